#include "provisioning/status.hpp"

#include <algorithm>

#include "call/call.hpp"

namespace gm::tr114::tr104 {
namespace {

// These are the words for a line's condition: for a line of TR-104 issue 1, and for a SIP client, a
// call-control line and the network of issue 2. The network shows the condition of its line with the lowest
// `rank`.
struct Condition {
  int rank;
  const char* line;
  const char* client;
  const char* call_control;
  const char* network;
};

constexpr Condition is_up{0, "Up", "Up", "Up", "Up"};
constexpr Condition is_closing{1, "Quiescent", "Quiescent", "Quiescent", "Up"};
constexpr Condition is_refused{2, "Error", "Error_Registration", "Error", "Up"};
// A call-control line has no value for being on its way up.
constexpr Condition is_registering{3, "Registering", "Registering", "Error", "Resolving"};
constexpr Condition is_unresolved{4, "Error", "Error_Network", "Error", "Error_DNS"};
constexpr Condition is_cut_off{5, "Error", "Error_Network", "Error", "Error_Other"};
constexpr Condition is_incomplete{6, "Error", "Error_Misconfigured", "Error", "Error_Other"};
constexpr Condition is_off{7, "Disabled", "Disabled", "Disabled", "Disabled"};

Condition condition_of(const Agent& agent, const Rollout& rollout, std::size_t index) {
  const LineId line = rollout.lines()[index];
  const LineSettings& wanted = rollout.wanted().lines[index];
  const auto status = agent.lines().status(line);
  if (!status) return is_off;
  if (!wanted.account.enabled) {
    if (agent.lines().accounts().at(line).enabled) return is_closing;
    return wanted.incomplete ? is_incomplete : is_off;
  }
  if (status->latest.state == RegistrationState::Registered) return is_up;
  if (status->latest.state == RegistrationState::Registering) return is_registering;
  switch (status->latest.cause) {
    // The line may be off only until the change that enables it has had its turn.
    case RegistrationCause::Requested:
      return agent.lines().accounts().at(line).enabled ? is_off : is_registering;
    case RegistrationCause::DnsFailure:
    case RegistrationCause::NoProxy: return is_unresolved;
    case RegistrationCause::Unreachable:
    case RegistrationCause::Timeout:
    case RegistrationCause::Tls:
    case RegistrationCause::FlowLost:
    case RegistrationCause::AddressChanged: return is_cut_off;
    default: return is_refused;
  }
}

// These are the words for a call's state in TR-104 issue 1 and issue 2. Of several calls, the one with the
// highest `rank` shows.
struct Activity {
  int rank;
  const char* state;
  const char* status;
};

Activity activity_of(const CallStatus& call) {
  if (call.state == CallState::Active) return {5, "InCall", "Connected"};
  if (call.state == CallState::Held) return {1, "Hold", "Connected"};
  if (!call.outgoing) return {2, "Ringing", "Alerting"};
  return call.alerting ? Activity{4, "Calling", "Delivered"} : Activity{3, "Calling", "Dialing"};
}

Activity line_activity(const Agent& agent, LineId line) {
  Activity shown{0, "Idle", "Idle"};
  agent.calls().for_each([&](const Call& call) {
    const Activity activity = activity_of(call.status());
    if (call.line() == line && activity.rank > shown.rank) shown = activity;
  });
  return shown;
}

std::optional<Endpoint> chosen_proxy(const Agent& agent, const Rollout& rollout) {
  for (const LineId line : rollout.lines()) {
    if (agent.lines().is_registered(line)) return agent.lines().status(line)->latest.proxy;
  }
  return std::nullopt;
}

const char* network_status(const Agent& agent, const Rollout& rollout) {
  Condition best = is_off;
  for (std::size_t index = 0; index < rollout.lines().size(); ++index) {
    if (const Condition one = condition_of(agent, rollout, index); one.rank < best.rank) best = one;
  }
  return best.network;
}

}  // namespace

std::optional<std::string> status_text(const Agent& agent, const Rollout& rollout, const Key& key) {
  switch (key.field) {
    case Field::LineStatus: return condition_of(agent, rollout, key.line - 1).line;
    case Field::ClientStatus: return condition_of(agent, rollout, key.line - 1).client;
    case Field::CallControlStatus: return condition_of(agent, rollout, key.line - 1).call_control;
    case Field::CallState: return line_activity(agent, rollout.lines()[key.line - 1]).state;
    case Field::CallStatus: return line_activity(agent, rollout.lines()[key.line - 1]).status;
    case Field::NetworkStatus: return network_status(agent, rollout);
    case Field::ChosenAddress: {
      const auto proxy = chosen_proxy(agent, rollout);
      return proxy ? proxy->address.to_string() : "";
    }
    case Field::ChosenPort:
      return std::to_string(chosen_proxy(agent, rollout).value_or(Endpoint{}).port.value);
    default: return std::nullopt;
  }
}

}  // namespace gm::tr114::tr104
