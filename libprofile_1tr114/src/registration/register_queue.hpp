/// @file
/// Lets lines register one at a time. Networks throttle bursts, and one line's answer may include the next
/// (REG-7) or show that its proxy is gone.
#pragma once

#include <vector>

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

class RegisterQueue {
 public:
  RegisterQueue(EventLoop& loop, const RegistrationRules& rules) : loop_(loop), rules_(rules), timer_(loop) {}

  /// `go` runs from the loop, RegistrationRules::stagger after the line before has left. An urgent line goes
  /// to the front.
  void enter(LineId line, bool urgent, Task go);
  /// The line has its answer, or no longer wants its turn.
  void leave(LineId line);

 private:
  struct Waiter {
    LineId line;
    Task go;
  };
  void advance();

  EventLoop& loop_;
  const RegistrationRules& rules_;
  Timer timer_;
  std::vector<Waiter> queue_;
  LineId last_;  ///< The line that has or last had the turn.
  TimePoint free_at_;
  bool has_turn_ = false;
};

}  // namespace gm::tr114
