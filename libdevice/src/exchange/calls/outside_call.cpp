#include "exchange/calls/outside_call.hpp"

#include <algorithm>
#include <utility>

#include "exchange/plan/directory.hpp"

namespace gm::device {
namespace {

/// The total charge may come in the answer to our BYE, which a transaction waits this long for.
constexpr std::chrono::seconds wait_for_last_charge{32};

}  // namespace

PortCallId OutsideCall::start_outgoing(Line line, tr114::CallId call, PortId port, std::string shown_number) {
  line_ = line;
  call_ = call;
  number_ = std::move(shown_number);
  record_ = log_.open(
      {.direction = CallDirection::Outgoing, .line = line, .own_number = number_of(line), .number = number_});
  set_owner(members_.add(port, *this));
  members_.find(owner_)->reported = true;
  return owner_;
}

void OutsideCall::start_incoming(Line line, const tr114::IncomingCall& call) {
  line_ = line;
  call_ = call.call;
  latest_ = {.call = call_, .line = line.id, .state = tr114::CallState::Incoming, .remote = call.caller};
  claimed_ = true;
  number_ = call.caller.number;
  record_ = log_.open({.line = line,
                       .own_number = number_of(line),
                       .number = number_,
                       .name = call.caller.name,
                       .presentation = call.caller.presentation});
}

void OutsideCall::offer_to(const std::vector<PortId>& ports, const CallOffer& offer) {
  if (ports.empty()) return decline({.status = 480});
  for (const PortId port : ports) members_.notify(add_called_member(port), offer);
}

Result<> OutsideCall::reject(int status) {
  return agent().reject(call_, {.status = status}).map([this] {
    claimed_ = false;
    record_.outcome = CallOutcome::Rejected;
  });
}

Result<> OutsideCall::forward(std::string_view number) {
  return agent().forward(call_, number).map([this] { claimed_ = false; });
}

void OutsideCall::move_to(Line line, tr114::CallId call) {
  (void)agent().hang_up(call_);
  line_ = record_.record.line = line;
  record_.record.own_number = number_of(line);
  call_ = call;
  members_.notify(owner_, HearingChanged{tr114::Hearing::Silence});
}

void OutsideCall::abandon() {
  const tr114::CallEnd end{.cause = tr114::EndCause::Shutdown, .detail = "the exchange has left the call"};
  if (claimed_) decline({.status = 480});
  if (owner_) leave(owner_, {});
  for (const PortCallId member : std::exchange(offered_, {})) members_.end(member, end);
  members_.end(owner_, end);
  if (!ended_at_) close(end);
}

bool OutsideCall::concerns(AgentCall call) const {
  return call.agent == line_.agent && (call.id == call_ || std::ranges::count(earlier_calls_, call.id) > 0);
}

bool OutsideCall::is_finished() const {
  return ended_at_ && earlier_calls_.empty() && (!owner_ || loop_.now() - *ended_at_ > wait_for_last_charge);
}

bool OutsideCall::is_offered(PortCallId member) const {
  return std::ranges::count(offered_, member) > 0;
}

void OutsideCall::set_owner(PortCallId member) {
  owner_ = member;
  record_.record.port = members_.port_of(member);
}

tr114::CallStatus OutsideCall::with_given_name(tr114::CallStatus status) const {
  if (!status.outgoing && status.remote.number == record_.record.number)
    status.remote.name = record_.record.name;
  return status;
}

PortCall OutsideCall::describe(PortCallId /*member*/) const {
  auto status = agent().call_status(call_);
  if (!status) {
    status = latest_;
    status->state = tr114::CallState::Ended;
  }
  return {.line = line_, .number = number_, .status = with_given_name(std::move(*status))};
}

std::optional<TimePoint> OutsideCall::ringing_since() const {
  return offered_.empty() ? std::nullopt : rang_at_;
}

PortCallId OutsideCall::add_called_member(PortId port) {
  const PortCallId member = offered_.emplace_back(members_.add(port, *this));
  members_.find(member)->published = latest_.state;
  return member;
}

Result<> OutsideCall::alert(PortCallId member, const tr114::RingOptions& options) {
  if (!is_offered(member)) return fail(Errc::InvalidState, "the call is not on offer");
  return agent().ring(call_, options).map([&] {
    members_.report_offer(member);
    record_.has_rung = true;
    if (!rang_at_) rang_at_ = loop_.now();
  });
}

Result<> OutsideCall::answer(PortCallId member, const tr114::AnswerOptions& options) {
  if (!is_offered(member)) return fail(Errc::InvalidState, "the call is not on offer");
  members_.report_offer(member);
  return agent().answer(call_, options).map([&] {
    std::erase(offered_, member);
    set_owner(member);
    end_offers_as_answered();
  });
}

void OutsideCall::end_offers_as_answered() {
  claimed_ = false;
  for (const PortCallId member : std::exchange(offered_, {}))
    members_.end(member, {.cause = tr114::EndCause::AnsweredElsewhere, .detail = "another port answered"});
}

void OutsideCall::leave(PortCallId member, const tr114::RejectOptions& why) {
  if (!is_offered(member)) {
    rescue_ = {};
    if (referrer_) (void)agent().hang_up(std::exchange(referrer_, {}));
    return (void)agent().hang_up(call_, {.q850_cause = why.q850_cause});
  }
  // If the call has ended or another listener has answered it, the agent's event is on its way.
  const tr114::CallStatus status = describe(member).status;
  if (status.state == tr114::CallState::Ended || is_answered(status)) return;
  std::erase(offered_, member);
  members_.end(member, {.cause = tr114::EndCause::Declined, .detail = "the port declined the call"});
  if (offered_.empty()) decline(why);
}

void OutsideCall::decline(const tr114::RejectOptions& why) {
  claimed_ = false;
  // A profile may forbid the port's status, but every profile lets a device send 480 (TAB-2).
  if (!agent().decline(call_, why))
    (void)agent().decline(call_, {.status = 480, .q850_cause = why.q850_cause});
}

Result<> OutsideCall::set_held(PortCallId /*member*/, bool held) {
  return (held ? agent().hold(call_) : agent().resume(call_)).map([&] { held_ = held; });
}

Result<> OutsideCall::send_keys(PortCallId /*member*/, std::string_view keys) {
  return agent().send_digits(call_, keys);
}

void OutsideCall::hand_over(PortCallId member, PortCallId successor) {
  members_.end(member, {.cause = tr114::EndCause::Transferred, .detail = "we transferred the call"});
  members_.find(successor)->connection = this;
  set_owner(successor);
  members_.publish(successor);
}

void OutsideCall::tell_owner(tr114::CallId call, CallEvent event) {
  if (call == call_ && owner_) members_.notify({record_.record.port, owner_, std::move(event)});
}

void OutsideCall::on_event(const tr114::CallStatus& status) {
  if (status.call != call_) return on_earlier_call(status);
  if (ended_at_) return;
  if (status.end) return on_end(status);
  // After a transfer by the far end, the call has another party.
  if (record_.record.answered && is_answered(status) && status.remote.number != latest_.remote.number)
    number_ = status.remote.number;
  latest_ = status;
  record_.record.emergency = status.emergency;
  if (status.codec) record_.record.codec = status.codec;
  if (status.outgoing && status.alerting) record_.has_rung = true;
  if (is_answered(status) && !owner_) {
    end_offers_as_answered();
    return close({.cause = tr114::EndCause::AnsweredElsewhere, .detail = "another listener answered"});
  }
  if (is_answered(status)) log_.note_answer(record_);
  for (const PortCallId member : offered_) members_.publish(member, with_given_name(status));
  members_.publish(owner_, with_given_name(status));
}

void OutsideCall::on_end(const tr114::CallStatus& status) {
  if (return_to_referrer()) return on_earlier_call(status);
  const bool has_failed =
      !record_.has_rung && !record_.record.answered && status.end->cause != tr114::EndCause::LocalHangUp;
  if (has_failed && rescue_ && rescue_(*this)) return;
  latest_ = status;
  for (const PortCallId member : std::exchange(offered_, {}))
    members_.publish(member, with_given_name(status));
  members_.publish(owner_, with_given_name(status));
  close(*status.end);
}

void OutsideCall::close(const tr114::CallEnd& end) {
  claimed_ = false;
  rescue_ = {};
  ended_at_ = loop_.now();
  log_.close(record_, end);
}

void OutsideCall::on_event(const tr114::HearingEvent& event) {
  // The tone of a call that has ended is kept back while another call may take its place. If none does, the
  // port has it from the call's end.
  if ((rescue_ || referrer_) && !agent().call_status(event.call)) return;
  tell_owner(event.call, HearingChanged{event.hearing});
}

void OutsideCall::on_event(const tr114::DigitEvent& event) {
  tell_owner(event.call, KeyReceived{.key = event.key, .is_heard = !event.by_info});
}

void OutsideCall::on_event(const tr114::ResumedEvent& event) {
  tell_owner(event.call, ResumeAccepted{});
}

void OutsideCall::on_event(const tr114::MediaEvent& event) {
  using tr114::MediaChange;
  if (event.change == MediaChange::VoiceBandDataOn || event.change == MediaChange::VoiceBandDataOff)
    return tell_owner(event.call, DataToneChanged{event.change == MediaChange::VoiceBandDataOn});
  const bool is_held_again = event.change == MediaChange::OfferFailed && event.call == call_ && !held_ &&
                             describe(owner_).status.state == tr114::CallState::Held;
  if (!is_held_again) return;
  held_ = true;
  members_.leave_conference(owner_);
  tell_owner(call_, ResumeRefused{});
}

// The agent has held the call and dialled its successor. We follow only if the user is there to hear it.
void OutsideCall::on_event(const tr114::ReferralEvent& event) {
  const Member* const member = members_.find(owner_);
  if (member == nullptr) return;
  if (event.call != call_ || held_ || member->partner || member->transferring) {
    (void)agent().hang_up(event.successor);
    if (event.call == call_ && !held_) (void)agent().resume(call_);
    return;
  }
  if (referrer_) (void)agent().hang_up(referrer_);
  referrer_ = earlier_calls_.emplace_back(std::exchange(call_, event.successor));
  members_.notify(owner_, HearingChanged{tr114::Hearing::Silence});
}

// The call to which we were sent has ended, and the party that sent us is still there (RFC 5589 6.3).
bool OutsideCall::return_to_referrer() {
  const tr114::CallId referrer = std::exchange(referrer_, {});
  if (!is_answered(agent().call_status(referrer).value_or(tr114::CallStatus{}))) return false;
  if (!held_ && !agent().resume(referrer)) {
    (void)agent().hang_up(referrer);
    return false;
  }
  call_ = referrer;
  std::erase(earlier_calls_, referrer);
  members_.notify(owner_, HearingChanged{tr114::Hearing::Remote});
  return true;
}

void OutsideCall::on_earlier_call(const tr114::CallStatus& status) {
  reports_.add(&ReportHandlers::on_agent_call, {record_.record.port, status});
  if (!status.end) return;
  std::erase(earlier_calls_, status.call);
  if (status.call == referrer_) referrer_ = {};
}

}  // namespace gm::device
