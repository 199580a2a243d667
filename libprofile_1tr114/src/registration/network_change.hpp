/// @file
/// What has happened to the device's addresses and routes, and what a line that is down does then (REG-11).
#pragma once

#include <cstdint>
#include <optional>

#include "registration/round_schedule.hpp"

namespace gm::tr114 {

/// From the weakest news to the strongest.
enum class NetworkChange : std::uint8_t {
  Possible,    ///< Something has come or gone. It may have been a link going up or down, or of no concern to
               ///< us.
  RouteBack,   ///< There is a route to a proxy to which there was none.
  NewAddress,  ///< Our address towards a proxy is another than before.
  Reported,    ///< The application says that the address has changed, so no flow is trusted.
};

/// What is known of a line that has no binding.
struct DownLine {
  const RegistrationEvent& latest;
  bool knows_proxies = false;
  bool has_route = false;  ///< The device has a route to one of the known proxies.
  /// A round is under way that is not to be interrupted: it has only just begun, or there have been so many
  /// changes of late that the next round would have to wait.
  bool is_busy = false;
};

/// The round with which the line tries again, if it does. Unless that is an extra one, it ends the back-off.
std::optional<RoundPlan> round_after(NetworkChange change, const DownLine& line);

}  // namespace gm::tr114
