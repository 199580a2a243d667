// What follows a failed INVITE (CALL-7, CALL-10; Amendment 3, 5.1.3.1).
#include "call/identity.hpp"
#include "call/outgoing.hpp"

namespace gm::tr114 {
namespace {

CallEnd end_for_response(const sip::MessageView& response, const Gate& gate, const CallRules& rules) {
  CallEnd end{
      .detail = std::to_string(response.status()) + " " + std::string(response.reason().substr(0, 128)),
      .status = response.status(),
      .q850_cause = reason_cause(response, "Q.850")};
  const int status = gate.effective_status(response.status());
  end.cause = EndCause::Rejected;
  if (end.q850_cause ? end.q850_cause == 17 : status == 486 || status == 600) end.cause = EndCause::Busy;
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

}  // namespace

void OutgoingSetup::on_rejected(const sip::SessionEvent& event) {
  forget_dialogs();  // 1TR114 7.2.1

  CallEnd outcome{.cause = EndCause::Timeout, .detail = "the network did not answer"};
  if (event.message) {
    outcome = end_for_response(*event.message, calls_.gate, calls_.rules());
  } else if (event.error && event.error->code != Errc::Timeout) {
    outcome = end_for(*event.error);
  } else {
    calls_.lines.note_timeout(*call_.route, sip::Method::Invite);
  }
  if ((event.message && try_again(*event.message)) || retry_emergency(outcome)) {
    if (!call_.ended()) follow_early_media();
  } else {
    call_.end(std::move(outcome));
  }
}

// Each kind of second try is made once.
bool OutgoingSetup::try_again(const sip::MessageView& response) {
  if (response.status() == 380) return call_emergency_instead(response);
  if (demands_preconditions(response) && calls_.config.profile.features.preconditions) {
    return !std::exchange(call_.uses_preconditions, true) && resend();
  }
  if (response.status() != 488 || std::exchange(narrowed_, true)) return false;
  const auto theirs =
      sdp::parse(sip::session_description(response, calls_.config.limits), calls_.config.limits);
  auto narrowed = theirs ? sdp::narrowed_to(*plan_, *theirs) : std::nullopt;
  if (!narrowed) return false;
  plan_ = std::make_shared<const sdp::Capabilities>(std::move(*narrowed));
  return resend();
}

bool OutgoingSetup::resend() {
  auto options = make_invite();
  return options && calls_.sessions.retry(call_.session, std::move(*options));
}

}  // namespace gm::tr114
