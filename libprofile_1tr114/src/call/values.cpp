// The small functions of gm/tr114/call.hpp.
#include "gm/tr114/call.hpp"

namespace gm::tr114 {

std::string_view to_string(CallState state) {
  switch (state) {
    case CallState::Calling: return "calling";
    case CallState::Incoming: return "incoming";
    case CallState::Early: return "early";
    case CallState::Active: return "active";
    case CallState::Held: return "held";
    case CallState::Ended: return "ended";
  }
  return {};
}

std::string_view to_string(Hearing hearing) {
  switch (hearing) {
    case Hearing::Silence: return "silence";
    case Hearing::RingingTone: return "ringing_tone";
    case Hearing::Remote: return "remote";
    case Hearing::BusyTone: return "busy_tone";
    case Hearing::CongestionTone: return "congestion_tone";
  }
  return {};
}

std::string_view to_string(EndCause cause) {
  switch (cause) {
    case EndCause::LocalHangUp: return "local_hang_up";
    case EndCause::RemoteHangUp: return "remote_hang_up";
    case EndCause::Cancelled: return "cancelled";
    case EndCause::AnsweredElsewhere: return "answered_elsewhere";
    case EndCause::Declined: return "declined";
    case EndCause::Busy: return "busy";
    case EndCause::Rejected: return "rejected";
    case EndCause::NoAnswer: return "no_answer";
    case EndCause::Timeout: return "timeout";
    case EndCause::Unreachable: return "unreachable";
    case EndCause::NotRegistered: return "not_registered";
    case EndCause::IncompatibleMedia: return "incompatible_media";
    case EndCause::PreconditionFailure: return "precondition_failure";
    case EndCause::SessionExpired: return "session_expired";
    case EndCause::MediaTimeout: return "media_timeout";
    case EndCause::Shutdown: return "shutdown";
    case EndCause::Transferred: return "transferred";
    case EndCause::Failure: return "failure";
  }
  return {};
}

std::string_view to_string(Presentation presentation) {
  switch (presentation) {
    case Presentation::Presented: return "presented";
    case Presentation::Withheld: return "withheld";
    case Presentation::Unavailable: return "unavailable";
  }
  return {};
}

std::optional<std::string_view> IncomingCall::header(std::string_view name) const {
  for (const HeaderField& field : headers) {
    if (iequals(field.name, name)) return field.value;
  }
  return std::nullopt;
}

Hearing failure_tone(std::optional<int> status, std::optional<int> q850_cause) {
  // Causes 17 to 19: user busy, no user responding, no answer.
  const bool busy = q850_cause ? *q850_cause >= 17 && *q850_cause <= 19 : status == 486;
  return busy ? Hearing::BusyTone : Hearing::CongestionTone;
}

}  // namespace gm::tr114
