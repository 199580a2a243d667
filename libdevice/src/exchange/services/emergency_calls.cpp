#include "exchange/services/emergency_calls.hpp"

#include <algorithm>

namespace gm::device {

EmergencyFallback::Candidates EmergencyCalls::candidates(PortId port, Line chosen) const {
  EmergencyFallback::Candidates all;
  if (!directory_.has_port(port)) return all;
  for (const Line line : directory_.emergency_lines(port, chosen)) all.push_back({line, is_registered(line)});
  return all;
}

// The agents share the media engine's slots, but each can end only its own calls to get one.
void EmergencyCalls::make_room_in_engine(Line line) {
  const AgentCall other = connections_.least_important_call(*line.agent);
  if (other.agent == nullptr) return;
  const tr114::UserAgentConfig& config = line.agent->config();
  const auto local = line.agent->line_status(line.id).value_or(tr114::LineStatus{}).local;
  rtp::MediaEngine& media = line.agent->media();
  const auto probe = media.open_session({.address = local.value_or(Endpoint{}).address,
                                         .first_port = config.first_rtp_port,
                                         .last_port = config.last_rtp_port},
                                        [](const rtp::SessionEvent& /*event*/) {});
  if (probe) return media.close_session(probe->id);
  if (probe.error().code == Errc::LimitExceeded) (void)other.agent->hang_up(other.id);
}

Result<EmergencyCalls::Dialled> EmergencyCalls::dial_first_of(const std::vector<Line>& lines,
                                                              const Attempts& attempts) {
  Error error(Errc::Unreachable, "the port has no line, and no agent is marked as fit for emergency calls");
  for (const Line line : lines) {
    tr114::DialOptions options = attempts.options;
    // With a body an INVITE over UDP is fragmented, and an emergency call must not depend on that (NET-4).
    if (line.agent->line_status(line.id).value_or(tr114::LineStatus{}).latest.protocol == WireProtocol::Udp)
      options.bodies.clear();
    make_room_in_engine(line);
    // An agent that does not know this number gets its own first one, so that the call stays an emergency
    // call.
    const std::vector<std::string>& known = line.agent->config().profile.calls.emergency_numbers;
    const bool is_known = known.empty() || std::ranges::count(known, attempts.number) > 0;
    auto call = line.agent->dial(line.id, is_known ? attempts.number : known.front(), options);
    if (call) return Dialled{line, *call};
    error = std::move(call.error());
  }
  return fail(std::move(error));
}

Result<PortCallId> EmergencyCalls::dial(PortId port, const Destination& destination,
                                        const tr114::DialOptions& options) {
  std::erase_if(calls_, [&](const Attempts& attempts) { return members_.find(attempts.member) == nullptr; });
  Attempts& attempts = calls_.emplace_back(loop_);
  attempts.port = port;
  attempts.number = destination.number;
  attempts.options = options;
  const auto dialled =
      dial_first_of(attempts.fallback.at_start(candidates(port, destination.line)), attempts);
  if (!dialled) return fail(dialled.error());

  OutsideCall& call = connections_.add_outside();
  attempts.member = call.start_outgoing(dialled->line, dialled->call, port, destination.number);
  call.set_rescue([this, &attempts](OutsideCall& failed) {
    return move(failed, attempts,
                attempts.fallback.after_failure(candidates(attempts.port), failed.line().agent));
  });
  watch(attempts);
  return attempts.member;
}

bool EmergencyCalls::move(OutsideCall& call, Attempts& attempts, const std::vector<Line>& lines) {
  const auto dialled = dial_first_of(lines, attempts);
  if (!dialled) return false;
  call.move_to(dialled->line, dialled->call);
  watch(attempts);
  return true;
}

// Once the network has reported progress the call may be in a queue, and stays where it is (CALL-13).
void EmergencyCalls::watch(Attempts& attempts) {
  attempts.silence.start(attempts.fallback.turn_length(silence_limit_), [this, &attempts] {
    if (members_.describe(attempts.member).status.state != tr114::CallState::Calling) return;
    OutsideCall& call = *connections_.find_outside(attempts.member);
    const auto lines = attempts.fallback.after_silence(candidates(attempts.port), call.line().agent);
    if (!move(call, attempts, lines)) watch(attempts);
  });
}

}  // namespace gm::device
