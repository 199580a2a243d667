#include "native/interface_watch.hpp"

#include <net/if.h>
#include <sys/ioctl.h>

#include <array>
#include <cerrno>

namespace gm::native {
namespace {

bool is_recreated(const Socket& socket, const std::string& name) {
  ifreq request{};
  name.copy(request.ifr_name, IFNAMSIZ - 1);
  if (::ioctl(socket.get(), SIOCGIFINDEX, &request) != 0) return false;
  // The kernel looks the name up by the socket's index.
  std::array<char, IFNAMSIZ> bound{};
  socklen_t size = bound.size();
  if (::getsockopt(socket.get(), SOL_SOCKET, SO_BINDTODEVICE, bound.data(), &size) != 0)
    return errno == ENODEV;
  return name != bound.data();
}

}  // namespace

std::unique_ptr<AddressWatch> watch_interface(AddressMonitor& monitor, const Socket& socket,
                                              const Egress& egress, Task on_recreated) {
  if (egress.interface_name.empty()) return nullptr;
  return monitor.watch([&socket, name = egress.interface_name, on_recreated = std::move(on_recreated)] {
    if (is_recreated(socket, name)) on_recreated();
  });
}

}  // namespace gm::native
