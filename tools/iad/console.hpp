// Standard input and the signals that end the program. A thread waits for both, since the loop must never
// block, and a file or a terminal cannot be read in any other way without changing it for other programs.
#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <thread>

#include "gm/platform/loop.hpp"

namespace gm::iad {

class Console {
 public:
  /// Call before any thread is started.
  static void block_signals();
  /// Whether a signal to end has come that no console has taken.
  static bool signal_is_pending();

  /// The handlers run on the loop. `on_input` gets an empty text at the end of the input.
  Console(EventLoop& loop, std::function<void(const std::string&)> on_input, std::function<void()> on_signal);
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  /// Asks for one more call of `on_input`.
  void read_more();

 private:
  void watch();

  EventLoop& loop_;
  std::function<void(const std::string&)> on_input_;
  std::function<void()> on_signal_;
  int signals_;
  int wake_;
  std::atomic<bool> wanted_ = false;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace gm::iad
