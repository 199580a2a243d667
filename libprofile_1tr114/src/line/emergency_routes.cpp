#include "line/emergency_routes.hpp"

#include <algorithm>

#include "line/implicit_registration.hpp"

namespace gm::tr114 {
namespace {

/// A call that still needs a proxy makes its next attempt within this time.
constexpr Duration longest_gap_between_attempts = std::chrono::seconds(10);

}  // namespace

EmergencyRoutes::EmergencyRoutes(EventLoop& loop, const RegistrationRules& rules, const LineTable& table,
                                 Locator& locator, ProxyChooser& chooser, Flows& flows)
    : loop_(loop),
      rules_(rules),
      table_(table),
      locator_(locator),
      chooser_(chooser),
      flows_(flows),
      resolve_timer_(loop) {}

void EmergencyRoutes::prepare(LineId caller) {
  last_prepared_ = loop_.now();
  resolve_soon();
  const auto lines = table_.lines();
  const bool any_registered = std::ranges::any_of(lines, [](const auto& line) { return line->registered(); });
  for (const auto& line : lines) {
    const bool is_caller = line->identity().line == caller;
    if (is_caller || !any_registered) line->register_for_emergency(is_caller);
  }
}

// While DNS is down it is asked again and again, so that its return is not missed between two attempts.
void EmergencyRoutes::on_located() {
  if (locator_.dns_failed() && last_prepared_ &&
      loop_.now() < *last_prepared_ + longest_gap_between_attempts) {
    resolve_soon();
  }
}

void EmergencyRoutes::resolve_soon() {
  const TimePoint now = loop_.now();
  resolve_timer_.start_at(last_resolved_ ? std::max(now, *last_resolved_ + rules_.min_interval) : now,
                          [this] {
                            last_resolved_ = loop_.now();
                            locator_.search_afresh();
                          });
}

std::vector<EmergencyTarget> EmergencyRoutes::targets(LineId caller) const {
  std::vector<EmergencyTarget> found;
  const auto add = [&](const ProxyTarget& proxy, bool registered) {
    const auto is_same = [&](const EmergencyTarget& other) { return other.proxy.address == proxy.address; };
    if (std::ranges::any_of(found, is_same) || !flows_.has_route_to(proxy.address.address)) return;
    found.push_back({proxy, registered, chooser_.calling_barred_for(proxy.address)});
  };
  for (const Registration* line : lines_for(caller)) {
    const Registration* registering = registering_line(table_.lines(), *line);
    if (registering != nullptr) add(registering->binding()->route()->proxy, true);
  }
  // A proxy that has asked for no REGISTERs may still take the call, but any other is the better bet.
  const auto known = chooser_.order(locator_.last_known_targets(), chooser_.last_registered_at());
  for (const bool is_overloaded : {false, true}) {
    for (const ProxyTarget& proxy : known) {
      if ((chooser_.registering_barred_for(proxy.address) > Duration{0}) == is_overloaded) add(proxy, false);
    }
  }
  return found;
}

Result<LineRoutePtr> EmergencyRoutes::route(LineId caller, const ProxyTarget& proxy) {
  const auto for_emergency = [](LineRoute route) -> LineRoutePtr {
    route.emergency = true;
    return std::make_shared<const LineRoute>(std::move(route));
  };
  const auto lines = lines_for(caller);
  if (lines.empty()) return fail(Errc::NotFound, "there is no line");
  for (const Registration* line : lines) {
    const Registration* registering = registering_line(table_.lines(), *line);
    if (registering != nullptr && registering->binding()->route()->proxy.address == proxy.address) {
      return for_emergency(*route_of(*line, *registering->binding()));
    }
  }
  return flows_.open(proxy).map(
      [&](const sip::Flow& flow) { return for_emergency(lines.front()->unregistered_route(proxy, flow)); });
}

/// The lines that have a number, the caller's first.
std::vector<const Registration*> EmergencyRoutes::lines_for(LineId caller) const {
  std::vector<const Registration*> lines;
  for (const auto& line : table_.lines()) {
    if (line->identity().user.empty()) continue;
    lines.insert(line->identity().line == caller ? lines.begin() : lines.end(), line.get());
  }
  return lines;
}

}  // namespace gm::tr114
