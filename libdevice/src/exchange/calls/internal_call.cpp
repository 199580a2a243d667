#include "exchange/calls/internal_call.hpp"

#include <algorithm>
#include <utility>

namespace gm::device {

using tr114::CallState;
using tr114::EndCause;
using tr114::Hearing;

InternalCall::Party InternalCall::party_of(PortCallId member) const {
  const PortId port = members_.port_of(member);
  return {member, port, directory_.identity(port)};
}

PortCallId InternalCall::start(PortId caller, const std::vector<PortId>& ports, std::string dialled,
                               const ExchangeConfig& config) {
  caller_ = party_of(members_.add(caller, *this));
  record_ = log_.open({.direction = CallDirection::Internal,
                       .own_number = caller_.identity.number,
                       .port = caller,
                       .number = std::move(dialled)});
  members_.find(caller_.member)->reported = true;
  members_.publish(caller_.member);
  for (const PortId port : ports) {
    members_.notify(add_called_member(port),
                    CallOffer{.incoming = {.caller = caller_.identity}, .cadence = config.internal_cadence});
  }
  ring_limit_.start(config.internal_ring_limit, [this] {
    finish({.cause = EndCause::NoAnswer, .detail = "nobody answered", .tone = Hearing::BusyTone});
  });
  return caller_.member;
}

bool InternalCall::is_offered(PortCallId member) const {
  return std::ranges::any_of(offered_, [&](const Offered& offered) { return offered.member == member; });
}

bool InternalCall::has_member(PortCallId member) const {
  return member && (member == caller_.member || member == callee_.member || is_offered(member));
}

PortCall InternalCall::describe(PortCallId member) const {
  const bool outgoing = member == caller_.member;
  const Party& other = outgoing ? callee_ : caller_;
  PortCall call{.other_port = other.port,
                .number = other.member ? other.identity.number : record_.record.number,
                .status = {.outgoing = outgoing, .remote = other.identity}};
  if (is_answered()) {
    call.status.state = (outgoing ? caller_ : callee_).holds ? CallState::Held : CallState::Active;
    call.status.held_by_peer = other.holds;
    return call;
  }
  call.status.alerting = std::ranges::any_of(offered_, [&](const Offered& offered) {
    return offered.alerting && (outgoing || offered.member == member);
  });
  call.status.state = call.status.alerting ? CallState::Early
                      : outgoing           ? CallState::Calling
                                           : CallState::Incoming;
  return call;
}

PortCallId InternalCall::other_member(PortCallId member) const {
  return !is_answered() ? PortCallId{} : member == caller_.member ? callee_.member : caller_.member;
}

std::optional<TimePoint> InternalCall::ringing_since() const {
  return offered_.empty() ? std::nullopt : rang_at_;
}

PortCallId InternalCall::add_called_member(PortId port) {
  return offered_.emplace_back(Offered{members_.add(port, *this)}).member;
}

Result<> InternalCall::alert(PortCallId member, const tr114::RingOptions& options) {
  if (!is_offered(member)) return fail(Errc::InvalidState, "the call is not on offer");
  // The switch that *43# and #43# set for the port's line holds for internal calls too.
  if (const Line line = directory_.dialling_line(members_.port_of(member)); line && options.waiting) {
    if (!line.agent->service_status(line.id).value_or(tr114::ServiceStatus{}).call_waiting)
      return fail(Errc::Forbidden, "call waiting is switched off", "SVC-2");
  }
  members_.report_offer(member);
  for (Offered& offered : offered_) offered.alerting = offered.alerting || offered.member == member;
  members_.publish(member);
  if (rang_at_) return {};
  rang_at_ = loop_.now();
  record_.has_rung = true;
  members_.publish(caller_.member);
  members_.notify(caller_.member, HearingChanged{Hearing::RingingTone});
  return {};
}

Result<> InternalCall::answer(PortCallId member, const tr114::AnswerOptions& /*options*/) {
  if (!is_offered(member)) return fail(Errc::InvalidState, "the call is not on offer");
  members_.report_offer(member);
  ring_limit_.stop();
  std::erase_if(offered_, [&](const Offered& offered) { return offered.member == member; });
  end_offers({.cause = EndCause::AnsweredElsewhere, .detail = "another port answered"});
  callee_ = party_of(member);
  record_.record.other_port = callee_.port;
  record_.record.name = callee_.identity.name;
  log_.note_answer(record_);
  for (const PortCallId party : {callee_.member, caller_.member}) {
    members_.publish(party);
    members_.notify(party, HearingChanged{Hearing::Remote});
  }
  return {};
}

void InternalCall::leave(PortCallId member, const tr114::RejectOptions& why) {
  if (is_offered(member)) {
    members_.end(member, {.cause = EndCause::Declined, .detail = "the port declined the call"});
    std::erase_if(offered_, [&](const Offered& offered) { return offered.member == member; });
    if (!offered_.empty()) return;
    const bool busy = why.status == 486;
    return finish({.cause = busy ? EndCause::Busy : EndCause::Rejected,
                   .detail = busy ? "the port is busy" : "the port declined the call",
                   .status = why.status,
                   .q850_cause = why.q850_cause,
                   .tone = tr114::failure_tone(why.status, why.q850_cause)});
  }
  members_.end(member, {.cause = EndCause::LocalHangUp, .detail = "we hung up"});
  finish({.cause = is_answered() ? EndCause::RemoteHangUp : EndCause::Cancelled,
          .detail = "the other port hung up",
          .q850_cause = why.q850_cause});
}

Result<> InternalCall::set_held(PortCallId member, bool held) {
  if (!is_answered()) return fail(Errc::InvalidState, "the call has not been answered");
  if (std::exchange((member == caller_.member ? caller_ : callee_).holds, held) == held) return {};
  members_.publish(member);
  members_.publish(other_member(member));
  if (!held) members_.notify(member, ResumeAccepted{});
  return {};
}

Result<> InternalCall::send_keys(PortCallId member, std::string_view keys) {
  if (!is_answered()) return fail(Errc::InvalidState, "the call has not been answered");
  for (const char key : keys)
    members_.notify(other_member(member), KeyReceived{.key = key, .is_heard = false});
  return {};
}

void InternalCall::hand_over(PortCallId member, PortCallId successor) {
  members_.end(member, {.cause = EndCause::Transferred, .detail = "we transferred the call"});
  Party& party = member == caller_.member ? caller_ : callee_;
  const bool holds = party.holds;
  party = party_of(successor);
  party.holds = holds;
  (&party == &caller_ ? record_.record.port : record_.record.other_port) = party.port;
  members_.find(successor)->connection = this;
  members_.publish(caller_.member);
  members_.publish(callee_.member);
}

void InternalCall::dissolve(PortCallId member) {
  const tr114::CallEnd end{.cause = EndCause::Transferred, .detail = "we transferred the call"};
  members_.end(member, end);
  caller_ = callee_ = {};
  log_.close(std::move(record_), end);
}

void InternalCall::end_offers(const tr114::CallEnd& end) {
  for (const Offered& offered : offered_) members_.end(offered.member, end);
  offered_.clear();
}

void InternalCall::finish(const tr114::CallEnd& end) {
  ring_limit_.stop();
  end_offers(end);
  for (const PortCallId member : {caller_.member, callee_.member}) members_.end(member, end);
  caller_ = callee_ = {};
  log_.close(std::move(record_), end);
}

}  // namespace gm::device
