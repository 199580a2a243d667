#include "exchange/plan/dial_plan.hpp"

#include <algorithm>

#include "exchange/plan/outside_number.hpp"

namespace gm::device {
namespace {

using DestinationKind = Destination::Kind;
using KeysAction = tr114::KeysVerdict::Action;

std::string_view without_last_hash(std::string_view keys) {
  return keys.substr(0, keys.size() - (keys.ends_with('#') ? 1 : 0));
}

}  // namespace

// Every way to dial an emergency number: bare, or after a line's prefix, a privacy prefix or both.
std::vector<DialPlan::EmergencyKeys> DialPlan::emergency_keys(const Dialling& dialling) const {
  std::vector<const tr114::UserAgent*> agents;
  for (const Line line : directory_.emergency_lines(dialling.port, dialling.chosen)) {
    if (std::ranges::count(agents, line.agent) == 0) agents.push_back(line.agent);
  }
  // Without a line for it the call will fail, but it is still kept from the callback and its choice of line.
  if (const Line line = any_line(); agents.empty() && line) agents.push_back(line.agent);
  std::vector<std::string> line_prefixes(1);
  for (const Directory::LineEntry& entry : directory_.lines()) {
    if (!entry.options.prefix.empty()) line_prefixes.push_back(entry.options.prefix);
  }
  std::vector<EmergencyKeys> all;
  for (const tr114::UserAgent* agent : agents) {
    const tr114::CallRules& rules = agent->config().profile.calls;
    for (const std::string& line_prefix : line_prefixes) {
      for (const std::string& privacy : {std::string(), rules.restrict_prefix, rules.present_prefix}) {
        for (const std::string& number : rules.emergency_numbers)
          all.push_back({line_prefix + privacy + number, number});
      }
    }
  }
  return all;
}

std::string DialPlan::emergency_number(const Dialling& dialling) const {
  for (const EmergencyKeys& way : emergency_keys(dialling)) {
    if (way.keys == without_last_hash(dialling.keys)) return way.number;
  }
  return {};
}

bool DialPlan::may_become_emergency(const Dialling& dialling) const {
  return std::ranges::any_of(emergency_keys(dialling),
                             [&](const EmergencyKeys& way) { return way.keys.starts_with(dialling.keys); });
}

bool DialPlan::is_complete(const Dialling& dialling) const {
  const std::string_view keys = dialling.keys;
  if (is_emergency(dialling)) return true;
  if (may_become_emergency(dialling) || config_.internal_prefix.starts_with(keys)) return false;
  if (is_internal(keys)) return is_complete_internal(keys.substr(config_.internal_prefix.size()));
  const auto begins_prefix = [&](const auto& entry) { return entry.options.prefix.starts_with(keys); };
  if (std::ranges::any_of(directory_.lines(), begins_prefix)) return false;

  const OnLine outside = choose_line(dialling);
  const Line line = outside.line ? outside.line : any_line();
  if (!line) return keys.ends_with('#');
  const tr114::Profile& profile = line.agent->config().profile;
  return judge_keys(profile, outside.keys).action != KeysAction::Collect ||
         digit_map_.is_complete(without_privacy_prefix(profile.calls, outside.keys).number);
}

Result<Destination> DialPlan::resolve(const Dialling& dialling) {
  if (dialling.keys.empty() || dialling.keys.size() > most_keys)
    return fail(Errc::InvalidArgument, "a number to dial has 1 to 64 keys");
  if (std::string number = emergency_number(dialling); !number.empty())
    return Destination{DestinationKind::Emergency, dialling.chosen, std::move(number)};
  if (is_internal(dialling.keys))
    return resolve_internal(dialling.port, dialling.keys.substr(config_.internal_prefix.size()));
  return resolve_outside(dialling);
}

bool DialPlan::is_internal(std::string_view keys) const {
  return !config_.internal_prefix.empty() && keys.starts_with(config_.internal_prefix);
}

// It is complete once no internal number is longer and begins alike. One that nobody has fails at once.
bool DialPlan::is_complete_internal(std::string_view number) const {
  const auto continues = [&](std::string_view other) {
    return other.size() > number.size() && other.starts_with(number);
  };
  return !continues(config_.all_ports) && !continues(config_.pick_up) &&
         std::ranges::none_of(directory_.ports(),
                              [&](PortId port) { return continues(directory_.extension(port).number); });
}

Result<Destination> DialPlan::resolve_internal(PortId caller, std::string_view number) const {
  if (number != config_.all_ports && number != config_.pick_up) number = without_last_hash(number);
  Destination destination{.kind = DestinationKind::Internal,
                          .number = config_.internal_prefix + std::string(number)};
  if (number.empty()) return fail(Errc::InvalidArgument, "the internal prefix needs a port's number");
  if (number == config_.pick_up) {
    destination.kind = DestinationKind::PickUp;
    return destination;
  }
  for (const PortId port : directory_.ports()) {
    const Extension& extension = directory_.extension(port);
    const bool is_called =
        number == config_.all_ports ? extension.in_all_ports && port != caller : extension.number == number;
    if (is_called) destination.ports.push_back(port);
  }
  if (destination.ports.empty()) return fail(Errc::NotFound, "no port has that internal number");
  return destination;
}

DialPlan::OnLine DialPlan::choose_line(const Dialling& dialling) const {
  for (const auto& [line, options] : directory_.lines()) {
    if (!options.prefix.empty() && dialling.keys.starts_with(options.prefix))
      return {line, dialling.keys.substr(options.prefix.size())};
  }
  return {dialling.chosen ? dialling.chosen : directory_.dialling_line(dialling.port), dialling.keys};
}

// Its profile reads the keys of a port that has no line, for which the callback may yet choose one.
Line DialPlan::any_line() const {
  return directory_.lines().empty() ? Line{} : directory_.lines().front().line;
}

Result<Destination> DialPlan::resolve_outside(const Dialling& dialling) {
  const auto no_line = [] { return fail(Errc::Unreachable, "the port has no line to dial on"); };
  const auto [line, keys] = choose_line(dialling);
  const Line reader = line ? line : any_line();
  if (!reader) return no_line();
  const tr114::UserAgentConfig& agent = reader.agent->config();
  const tr114::KeysVerdict verdict = judge_keys(agent.profile, keys);
  if (verdict.action == KeysAction::Local) {
    if (!line) return no_line();
    return Destination{.kind = DestinationKind::LocalCode, .line = line, .request = verdict.request};
  }

  Destination destination{.line = line, .number = verdict.number};
  const OutsideNumber outside = without_privacy_prefix(agent.profile.calls, verdict.number);
  if (config_.route_outgoing) {
    const Directory::LineEntry* const entry = directory_.find(reader);
    const std::string global =
        global_destination(agent, entry != nullptr ? entry->options.area_code : "", verdict.number);
    asking_policy_ = true;
    OutgoingDecision decision =
        config_.route_outgoing({dialling.port, dialling.keys, outside.privacy, global, line});
    asking_policy_ = false;
    if (decision.barred) {
      return Destination{DestinationKind::Barred,   reader, verdict.number, {}, {}, {},
                         std::move(decision.reason)};
    }
    if (decision.line && directory_.find(decision.line) == nullptr)
      return fail(Errc::NotFound, "route_outgoing has chosen a line that the exchange does not have");
    if (decision.line) destination.line = decision.line;
  }
  if (!destination.line) return no_line();

  // The chosen line's network may have another privacy prefix than the one that was dialled, or none.
  const std::string_view prefix =
      privacy_prefix(destination.line.agent->config().profile.calls, outside.privacy);
  destination.number = std::string(prefix).append(outside.number);
  if (prefix.empty()) destination.privacy = outside.privacy;
  return destination;
}

}  // namespace gm::device
