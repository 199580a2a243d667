#include <sys/epoll.h>
#include <unistd.h>

#include <cerrno>

#include "gm/platform/reactor.hpp"
#include "native/socket.hpp"

namespace gm {
namespace {

class EpollWatch final : public Watch {
 public:
  EpollWatch(int epoll, int descriptor, ReadyHandler handler)
      : epoll_(epoll),
        descriptor_(descriptor),
        handler_(std::make_shared<ReadyHandler>(std::move(handler))) {}
  EpollWatch(const EpollWatch&) = delete;
  EpollWatch& operator=(const EpollWatch&) = delete;
  ~EpollWatch() override { ::epoll_ctl(epoll_, EPOLL_CTL_DEL, descriptor_, nullptr); }

  bool add() { return control(EPOLL_CTL_ADD); }

  void want(bool read, bool write) override {
    const std::uint32_t wanted = (read ? std::uint32_t{EPOLLIN} : 0) | (write ? std::uint32_t{EPOLLOUT} : 0);
    if (std::exchange(wanted_, wanted) != wanted) control(EPOLL_CTL_MOD);
  }

  /// Writing goes first. It is wanted only until a queue is empty, so it cannot keep reading waiting for
  /// long.
  void serve(std::uint32_t events) const {
    if (wanted_ == 0) return;
    const bool writes = (events & EPOLLOUT) != 0 || (wanted_ & EPOLLIN) == 0;
    const std::shared_ptr<const ReadyHandler> handler = handler_;
    (*handler)(writes ? Ready::Write : Ready::Read);
  }

 private:
  bool control(int operation) {
    // epoll reports errors even if nothing is wanted. With EPOLLONESHOT it does so only once.
    epoll_event event{.events = wanted_ != 0 ? wanted_ : std::uint32_t{EPOLLONESHOT}, .data = {.ptr = this}};
    return ::epoll_ctl(epoll_, operation, descriptor_, &event) == 0;
  }

  int epoll_;
  int descriptor_;
  std::uint32_t wanted_ = 0;
  std::shared_ptr<const ReadyHandler> handler_;  ///< Shared with a running call, which may destroy the watch.
};

}  // namespace

Result<std::unique_ptr<PollReactor>> PollReactor::create() {
  const int epoll = ::epoll_create1(EPOLL_CLOEXEC);
  if (epoll < 0) return fail(native::system_failure(errno, "cannot make an epoll instance"));
  return std::unique_ptr<PollReactor>(new PollReactor(epoll));
}

PollReactor::~PollReactor() {
  ::close(epoll_);
}

Result<std::unique_ptr<Watch>> PollReactor::watch(int descriptor, ReadyHandler handler) {
  auto made = std::make_unique<EpollWatch>(epoll_, descriptor, std::move(handler));
  if (!made->add()) return fail(native::system_failure(errno, "cannot wait on a socket"));
  return made;
}

void PollReactor::dispatch() {
  constexpr int handlers_per_turn = 16;
  for (int turn = 0; turn < handlers_per_turn && serve_one(0); ++turn) continue;
}

void PollReactor::run_one(std::optional<Duration> limit) {
  serve_one(limit ? static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(*limit).count()) : -1);
}

// It takes one event at a time, because a handler may destroy the watch that a second event would name.
// epoll hands out the ready descriptors in turn.
bool PollReactor::serve_one(int timeout_ms) const {
  epoll_event event{};
  if (::epoll_wait(epoll_, &event, 1, timeout_ms) != 1) return false;
  static_cast<EpollWatch*>(event.data.ptr)->serve(event.events);
  return true;
}

}  // namespace gm
