// A device and a peer with a path between them, in one address family, either simulated or real.
#pragma once

#include "gm/platform/simulation.hpp"
#include "platform_linux/real_platform.hpp"

namespace gm::test {

class Testbed {
 public:
  virtual ~Testbed() = default;

  virtual Platform& device() = 0;
  virtual Network& peer() = 0;
  virtual bool run_until(const std::function<bool()>& done, Duration limit) = 0;
  virtual void add_tap(PacketTap tap) = 0;
  /// The device starts with its first address.
  virtual IpAddress device_address(int number) const = 0;
  virtual IpAddress peer_address() const = 0;
  /// The device's interface towards the peer.
  virtual std::string interface_name() const { return "wan"; }

  /// Settings for a server whose certificate has this name, and for a client that trusts it.
  virtual TlsOptions server_tls(const std::string& name) = 0;
  virtual TlsOptions client_tls(const std::string& name) = 0;

  /// It knows ims.test, whose A record is 127.0.0.1 with a TTL of 77 s, and no other name.
  virtual Endpoint name_server() = 0;
  virtual void set_edns(Edns edns) = 0;
  virtual IpAddress source_of_last_query() const = 0;
  virtual void set_out_of_descriptors(bool out) = 0;

  /// Why the faults below cannot be made, or nothing if they can.
  virtual std::string lacks_faults() const { return {}; }
  virtual void set_link(LinkState state) = 0;
  virtual void block_output(bool block) = 0;
  virtual void set_addresses(const std::vector<int>& numbers) = 0;
  virtual void narrow_path(std::size_t mtu) = 0;
  virtual void drop_fragments() = 0;
  /// The device learns of it when it next sends, if not before.
  virtual void reset_connections() = 0;
};

inline IpAddress address_in(Family family, int network, int host) {
  const std::string text = family == Family::V4
                               ? (network == 1 ? "192.0.2." : "198.51.100.") + std::to_string(host)
                               : "2001:db8:" + std::to_string(network) + "::" + std::to_string(host);
  return IpAddress::parse(text).value();
}

}  // namespace gm::test
