/// @file
/// Questions to the kernel about the device's own addresses. None of them sends a packet.
#pragma once

#include <optional>

#include "gm/platform/network.hpp"

namespace gm::native {

/// Whether an interface has `address`, ready for use. A deprecated IPv6 address still is; one whose duplicate
/// address detection is under way or has failed is not (RFC 4862 5.4). Nothing if the kernel cannot be asked.
std::optional<bool> is_assigned(const IpAddress& address);

/// The source address that the kernel chooses for a packet to `remote`.
Result<IpAddress> route_source(const IpAddress& remote, const Egress& egress);

}  // namespace gm::native
