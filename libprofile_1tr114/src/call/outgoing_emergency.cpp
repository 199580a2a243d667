// What keeps an emergency call trying (CALL-10, CALL-11, DNS-3).
#include <algorithm>

#include "call/outgoing.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

bool asks_for_emergency_call(const sip::MessageView& response, const Limits& limits) {
  const auto part = sip::find_part(response, "application/3gpp-ims+xml", limits);
  if (!part || !*part) return false;
  const auto root = xml::parse((*part)->content);
  if (!root || root->name != "ims-3gpp" || !root->attribute("version")) return false;
  // The first version of the schema has the type as an empty element.
  return root->text_of("alternative-service/type") == "emergency" ||
         root->find("alternative-service/type/emergency");
}

bool is_one_of(int status, std::initializer_list<int> statuses) {
  return std::ranges::find(statuses, status) != statuses.end();
}

}  // namespace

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

// The caller hears nothing meanwhile, and Timer B neither ends soon nor runs at all after a 100.
void OutgoingSetup::watch_emergency_attempt() {
  const TimePoint stalled_at = calls_.platform.loop().now() + calls_.rules().emergency_progress_wait;
  responded_ = false;
  timer_.start(calls_.rules().emergency_response_wait, [this, stalled_at] {
    if (!responded_ && has_time_to_retry() && leave_proxy()) return retry_later();
    timer_.start_at(stalled_at, [this] {
      if (responded_ && has_time_to_retry()) retry_later();
    });
  });
}

bool OutgoingSetup::retry_emergency(const CallEnd& outcome) {
  // Once it has rung, a failure response is the far end's word. A broken connection is not.
  if (!call_.emergency || (call_.alerting && outcome.status) || !has_time_to_retry()) return false;
  const int status = outcome.status.value_or(408);
  if (is_one_of(status, {400, 413, 415, 420, 488, 513, 606}) && drop_additions()) {
    leave_session();
    attempt_or_end();
    return true;
  }
  // These say nothing about the number: another proxy, or a new registration, may get the call through.
  if (!is_one_of(status, {305, 403, 408, 500, 503, 504}) &&
      (call_.route->registered || !is_one_of(status, {401, 407}))) {
    return false;
  }
  const bool moved = is_one_of(status, {305, 503}) && leave_proxy();
  if (outcome.retry_after) {
    barred_ = {call_.route->flow.remote(), calls_.platform.loop().now() + *outcome.retry_after};
    // A tone now lets the user try again or elsewhere, which two silent minutes would not.
    if (!moved && barred_->second >= give_up_at_ && !leave_proxy()) return false;
  }
  retry_later();
  return true;
}

bool OutgoingSetup::on_address_lost() {
  if (!call_.emergency) return false;
  give_up_at_ = calls_.platform.loop().now() + calls_.rules().emergency_wait;
  forget_dialogs();
  retry_later();
  follow_early_media();
  return true;
}

// What the application has added to the INVITE may be why it fails.
bool OutgoingSetup::drop_additions() {
  if (!call_.emergency || !std::exchange(has_additions_, false)) return false;
  extras_ = {};
  media_.on_video = nullptr;
  return true;
}

// False if there is no other.
bool OutgoingSetup::leave_proxy() {
  if (!calls_.lines.has_other_proxy(*call_.route)) return false;
  calls_.lines.note_timeout(*call_.route, sip::Method::Invite);
  return true;
}

bool OutgoingSetup::has_time_to_retry() const {
  return calls_.platform.loop().now() + retry_delay_ < give_up_at_;
}

void OutgoingSetup::retry_later() {
  leave_session();
  wait_for_route();
  retry_delay_ = std::min<Duration>(2 * retry_delay_, std::chrono::seconds(8));
}

void OutgoingSetup::leave_session() {
  calls_.sessions.release(std::exchange(call_.session, {}));
  call_.uses_preconditions = false;
}

}  // namespace gm::tr114
