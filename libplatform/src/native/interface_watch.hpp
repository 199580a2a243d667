/// @file
/// Notices that a socket's interface has been deleted and made anew, as pppd does at each dial-in. The kernel
/// binds a socket to the interface's index, and the new interface has another.
#pragma once

#include <functional>

#include "native/address_monitor.hpp"
#include "native/socket.hpp"

namespace gm::native {

/// `on_recreated` runs after each change to the network for as long as `socket` is bound to another index
/// than the egress's interface has. Null if the egress names no interface. `socket` outlives the watch.
std::unique_ptr<AddressWatch> watch_interface(AddressMonitor& monitor, const Socket& socket,
                                              const Egress& egress, Task on_recreated);

}  // namespace gm::native
