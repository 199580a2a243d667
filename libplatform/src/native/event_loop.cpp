#include "native/event_loop.hpp"

#include <sys/eventfd.h>
#include <sys/timerfd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace gm::native {
namespace {

using std::chrono::duration_cast;

class EventfdWaker final : public Waker {
 public:
  Result<> open(Reactor& reactor, Task task) {
    if (eventfd_.get() < 0) return fail(system_failure(errno, "cannot make an eventfd"));
    const auto on_ready = [this, task = std::move(task)](Ready) {
      eventfd_t count = 0;
      ::eventfd_read(eventfd_.get(), &count);
      task();
    };
    return reactor.watch(eventfd_.get(), on_ready).map([this](std::unique_ptr<Watch> watch) {
      watch_ = std::move(watch);
      watch_->want(true, false);
    });
  }

  void wake() override { ::eventfd_write(eventfd_.get(), 1); }

 private:
  Socket eventfd_{::eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};
  std::unique_ptr<Watch> watch_;
};

}  // namespace

Result<> Loop::open() {
  timerfd_ = Socket(::timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC));
  if (timerfd_.get() < 0) return fail(system_failure(errno, "cannot make a timerfd"));
  auto timerfd_watch = watch(timerfd_.get(), [this](Ready) { on_alarm(); });
  if (!timerfd_watch) return fail(timerfd_watch.error());
  timerfd_watch_ = std::move(*timerfd_watch);

  const Task schedule_posted = [this] {
    for (Task& task : take_posted()) schedule(now(), std::move(task));
  };
  waker_ = reactor_.make_waker(schedule_posted);
  if (waker_) return {};
  auto waker = std::make_unique<EventfdWaker>();
  return waker->open(*this, schedule_posted).map([&] { waker_ = std::move(waker); });
}

void Loop::clear() {
  while (!take_posted().empty()) continue;
  // One goes at a time, as what a task has captured may cancel other tasks when it is destroyed.
  while (!queue_.empty()) queue_.take_first(TimePoint::max());
}

TimePoint Loop::now() const {
  return TimePoint(duration_cast<Duration>(std::chrono::steady_clock::now().time_since_epoch()));
}

WallTime Loop::wall_time() const {
  return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

TimerId Loop::schedule(TimePoint when, Task task) {
  const TimerId id = queue_.add(when, std::move(task));
  if (!in_turn_) set_alarm();
  return id;
}

void Loop::cancel(TimerId id) {
  const Task task = queue_.take(id);
  if (!in_turn_) set_alarm();
}

void Loop::post(Task task) {
  const std::lock_guard lock(mutex_);
  posted_.push_back(std::move(task));
  if (posted_.size() == 1) waker_->wake();
}

std::vector<Task> Loop::take_posted() {
  const std::lock_guard lock(mutex_);
  return std::exchange(posted_, {});
}

Result<std::unique_ptr<Watch>> Loop::watch(int descriptor, ReadyHandler handler) {
  return reactor_.watch(descriptor,
                        [this, shared = std::make_shared<ReadyHandler>(std::move(handler))](Ready way) {
                          // The handler may destroy its watch, and this lambda with it.
                          const std::shared_ptr<const ReadyHandler> running = shared;
                          take_turn(*running, way);
                        });
}

void Loop::take_turn(const ReadyHandler& handler, Ready way) {
  // With this limit, a chain of tasks leaves time for the sockets.
  constexpr int tasks_per_turn = 16;
  const std::shared_ptr<const bool> exists = exists_;
  in_turn_ = true;
  handler(way);
  for (int turn = 0; turn < tasks_per_turn && *exists && !reactor_.should_return(); ++turn) {
    const Task task = queue_.take_first(now());
    if (!task) break;
    task();
  }
  if (!*exists) return;
  in_turn_ = false;
  set_alarm();
}

/// The timerfd needs no reading: it stays readable until it is set anew, at the end of this turn.
void Loop::on_alarm() {
  alarm_has_rung_ = true;
  if (const Task task = queue_.take_first(now())) task();
}

void Loop::set_alarm() {
  if (queue_.empty()) {
    // A watch that waits would keep a vendor's io_context::run() from returning.
    if (std::exchange(alarm_, std::nullopt)) timerfd_watch_->want(false, false);
    return;
  }
  // An alarm that is too early is left alone: most timers are cancelled, and moving it costs a system call.
  if (alarm_ && !alarm_has_rung_ && *alarm_ <= queue_.first_time()) return;
  if (!alarm_) timerfd_watch_->want(true, false);
  alarm_has_rung_ = false;
  // Zero would switch the timerfd off, and a distant time need not fit a time_t.
  alarm_ = std::clamp<TimePoint>(queue_.first_time(), TimePoint(Duration(1)), now() + std::chrono::hours(24));
  const auto seconds = duration_cast<std::chrono::seconds>(alarm_->time_since_epoch());
  itimerspec setting{};
  setting.it_value.tv_sec = static_cast<time_t>(seconds.count());
  setting.it_value.tv_nsec = static_cast<long>((alarm_->time_since_epoch() - seconds).count() * 1000);
  ::timerfd_settime(timerfd_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

}  // namespace gm::native
