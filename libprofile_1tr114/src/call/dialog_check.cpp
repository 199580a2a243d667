#include "call/dialog_check.hpp"

#include "registration/statuses.hpp"

namespace gm::tr114 {

// RTP that stops is a bad sign, and is followed up soon. RTP that never came may be a peer that plays no
// music.
void DialogCheck::update(Listening listening, const CallRules& rules, TimePoint now) {
  const Listening before = std::exchange(listening_, listening);
  if (listening == before) return;
  next_check_ = dead_at_ = never;
  if (listening != Listening::ToSilence || rules.silence_check_interval <= Duration::zero()) return;
  silent_since_ = now;
  next_check_ = now + (before == Listening::ToRtp ? rules.rtp_stopped_after : rules.silence_check_interval);
}

void DialogCheck::on_response(int status, const CallRules& rules, TimePoint now) {
  if (dead_at_ == never || status == 100) return;
  // Any other response shows that somebody is there, even if they do not like OPTIONS.
  if (lists_status(rules.unreachable_statuses, status)) {
    // One such failure may pass, so the check is repeated until the call's time is up.
    next_check_ = now + Duration(rules.recovery_wait) / 4;
    return;
  }
  dead_at_ = never;
  // A call that has been silent and alive for hours is not asked about twice a minute.
  next_check_ = now + std::max<Duration>(rules.silence_check_interval, (now - silent_since_) / 20);
}

DialogCheck::Due DialogCheck::on_time(const CallRules& rules, TimePoint now) {
  if (now >= dead_at_) return Due::CallIsDead;
  if (now < next_check_) return Due::Nothing;
  next_check_ = never;
  dead_at_ = std::min(dead_at_, now + rules.recovery_wait);
  return Due::SendCheck;
}

}  // namespace gm::tr114
