// Tells hanging up, a flash and dial pulses apart by how long the loop is broken.
#pragma once

#include "gm/device/pots.hpp"

namespace gm::device {

class HookDecoder {
 public:
  HookDecoder(EventLoop& loop, const PotsTiming& timing, PotsInput& output)
      : loop_(loop), timing_(timing), output_(output), settle_(loop), pause_(loop) {}

  void loop(bool closed);
  /// The dial may be running back: a digit, a flash or the end is about to be reported.
  bool is_undecided() const { return pause_.running(); }

 private:
  void on_closed(TimePoint at);
  void on_broken(TimePoint at);
  void end_digit();

  EventLoop& loop_;
  const PotsTiming& timing_;
  PotsInput& output_;
  Timer settle_;
  Timer pause_;  ///< Ends a digit while the loop is closed, and the call while it is broken.
  TimePoint broken_at_;
  int pulses_ = 0;
  bool raw_ = false;
  bool closed_ = false;  ///< After debouncing.
  bool off_hook_ = false;
};

}  // namespace gm::device
