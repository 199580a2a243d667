// Keys from the far end, which come in RTP or by INFO (MED-2, CALL-14).
#pragma once

#include "gm/platform/limits.hpp"
#include "gm/sip/message.hpp"
#include "gm/tr114/call.hpp"

namespace gm::tr114 {

// The key in an INFO's body of type `application/dtmf-relay` or `application/dtmf`, if it has one.
std::optional<char> key_in_info(const sip::MessageView& info, const Limits& limits);

// Some peers send each key both ways. One press must be one key.
class ReceivedKeys {
 public:
  // The result is false for a key that only repeats the last one by the other way.
  bool is_new_press(const DigitEvent& key, TimePoint now);

 private:
  TimePoint last_time_;
  char last_key_ = 0;
  bool last_by_info_ = false;
};

}  // namespace gm::tr114
