#include "call/call_end.hpp"

#include "call/identity.hpp"

namespace gm::tr114 {
namespace {

EndCause end_cause_of(const sip::SessionEvent& event) {
  switch (event.cause) {
    case sip::EndCause::Bye: return EndCause::RemoteHangUp;
    case sip::EndCause::Cancelled:
      // A CANCEL whose Reason is 200 says that another device has answered (RFC 3326 3.1).
      return event.message && reason_cause(*event.message, "SIP") == 200 ? EndCause::AnsweredElsewhere
                                                                         : EndCause::Cancelled;
    case sip::EndCause::Expired: return EndCause::NoAnswer;
    case sip::EndCause::NoAck:
    case sip::EndCause::NoPrack: return EndCause::Timeout;
    case sip::EndCause::DialogLost: return event.status == 408 ? EndCause::Timeout : EndCause::Failure;
    case sip::EndCause::NoDescription: return EndCause::IncompatibleMedia;
    case sip::EndCause::SessionExpired: return EndCause::SessionExpired;
    case sip::EndCause::SendFailed:
      return event.error ? end_for_error(*event.error).cause : EndCause::Failure;
    default: return EndCause::Failure;
  }
}

}  // namespace

CallEnd end_for_error(const Error& error) {
  CallEnd end{.detail = error.cause};
  if (error.code == Errc::Timeout) end.cause = EndCause::Timeout;
  if (error.code == Errc::Unreachable || error.code == Errc::Closed || error.code == Errc::Tls) {
    end.cause = EndCause::Unreachable;
  }
  return end;
}

CallEnd end_for_response(const sip::MessageView& response, const Gate& gate, const CallRules& rules) {
  constexpr int user_busy = 17;
  CallEnd end{
      .cause = EndCause::Rejected,
      .detail = std::to_string(response.status()) + " " + std::string(response.reason().substr(0, 128)),
      .status = response.status(),
      .q850_cause = reason_cause(response, "Q.850")};
  const int status = gate.effective_status(response.status());
  if (end.q850_cause ? end.q850_cause == user_busy : status == 486 || status == 600)
    end.cause = EndCause::Busy;
  if (status == 488 || status == 606) end.cause = EndCause::IncompatibleMedia;
  if (status == 580) end.cause = EndCause::PreconditionFailure;
  if (const auto retry = response.get<sip::HeaderId::RetryAfter>()) {
    end.retry_after = std::min(retry->delay, rules.max_retry_after);
  }
  if (const auto contact = response.get<sip::HeaderId::Contact>(); contact && status < 400) {
    end.redirect_to = contact->uri.text;
  }
  return end;
}

CallEnd end_for_session(const sip::SessionEvent& ended) {
  CallEnd end{.cause = end_cause_of(ended),
              .detail = ended.error ? ended.error->cause : std::string(sip::to_string(ended.cause))};
  if (ended.message) {
    if (ended.message->status() >= 300) end.status = ended.message->status();
    end.q850_cause = reason_cause(*ended.message, "Q.850");
  }
  return end;
}

CallEnd end_for_lost_address() {
  return {.cause = EndCause::Unreachable, .detail = "our address has changed"};
}

}  // namespace gm::tr114
