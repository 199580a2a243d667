// The NAT in front of one simulated host.
#pragma once

#include "gm/platform/simulation.hpp"
#include "sim/uncounted.hpp"

namespace gm::sim {

class Nat final : public SimulatedNat {
 public:
  /// What the NAT knows of one connection. Its two ends keep this, so that it goes when they do.
  struct Connection {
    Nat* nat = nullptr;
    Endpoint inside;
    Endpoint outside;
    std::uint64_t epoch = 0;
    TimePoint last_used;
  };

  Nat(const EventLoop& loop, NatOptions options, Task on_new_addresses)
      : loop_(loop), options_(std::move(options)), on_new_addresses_(std::move(on_new_addresses)) {}

  void forget_udp() override { mappings_.clear(); }
  void forget_tcp(ForgottenTcp next_use) override;
  void set_public_addresses(std::vector<IpAddress> addresses) override;

  const std::vector<IpAddress>& public_addresses() const { return options_.public_addresses; }
  /// Nothing for a family that it does not translate.
  std::optional<IpAddress> public_address(Family family) const;

  /// The source that a datagram from `inside` has after the NAT.
  Endpoint send_out(const Endpoint& inside, const Endpoint& remote);
  /// Where a datagram for `outside` goes on to, if it is let in.
  std::optional<Endpoint> let_in(const Endpoint& remote, const Endpoint& outside);

  Connection connect(const Endpoint& inside);
  /// Passes a segment of the connection, unless it has been forgotten.
  bool passes(Connection& connection) const;
  ForgottenTcp forgotten_tcp() const { return forgotten_tcp_; }

 private:
  /// One inside endpoint that talks to one remote. All those of an inside endpoint have the same outside.
  struct Mapping {
    Endpoint inside;
    Endpoint outside;
    Endpoint remote;
    TimePoint last_used;
  };

  Endpoint new_outside(const Endpoint& inside);
  void forget_idle_mappings();

  const EventLoop& loop_;
  NatOptions options_;
  Task on_new_addresses_;
  std::vector<Mapping, Uncounted<Mapping>> mappings_;
  std::uint32_t ports_given_ = 0;
  std::uint64_t epoch_ = 0;  ///< Connections of an earlier one are forgotten.
  ForgottenTcp forgotten_tcp_ = ForgottenTcp::Reset;
};

}  // namespace gm::sim
