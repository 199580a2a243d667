/// @file
/// All that LinuxPlatform asks of an event loop (target gm::platform_linux).
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "gm/platform/loop.hpp"
#include "gm/platform/result.hpp"

namespace gm {

/// Waits on a descriptor that it does not own, and which stays open for as long as the watch exists.
class Watch {
 public:
  virtual ~Watch() = default;
  /// The handler runs again and again while the descriptor is ready in a wanted way, or has an error. A new
  /// watch wants neither way. A call too many does no harm.
  virtual void want(bool read, bool write) = 0;
};

enum class Ready : std::uint8_t { Read, Write };

/// It may destroy any watch, its own too.
using ReadyHandler = std::function<void(Ready)>;

/// Lets another thread make the loop run a task.
class Waker {
 public:
  virtual ~Waker() = default;
  /// Any thread may call this. The task then runs on the loop, unless the waker is destroyed first.
  virtual void wake() = 0;
};

/// Implement `watch` to run the platform on your own loop. Timers and other threads arrive through
/// descriptors too.
class Reactor {
 public:
  virtual ~Reactor() = default;
  virtual Result<std::unique_ptr<Watch>> watch(int descriptor, ReadyHandler handler) = 0;
  /// Without a waker the platform watches an eventfd for as long as it lives, so the loop never runs dry.
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  virtual std::unique_ptr<Waker> make_waker(Task /*task*/) { return nullptr; }
  /// After a handler the platform runs a few tasks that are due, unless this says that the loop is to stop.
  virtual bool should_return() const { return false; }
};

/// A reactor that can be the program's main loop.
class MainLoop : public Reactor {
 public:
  /// Runs until stop(). Neither this nor run_until() may be called from a handler.
  void run();
  /// Runs handler by handler until `done`, or for `limit`. Returns whether it is done.
  bool run_until(const std::function<bool()>& done, Duration limit);
  void stop() { stopped_ = true; }
  bool should_return() const override { return stopped_ || stepping_; }

 protected:
  /// Runs one handler. With a `limit`, it waits no longer than that for one.
  virtual void run_one(std::optional<Duration> limit) = 0;

 private:
  bool stopped_ = false;
  bool stepping_ = false;
};

/// A reactor on epoll that fits into any loop: wait until descriptor() is readable, and call dispatch(). It
/// outlives its watches, and no handler may destroy it.
class PollReactor final : public MainLoop {
 public:
  static Result<std::unique_ptr<PollReactor>> create();
  ~PollReactor() override;
  PollReactor(const PollReactor&) = delete;
  PollReactor& operator=(const PollReactor&) = delete;

  /// It never changes, and is readable for as long as there is work. No timeout is needed.
  int descriptor() const { return epoll_; }
  /// Does a bounded part of the work, and never waits. It must not be called from a handler.
  void dispatch();

  Result<std::unique_ptr<Watch>> watch(int descriptor, ReadyHandler handler) override;

 private:
  explicit PollReactor(int epoll) : epoll_(epoll) {}
  void run_one(std::optional<Duration> limit) override;
  bool serve_one(int timeout_ms) const;

  int epoll_;
};

}  // namespace gm
