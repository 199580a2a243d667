#include "exchange/services/incoming_calls.hpp"

#include <algorithm>

namespace gm::device {
namespace {

constexpr std::size_t longest_given_name = 128;

std::string in_lower_case(std::string text) {
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return text;
}

/// A name comes from a phone book or a server, and goes to displays: it is bounded, and has no controls.
std::string displayable(std::string name) {
  std::erase_if(name, [](unsigned char c) { return c < 0x20 || c == 0x7f; });
  std::size_t length = std::min(name.size(), longest_given_name);
  while (length < name.size() && length > 0 && (name[length] & 0xc0) == 0x80) --length;
  return name.substr(0, length);
}

/// A rule for unwanted callers must not send them to the emergency services, or make them dial a service
/// code.
Result<> check_forward(Line line, std::string_view target) {
  const std::size_t user = target.find(':') + 1;
  std::string keys(target.substr(user, target.find_first_of("@;", user) - user));
  std::erase_if(keys, [](char c) { return std::string_view(" -./()").find(c) != std::string_view::npos; });
  if (keys.find_first_of("*#%") != std::string::npos ||
      is_emergency_number(line.agent->config().profile.calls, keys))
    return fail(Errc::Forbidden, "a call is not forwarded to an emergency number or a service code",
                "CALL-11");
  return {};
}

}  // namespace

void IncomingCalls::on_call(tr114::UserAgent& agent, const tr114::IncomingCall& call) {
  const Line line(agent, call.line);
  if (directory_.find(line) == nullptr || !agent.claim(call.call)) return;
  OutsideCall& outside = connections_.add_outside();
  outside.start_incoming(line, call);
  CallOffer offer{line, call, cadence_of(call)};
  if (!reports_.handlers().on_screening) return (void)carry_out(outside, std::move(offer), {});

  const ScreeningId id{++last_id_.value};
  Undecided& undecided = undecided_.try_emplace(id, loop_, std::move(offer)).first->second;
  undecided.limit.start(config_.screening_limit, [this, id] { (void)decide(id, {}); });
  reports_.add(&ExchangeHandlers::on_screening, {id, line, call});
}

Result<> IncomingCalls::decide(ScreeningId id, const IncomingDecision& decision) {
  const auto too_late = [] { return fail(Errc::NotFound, "the call no longer waits for a decision"); };
  const auto undecided = undecided_.find(id);
  if (undecided == undecided_.end()) return too_late();
  const CallOffer& offer = undecided->second.offer;
  OutsideCall* const call = connections_.find_outside(AgentCall{offer.line.agent, offer.incoming.call});
  if (call == nullptr || !call->is_claimed()) {
    undecided_.erase(undecided);
    return too_late();
  }
  return carry_out(*call, offer, decision).map([&] { undecided_.erase(undecided); });
}

Result<> IncomingCalls::carry_out(OutsideCall& call, CallOffer offer, const IncomingDecision& decision) {
  if (!decision.name.empty()) offer.incoming.caller.name = displayable(decision.name);
  call.set_name(offer.incoming.caller.name);
  if (decision.action == IncomingDecision::Action::Reject) return call.reject(decision.status);
  if (decision.action == IncomingDecision::Action::Forward)
    return check_forward(offer.line, decision.target).and_then([&] { return call.forward(decision.target); });

  std::vector<PortId> ports = decision.ports.empty() ? directory_.ports_of(offer.line) : decision.ports;
  if (!std::ranges::all_of(ports, [&](PortId port) { return directory_.has_port(port); }))
    return fail(Errc::InvalidArgument, "the decision names a port that the exchange does not have");
  std::ranges::sort(ports);
  ports.erase(std::unique(ports.begin(), ports.end()), ports.end());
  offer.cadence = decision.cadence.value_or(offer.cadence);
  call.offer_to(ports, offer);
  return {};
}

Cadence IncomingCalls::cadence_of(const tr114::IncomingCall& call) const {
  std::string alert_info;
  for (const tr114::HeaderField& header : call.headers) {
    if (in_lower_case(header.name) == "alert-info") alert_info += in_lower_case(header.value) + ",";
  }
  for (const auto& [text, cadence] : config_.alert_info) {
    if (!text.empty() && alert_info.find(in_lower_case(text)) != std::string::npos) return cadence;
  }
  return Cadence::Standard;
}

}  // namespace gm::device
