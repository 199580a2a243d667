/// @file
/// What all sockets of one platform share, and how each kind is opened.
#pragma once

#include <vector>

#include "gm/platform/reactor.hpp"
#include "native/address_monitor.hpp"
#include "native/tls_clients.hpp"

namespace gm::native {

struct Environment {
  void tap(Packet packet) const {
    if (taps.empty()) return;
    packet.time = loop.wall_time();
    for (const PacketTap& one : taps) one(packet);
  }

  Reactor& reactor;
  EventLoop& loop;
  Crypto& crypto;
  AddressMonitor addresses{reactor, loop};
  std::vector<PacketTap> taps{};
  std::vector<std::uint8_t> datagram{};  ///< One receive buffer for all UDP sockets.
  TlsClients tls_clients{};
};

Result<std::unique_ptr<UdpSocket>> open_udp_socket(Environment& environment, const UdpOptions& options,
                                                   UdpHandlers handlers);
Result<std::unique_ptr<Stream>> connect_stream(Environment& environment, const Endpoint& remote,
                                               const StreamOptions& options, StreamHandlers handlers);
Result<std::unique_ptr<Listener>> open_listener(Environment& environment, const StreamOptions& options,
                                                AcceptHandler on_accept);

}  // namespace gm::native
