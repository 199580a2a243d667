// Notices that an answered call which should receive RTP has none.
#pragma once

#include "call/deadline.hpp"
#include "gm/tr114/call.hpp"

namespace gm::tr114 {

class RtpWatch {
 public:
  enum class Due : std::uint8_t { Nothing, ReportStopped, HangUp };

  // An emergency call is never hung up for want of RTP.
  explicit RtpWatch(bool may_hang_up) : may_hang_up_(may_hang_up) {}

  // The result says that RTP is back after its absence was reported.
  bool update(bool expected, bool arrives, TimePoint now) {
    missing_since_ = expected && !arrives ? std::min(missing_since_, now) : never;
    return arrives && std::exchange(reported_, false);
  }

  TimePoint deadline(const CallRules& rules) const {
    if (missing_since_ == never) return never;
    if (!reported_) return missing_since_ + rules.rtp_stopped_after;
    if (!rules.hang_up_without_rtp || !may_hang_up_) return never;
    return missing_since_ + std::max(*rules.hang_up_without_rtp, rules.rtp_stopped_after);
  }

  Due on_time(const CallRules& rules, TimePoint now) {
    if (now < deadline(rules)) return Due::Nothing;
    return std::exchange(reported_, true) ? Due::HangUp : Due::ReportStopped;
  }

 private:
  TimePoint missing_since_ = never;
  bool reported_ = false;
  bool may_hang_up_;
};

}  // namespace gm::tr114
