#include "exchange/calls/internal_call.hpp"

#include <algorithm>
#include <utility>

namespace gm::device {

using tr114::CallState;
using tr114::EndCause;
using tr114::Hearing;

InternalCall::Party InternalCall::party_of(PortCallId leg) const {
  const PortId port = legs_.port_of(leg);
  return {leg, port, directory_.identity(port)};
}

PortCallId InternalCall::start(PortId caller, const std::vector<PortId>& ports, std::string dialled,
                               const ExchangeConfig& config) {
  caller_ = party_of(legs_.add(caller, *this));
  record_ = log_.open({.direction = CallDirection::Internal,
                       .own_number = caller_.identity.number,
                       .port = caller,
                       .number = std::move(dialled)});
  legs_.find(caller_.leg)->reported = true;
  legs_.publish(caller_.leg);
  for (const PortId port : ports) {
    legs_.notify(add_called_leg(port),
                 CallOffer{.incoming = {.caller = caller_.identity}, .cadence = config.internal_cadence});
  }
  ring_limit_.start(config.internal_ring_limit, [this] {
    finish({.cause = EndCause::NoAnswer, .detail = "nobody answered", .tone = Hearing::BusyTone});
  });
  return caller_.leg;
}

bool InternalCall::is_offered(PortCallId leg) const {
  return std::ranges::any_of(offered_, [&](const Offered& offered) { return offered.leg == leg; });
}

bool InternalCall::has_leg(PortCallId leg) const {
  return leg && (leg == caller_.leg || leg == callee_.leg || is_offered(leg));
}

PortCall InternalCall::describe(PortCallId leg) const {
  const bool outgoing = leg == caller_.leg;
  const Party& other = outgoing ? callee_ : caller_;
  PortCall call{.other_port = other.port,
                .number = other.leg ? other.identity.number : record_.record.number,
                .status = {.outgoing = outgoing, .remote = other.identity}};
  if (is_answered()) {
    call.status.state = (outgoing ? caller_ : callee_).holds ? CallState::Held : CallState::Active;
    call.status.held_by_peer = other.holds;
    return call;
  }
  call.status.alerting = std::ranges::any_of(
      offered_, [&](const Offered& offered) { return offered.alerting && (outgoing || offered.leg == leg); });
  call.status.state = call.status.alerting ? CallState::Early
                      : outgoing           ? CallState::Calling
                                           : CallState::Incoming;
  return call;
}

PortCallId InternalCall::other_leg(PortCallId leg) const {
  return !is_answered() ? PortCallId{} : leg == caller_.leg ? callee_.leg : caller_.leg;
}

std::optional<TimePoint> InternalCall::ringing_since() const {
  return offered_.empty() ? std::nullopt : rang_at_;
}

PortCallId InternalCall::add_called_leg(PortId port) {
  return offered_.emplace_back(Offered{legs_.add(port, *this)}).leg;
}

Result<> InternalCall::alert(PortCallId leg, const tr114::RingOptions& options) {
  if (!is_offered(leg)) return fail(Errc::InvalidState, "the call is not on offer");
  // The switch that *43# and #43# set for the port's line holds for internal calls too.
  if (const Line line = directory_.dialling_line(legs_.port_of(leg)); line && options.waiting) {
    if (!line.agent->service_status(line.id).value_or(tr114::ServiceStatus{}).call_waiting)
      return fail(Errc::Forbidden, "call waiting is switched off", "SVC-2");
  }
  legs_.report_offer(leg);
  for (Offered& offered : offered_) offered.alerting = offered.alerting || offered.leg == leg;
  legs_.publish(leg);
  if (rang_at_) return {};
  rang_at_ = loop_.now();
  record_.has_rung = true;
  legs_.publish(caller_.leg);
  legs_.notify(caller_.leg, HearingChanged{Hearing::RingingTone});
  return {};
}

Result<> InternalCall::answer(PortCallId leg, const tr114::AnswerOptions& /*options*/) {
  if (!is_offered(leg)) return fail(Errc::InvalidState, "the call is not on offer");
  legs_.report_offer(leg);
  ring_limit_.stop();
  std::erase_if(offered_, [&](const Offered& offered) { return offered.leg == leg; });
  end_offers({.cause = EndCause::AnsweredElsewhere, .detail = "another port answered"});
  callee_ = party_of(leg);
  record_.record.other_port = callee_.port;
  record_.record.name = callee_.identity.name;
  log_.note_answer(record_);
  for (const PortCallId party : {callee_.leg, caller_.leg}) {
    legs_.publish(party);
    legs_.notify(party, HearingChanged{Hearing::Remote});
  }
  return {};
}

void InternalCall::leave(PortCallId leg, const tr114::RejectOptions& why) {
  if (is_offered(leg)) {
    legs_.end(leg, {.cause = EndCause::Declined, .detail = "the port declined the call"});
    std::erase_if(offered_, [&](const Offered& offered) { return offered.leg == leg; });
    if (!offered_.empty()) return;
    const bool busy = why.status == 486;
    return finish({.cause = busy ? EndCause::Busy : EndCause::Rejected,
                   .detail = busy ? "the port is busy" : "the port declined the call",
                   .status = why.status,
                   .q850_cause = why.q850_cause,
                   .tone = tr114::failure_tone(why.status, why.q850_cause)});
  }
  legs_.end(leg, {.cause = EndCause::LocalHangUp, .detail = "we hung up"});
  finish({.cause = is_answered() ? EndCause::RemoteHangUp : EndCause::Cancelled,
          .detail = "the other port hung up",
          .q850_cause = why.q850_cause});
}

Result<> InternalCall::set_held(PortCallId leg, bool held) {
  if (!is_answered()) return fail(Errc::InvalidState, "the call has not been answered");
  if (std::exchange((leg == caller_.leg ? caller_ : callee_).holds, held) == held) return {};
  legs_.publish(leg);
  legs_.publish(other_leg(leg));
  if (!held) legs_.notify(leg, ResumeAccepted{});
  return {};
}

Result<> InternalCall::send_keys(PortCallId leg, std::string_view keys) {
  if (!is_answered()) return fail(Errc::InvalidState, "the call has not been answered");
  for (const char key : keys) legs_.notify(other_leg(leg), KeyReceived{.key = key, .is_heard = false});
  return {};
}

void InternalCall::hand_over(PortCallId leg, PortCallId successor) {
  legs_.end(leg, {.cause = EndCause::Transferred, .detail = "we transferred the call"});
  Party& party = leg == caller_.leg ? caller_ : callee_;
  const bool holds = party.holds;
  party = party_of(successor);
  party.holds = holds;
  (&party == &caller_ ? record_.record.port : record_.record.other_port) = party.port;
  legs_.find(successor)->connection = this;
  legs_.publish(caller_.leg);
  legs_.publish(callee_.leg);
}

void InternalCall::dissolve(PortCallId leg) {
  const tr114::CallEnd end{.cause = EndCause::Transferred, .detail = "we transferred the call"};
  legs_.end(leg, end);
  caller_ = callee_ = {};
  log_.close(std::move(record_), end);
}

void InternalCall::end_offers(const tr114::CallEnd& end) {
  for (const Offered& offered : offered_) legs_.end(offered.leg, end);
  offered_.clear();
}

void InternalCall::finish(const tr114::CallEnd& end) {
  ring_limit_.stop();
  end_offers(end);
  for (const PortCallId leg : {caller_.leg, callee_.leg}) legs_.end(leg, end);
  caller_ = callee_ = {};
  log_.close(std::move(record_), end);
}

}  // namespace gm::device
