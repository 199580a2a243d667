/// @file
/// Reactor on Boost.Asio. It is compiled twice, with different flags (see own_context.cpp and
/// vendor_context.cpp), so everything here has internal linkage.
#pragma once

#include <boost/asio/bind_allocator.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <list>
#include <mutex>
#include <optional>

#include "asio/reactor.hpp"
#include "asio/recycler.hpp"

namespace gm::native {
namespace {

/// An operation may outlive the reactor on a vendor's io_context, but none outlives the context's services.
struct BlockService final : boost::asio::execution_context::service {
  explicit BlockService(boost::asio::execution_context& context) : service(context) {}
  void shutdown() override {}

  static inline boost::asio::execution_context::id id;
  SpareBlocks blocks;
};

class AsioWatch final : public Watch {
 public:
  AsioWatch(boost::asio::io_context& context, const Recycler<char>& memory, ReadyHandler handler)
      : state_(std::make_shared<State>(context, memory, std::move(handler))) {}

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
    State(boost::asio::io_context& context, const Recycler<char>& recycler, ReadyHandler on_ready)
        : descriptor(context), memory(recycler), handler(std::move(on_ready)) {}
    Interest& interest(Ready way) { return way == Ready::Read ? read : write; }

    boost::asio::posix::basic_stream_descriptor<boost::asio::io_context::executor_type> descriptor;
    Recycler<char> memory;
    ReadyHandler handler;
    Interest read;
    Interest write;
  };

  static void arm(const std::shared_ptr<State>& state, Ready way) {
    Interest& interest = state->interest(way);
    if (!interest.wanted || interest.waiting) return;
    interest.waiting = true;
    const auto kind = way == Ready::Read ? Descriptor::wait_read : Descriptor::wait_write;
    auto on_ready = [weak = std::weak_ptr(state), way](boost::system::error_code) {
      const auto self = weak.lock();
      if (!self) return;
      self->interest(way).waiting = false;
      if (self->interest(way).wanted) self->handler(way);
      arm(self, way);
    };
    state->descriptor.async_wait(kind, boost::asio::bind_allocator(state->memory, std::move(on_ready)));
  }

  std::shared_ptr<State> state_;
};

class AsioReactor : public Reactor {
 public:
  explicit AsioReactor(boost::asio::io_context& context)
      : context_(context), memory_(boost::asio::use_service<BlockService>(context).blocks), alarm_(context) {}

  Result<std::unique_ptr<Watch>> watch(int descriptor, ReadyHandler handler) override {
    auto made = std::make_unique<AsioWatch>(context_, memory_, std::move(handler));
    if (auto assigned = made->assign(descriptor); !assigned) return fail(assigned.error());
    return made;
  }

  void set_alarm(Duration delay, Task task) override {
    alarm_.expires_after(delay);
    alarm_.async_wait(boost::asio::bind_allocator(
        memory_, [alive = std::weak_ptr(alive_), task = std::move(task)](boost::system::error_code error) {
          if (!error && !alive.expired()) task();
        }));
  }

  void clear_alarm() override { alarm_.cancel(); }

  void defer(Task task) override {
    boost::asio::post(context_, boost::asio::bind_allocator(
                                    memory_, [alive = std::weak_ptr(alive_), task = std::move(task)] {
                                      if (!alive.expired()) task();
                                    }));
  }

  void post(Task task) override {
    {
      const std::lock_guard lock(mutex_);
      posted_.push_back(std::move(task));
    }
    boost::asio::post(context_, [this, alive = std::weak_ptr(alive_)] {
      if (alive.expired()) return;
      if (const auto next = take_posted(); next && *next) (*next)();
    });
  }

  void drop_posted() override {
    while (take_posted()) continue;
  }

  void run_one(Duration limit) override {
    const auto work = boost::asio::make_work_guard(context_);
    if (context_.stopped()) context_.restart();
    context_.run_one_for(limit);
  }

  void run(const bool& stopped, const Task& after_each) override {
    const auto work = boost::asio::make_work_guard(context_);
    while (!stopped) {
      if (context_.run_one() == 0) context_.restart();
      after_each();
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::optional<Task> take_posted() {
    const std::lock_guard lock(mutex_);
    if (posted_.empty()) return std::nullopt;
    Task task = std::move(posted_.front());
    posted_.pop_front();
    return task;
  }

  boost::asio::io_context& context_;
  Recycler<char> memory_;
  // Not left with the io_context, which may outlive the platform that a task's captures depend on.
  std::list<Task> posted_;
  std::mutex mutex_;
  boost::asio::basic_waitable_timer<Clock, boost::asio::wait_traits<Clock>,
                                    boost::asio::io_context::executor_type>
      alarm_;
  const std::shared_ptr<bool> alive_ = std::make_shared<bool>(true);
};

}  // namespace
}  // namespace gm::native
