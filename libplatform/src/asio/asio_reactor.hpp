/// @file
/// Reactor on Boost.Asio. It is compiled twice, with different flags (see own_context.cpp and
/// vendor_context.cpp), so everything here has internal linkage.
#pragma once

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>

#include "gm/platform/reactor.hpp"

namespace gm::native {
namespace {

class AsioWatch final : public Watch {
 public:
  AsioWatch(boost::asio::io_context& context, ReadyHandler handler)
      : state_(std::make_shared<State>(context, std::move(handler))) {}

  ~AsioWatch() override {
    state_->read.wanted = state_->write.wanted = false;
    if (state_->descriptor.is_open()) state_->descriptor.release();
  }

  Result<> assign(int descriptor) {
    boost::system::error_code error;
    if (state_->descriptor.assign(descriptor, error)) {
      return fail(Errc::System, "cannot wait on a socket: " + error.message());
    }
    return {};
  }

  void want(bool read, bool write) override {
    state_->read.wanted = read;
    state_->write.wanted = write;
    // A wait that is left pending would keep io_context::run() from returning.
    if (!read && !write) {
      boost::system::error_code error;
      if (state_->descriptor.cancel(error)) return;  // It fails only for a descriptor that is not open.
    }
    arm(state_, Ready::Read);
    arm(state_, Ready::Write);
  }

 private:
  using Descriptor = boost::asio::posix::basic_descriptor<boost::asio::io_context::executor_type>;

  struct Interest {
    bool wanted = false;
    bool waiting = false;
  };

  struct State {
    State(boost::asio::io_context& context, ReadyHandler on_ready)
        : descriptor(context), handler(std::move(on_ready)) {}
    Interest& interest(Ready way) { return way == Ready::Read ? read : write; }

    boost::asio::posix::basic_stream_descriptor<boost::asio::io_context::executor_type> descriptor;
    ReadyHandler handler;
    Interest read;
    Interest write;
  };

  static void arm(const std::shared_ptr<State>& state, Ready way) {
    Interest& interest = state->interest(way);
    if (!interest.wanted || interest.waiting) return;
    interest.waiting = true;
    const auto kind = way == Ready::Read ? Descriptor::wait_read : Descriptor::wait_write;
    auto on_ready = [weak = std::weak_ptr(state), way](boost::system::error_code error) {
      const auto self = weak.lock();
      if (!self) return;
      self->interest(way).waiting = false;
      if (self->interest(way).wanted && error != boost::asio::error::operation_aborted) self->handler(way);
      arm(self, way);
    };
    state->descriptor.async_wait(kind, std::move(on_ready));
  }

  std::shared_ptr<State> state_;
};

class AsioWaker final : public Waker {
 public:
  AsioWaker(boost::asio::io_context& context, Task task)
      : context_(context), task_(std::make_shared<Task>(std::move(task))) {}

  void wake() override {
    boost::asio::post(context_, [weak = std::weak_ptr(task_)] {
      if (const auto task = weak.lock()) (*task)();
    });
  }

 private:
  boost::asio::io_context& context_;
  const std::shared_ptr<const Task> task_;
};

/// No handler runs after its watch or waker is destroyed, even if the io_context lives on.
class AsioReactor : public MainLoop {
 public:
  explicit AsioReactor(boost::asio::io_context& context) : context_(context) {}

  Result<std::unique_ptr<Watch>> watch(int descriptor, ReadyHandler handler) override {
    auto made = std::make_unique<AsioWatch>(context_, std::move(handler));
    if (auto assigned = made->assign(descriptor); !assigned) return fail(assigned.error());
    return made;
  }

  std::unique_ptr<Waker> make_waker(Task task) override {
    return std::make_unique<AsioWaker>(context_, std::move(task));
  }

  bool should_return() const override { return MainLoop::should_return() || context_.stopped(); }

 private:
  void run_one(std::optional<Duration> limit) override {
    const auto work = boost::asio::make_work_guard(context_);
    if ((limit ? context_.run_one_for(*limit) : context_.run_one()) == 0) context_.restart();
  }

  boost::asio::io_context& context_;
};

}  // namespace
}  // namespace gm::native
