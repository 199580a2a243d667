#include "call/dialog_check.hpp"

#include <array>

namespace gm::tr114 {
namespace {

// These come from a proxy that cannot reach the peer, or say that the dialog is gone (RFC 5057 5.1). Any
// other response shows that somebody is there, even if they do not like OPTIONS.
bool is_sign_of_life(int status) {
  constexpr std::array unreachable = {100, 404, 408, 410, 480, 481, 482, 483,
                                      484, 485, 500, 502, 503, 504, 604};
  return std::ranges::find(unreachable, status) == unreachable.end();
}

}  // namespace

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

void DialogCheck::on_message(int status, const CallRules& rules, TimePoint now) {
  if (dead_at_ == never) return;
  if (!is_sign_of_life(status)) {
    // One such failure may pass, so the check is repeated until the call's time is up.
    if (status >= 200) next_check_ = now + Duration(rules.recovery_wait) / 4;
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
