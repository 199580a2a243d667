#include "exchange/plan/dial_plan.hpp"

#include <algorithm>

namespace gm::device {
namespace {

using DestinationKind = Destination::Kind;
using KeysAction = tr114::KeysVerdict::Action;

std::string_view without_last_hash(std::string_view keys) {
  return keys.substr(0, keys.size() - (keys.ends_with('#') ? 1 : 0));
}

/// Judges the number as that line's network would get it, with its own privacy prefix if it has one.
tr114::KeysVerdict judge_on(Line line, const OutsideNumber& outside) {
  return judge_keys(line.agent->config().profile,
                    std::string(privacy_prefix(line, outside.privacy)).append(outside.number));
}

}  // namespace

// A port without lines has those of all lines, as it may name one by its prefix.
std::vector<std::string> DialPlan::emergency_numbers(const Dialling& dialling) const {
  std::vector<Line> lines = directory_.emergency_lines(dialling.port, dialling.chosen);
  if (lines.empty()) {
    for (const Directory::LineEntry& entry : directory_.lines()) lines.push_back(entry.line);
  }
  std::vector<std::string> numbers;
  for (const Line line : lines) {
    for (const std::string& number : line.agent->config().profile.calls.emergency_numbers) {
      if (std::ranges::count(numbers, number) == 0) numbers.push_back(number);
    }
  }
  return numbers;
}

// It may stand bare, after any prefixes, or after the choice of a carrier.
std::string DialPlan::emergency_number(const Dialling& dialling) const {
  const Prefixes prefixes(directory_);
  const std::vector<std::string> numbers = emergency_numbers(dialling);
  const std::string_view keys = without_last_hash(dialling.keys);
  const Line line = line_for(dialling, prefixes.split(keys));
  for (const std::string& prefix : prefixes.combinations()) {
    if (!keys.starts_with(prefix)) continue;
    const std::string_view number = without_carrier_selection(keys.substr(prefix.size()), line);
    if (std::ranges::count(numbers, number) > 0) return std::string(number);
  }
  return {};
}

bool DialPlan::may_become_emergency(const Dialling& dialling) const {
  const std::vector<std::string> numbers = emergency_numbers(dialling);
  for (const std::string& prefix : Prefixes(directory_).combinations()) {
    for (const std::string& number : numbers) {
      if ((prefix + number).starts_with(dialling.keys)) return true;
    }
  }
  return false;
}

bool DialPlan::is_complete(const Dialling& dialling) const {
  const std::string_view keys = dialling.keys;
  if (is_emergency(dialling)) return true;
  if (may_become_emergency(dialling) || config_.internal_prefix.starts_with(keys)) return false;
  if (is_internal(keys)) return is_complete_internal(keys.substr(config_.internal_prefix.size()));
  const Prefixes prefixes(directory_);
  const auto is_begun = [&](const std::string& prefix) { return prefix.starts_with(keys); };
  if (std::ranges::any_of(prefixes.combinations(), is_begun)) return false;

  const OutsideNumber outside = prefixes.split(keys);
  const Line chosen = line_for(dialling, outside);
  const Line line = chosen ? chosen : any_line();
  if (!line) return keys.ends_with('#');
  return judge_on(line, outside).action != KeysAction::Collect || digit_map_.is_complete(outside.number);
}

Result<Destination> DialPlan::resolve(const Dialling& dialling) {
  if (dialling.keys.empty() || dialling.keys.size() > most_keys)
    return fail(Errc::InvalidArgument, "a number to dial has 1 to 64 keys");
  if (std::string number = emergency_number(dialling); !number.empty()) {
    // A line's prefix counts only where the call would otherwise have no way out at all.
    const bool has_lines = !directory_.emergency_lines(dialling.port, dialling.chosen).empty();
    const Line line = has_lines ? dialling.chosen : Prefixes(directory_).split(dialling.keys).named_line;
    return Destination{DestinationKind::Emergency, line, std::move(number)};
  }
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

Line DialPlan::line_for(const Dialling& dialling, const OutsideNumber& outside) const {
  if (outside.named_line) return outside.named_line;
  return dialling.chosen ? dialling.chosen : directory_.dialling_line(dialling.port);
}

// Its profile reads the keys of a port that has no line, for which the callback may yet choose one.
Line DialPlan::any_line() const {
  return directory_.lines().empty() ? Line{} : directory_.lines().front().line;
}

Result<Destination> DialPlan::resolve_outside(const Dialling& dialling) {
  const auto no_line = [] { return fail(Errc::Unreachable, "the port has no line to dial on"); };
  const Prefixes prefixes(directory_);
  const OutsideNumber outside = prefixes.split(dialling.keys);
  const Line proposed = line_for(dialling, outside);
  const Line reader = proposed ? proposed : any_line();
  if (!reader) return no_line();
  const tr114::KeysVerdict verdict = judge_on(reader, outside);
  if (verdict.action == KeysAction::Local) {
    if (!proposed) return no_line();
    return Destination{.kind = DestinationKind::LocalCode, .line = proposed, .request = verdict.request};
  }

  const std::string number = verdict.number.substr(privacy_prefix(reader, outside.privacy).size());
  const std::string global = prefixes.global_destination(reader, number);
  OutgoingDecision decision = ask_policy({dialling.port, dialling.keys, outside.privacy, global, proposed});
  if (decision.barred)
    return Destination{DestinationKind::Barred,   reader, verdict.number, {}, {}, {},
                       std::move(decision.reason)};
  if (decision.line && directory_.find(decision.line) == nullptr)
    return fail(Errc::NotFound, "route_outgoing has chosen a line that the exchange does not have");
  const Line line = decision.line ? decision.line : proposed;
  if (!line) return no_line();

  // The line's network may have another privacy prefix than the one that was dialled, or none.
  const std::string prefix(privacy_prefix(line, outside.privacy));
  return Destination{.line = line,
                     .number = prefix + number,
                     .privacy = prefix.empty() ? outside.privacy : tr114::Privacy::Default};
}

Result<> DialPlan::screen_redirect(PortId port, Line line, std::string_view number) {
  std::string keys(number);
  std::erase_if(keys, [](char c) { return std::string_view(" -./()").find(c) != std::string_view::npos; });
  const std::string global = Prefixes(directory_).global_destination(line, keys);
  const OutgoingDecision decision =
      ask_policy({.port = port, .keys = number, .destination = global, .line = line, .redirected = true});
  if (decision.barred) return fail(Errc::Forbidden, "the number is barred: " + decision.reason);
  return {};
}

OutgoingDecision DialPlan::ask_policy(const OutgoingCall& call) {
  if (!config_.route_outgoing) return OutgoingDecision::allow();
  asking_policy_ = true;
  OutgoingDecision decision = config_.route_outgoing(call);
  asking_policy_ = false;
  return decision;
}

}  // namespace gm::device
