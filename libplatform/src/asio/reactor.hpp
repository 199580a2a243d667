/// @file
/// All that the real platform asks of Boost.Asio, so that two small files include it and the rest do not.
#pragma once

#include <functional>
#include <memory>

#include "gm/platform/loop.hpp"
#include "gm/platform/result.hpp"

namespace gm::native {

/// Waits on a descriptor that it does not own, and which must stay open for as long as the watch exists.
class Watch {
 public:
  virtual ~Watch() = default;
  /// The handler runs again and again while the descriptor is ready in a wanted way, or has an error.
  virtual void want(bool read, bool write) = 0;
};

enum class Ready : std::uint8_t { Read, Write };

/// It may destroy its watch.
using ReadyHandler = std::function<void(Ready)>;

/// No handler runs after the reactor is destroyed, even if its io_context lives on.
class Reactor {
 public:
  virtual ~Reactor() = default;
  virtual Result<std::unique_ptr<Watch>> watch(int descriptor, ReadyHandler handler) = 0;
  /// There is one alarm; this replaces it.
  virtual void set_alarm(Duration delay, Task task) = 0;
  virtual void clear_alarm() = 0;
  /// Runs `task` on the next turn, which is far cheaper than an alarm. The task owns nothing.
  virtual void defer(Task task) = 0;
  /// Thread-safe.
  virtual void post(Task task) = 0;
  /// Destroys the tasks that have not run.
  virtual void drop_posted() = 0;
  /// Runs one handler, or waits for `limit` in vain.
  virtual void run_one(Duration limit) = 0;
  /// Runs handlers, and `after_each`, until one of them has set `stopped`.
  virtual void run(const bool& stopped, const Task& after_each) = 0;
  /// Whether no handlers but ours run on it.
  virtual bool is_own() const { return false; }
};

/// On an io_context of its own.
std::unique_ptr<Reactor> make_own_reactor();

}  // namespace gm::native
