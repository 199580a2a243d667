// What follows a failed INVITE (CALL-7, CALL-10, CALL-11; Amendment 3, 5.1.3.1).
#include "call/identity.hpp"
#include "call/outgoing.hpp"
#include "xml/xml.hpp"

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

bool asks_for_emergency_call(const sip::MessageView& response, const Limits& limits) {
  const auto part = sip::find_part(response, "application/3gpp-ims+xml", limits);
  if (!part || !*part) return false;
  const auto root = xml::parse((*part)->content);
  if (!root || root->name != "ims-3gpp" || !root->attribute("version")) return false;
  // The first version of the schema has the type as an empty element.
  return root->text_of("alternative-service/type") == "emergency" ||
         root->find("alternative-service/type/emergency");
}

}  // namespace

void OutgoingSetup::on_rejected(const sip::SessionEvent& event) {
  // 1TR114 7.2.1: a final response ends every early dialog.
  while (!dialogs_.empty()) forget_dialog(dialogs_.back());
  early_.on_terminated(0, calls_.platform.loop().now());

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

bool OutgoingSetup::call_emergency_instead(const sip::MessageView& response) {
  const CallRules& rules = calls_.rules();
  if (redirected_ || rules.emergency_numbers.empty() || !call_.route->asserted_by_last_path(response) ||
      !asks_for_emergency_call(response, calls_.config.limits)) {
    return false;
  }
  if (!call_.emergency) {
    const auto number = read_dialled(rules.emergency_numbers.front(), rules);
    if (!number || !take_options(*number, {})) return false;
  }
  redirected_ = true;
  call_.emergency = true;
  give_up_at_ = calls_.platform.loop().now() + rules.emergency_wait;
  leave_session();
  attempt_or_end();
  return true;
}

// Failures that say nothing about the number: another proxy, or a new registration, may get the call through.
bool OutgoingSetup::retry_emergency(const CallEnd& outcome) {
  const TimePoint now = calls_.platform.loop().now();
  if (!call_.emergency || call_.alerting || now + retry_delay_ >= give_up_at_) return false;
  const int status = outcome.status.value_or(408);
  const bool unknown_to_network =
      status == 403 || (!call_.route->registered && (status == 401 || status == 407));
  if (status != 305 && status != 408 && status != 500 && status != 503 && status != 504 &&
      !unknown_to_network) {
    return false;
  }
  if (outcome.retry_after) barred_ = {call_.route->flow.remote(), now + *outcome.retry_after};
  leave_session();
  wait_for_route();
  retry_delay_ = std::min<Duration>(2 * retry_delay_, std::chrono::seconds(8));
  return true;
}

void OutgoingSetup::leave_session() {
  calls_.sessions.release(std::exchange(call_.session, {}));
  call_.uses_preconditions = false;
}

}  // namespace gm::tr114
