/// @file
/// What has happened to the device's addresses and routes (REG-11).
#pragma once

#include <cstdint>

namespace gm::tr114 {

/// From the weakest news to the strongest.
enum class NetworkChange : std::uint8_t {
  Possible,    ///< Something has come or gone. It may have been a link's carrier, or of no concern to us.
  RouteBack,   ///< There is a route to a proxy to which there was none.
  NewAddress,  ///< Our address towards a proxy is another than before.
  Reported,    ///< The application says that the address has changed, so no flow is trusted.
};

}  // namespace gm::tr114
