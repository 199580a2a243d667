#include "registration/network_change.hpp"

namespace gm::tr114 {
namespace {

/// Whether the line may be down because of our own access, rather than by the network's word.
bool blames_our_access(const RegistrationEvent& latest) {
  return latest.state != RegistrationState::Unregistered && !latest.status &&
         latest.cause != RegistrationCause::Refused && latest.cause != RegistrationCause::Deactivated;
}

}  // namespace

std::optional<RoundPlan> round_after(NetworkChange change, const DownLine& line) {
  if (change == NetworkChange::Reported) return RoundPlan{Trigger::Request};
  if (change == NetworkChange::NewAddress) return RoundPlan{Trigger::Change};
  if (!blames_our_access(line.latest) || (line.knows_proxies && !line.has_route)) return std::nullopt;
  if (change == NetworkChange::RouteBack) return RoundPlan{Trigger::Change};

  // The change may be of no concern to us, so it earns one try and leaves the back-off alone. A line that
  // knows no proxy has no route that it could see come back, and so starts afresh.
  if (line.is_busy) return std::nullopt;
  return RoundPlan{Trigger::Change, {.restarts_dns = true}, /*is_extra=*/line.knows_proxies};
}

}  // namespace gm::tr114
