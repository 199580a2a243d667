// What can go wrong between a device and its carrier, and since when each part of the path has been sound.
#pragma once

#include <optional>

#include "carrier.hpp"

namespace gm::bench {

/// The time since which something holds that does not hold now.
inline constexpr TimePoint never = TimePoint::max();

enum class Fault : std::uint8_t {
  // These last until Faults::heal.
  Loss,
  Blackout,  ///< Packets vanish, and nothing says so.
  LinkDown,
  NoCarrier,
  Firewall,
  FirewallOnSignalling,  ///< RTP still passes.
  NoDescriptors,
  DnsOutage,
  EdnsDropped,
  ProxyKilled,
  ProxySilent,
  Forbidden,
  Unavailable,
  RetryAfter,
  ServerError,
  ProxyReplaced,  ///< One proxy is killed, and DNS names the other alone.
  // These happen at an instant.
  Reset,
  NewAddress,
  NewPublicAddress,
  NatForgetsUdp,
  NatForgetsTcp,
  NewPriorities,  ///< DNS may then name one proxy alone.
};
inline constexpr std::size_t fault_count = static_cast<std::size_t>(Fault::NewPriorities) + 1;

std::string_view to_string(Fault fault);

class Faults {
 public:
  /// `on_killed` hears of each proxy that is killed. Without `nat`, the faults of a NAT do nothing.
  Faults(Carrier& carrier, SimulatedHost& device, SimulatedNat* nat,
         std::function<void(std::size_t)> on_killed);

  void inject(Fault fault);
  void heal();
  /// Makes that proxy the one with the better priority, or the only one that DNS names.
  void prefer(std::size_t proxy, bool alone = false);
  /// Answers a REGISTER or an initial INVITE if its proxy is refusing those, and returns whether it did.
  bool refuse(const testkit::Received& request);

  /// Packets pass between the device and the carrier, from the same public address and ports.
  TimePoint access_sound_since() const { return access_since_; }
  /// Some do, at least.
  bool packets_pass() const { return !cut_off_; }
  /// Signalling passes between the device and that proxy.
  TimePoint reachable_since(std::size_t proxy) const;
  /// The same for some proxy that the device can know of.
  TimePoint some_proxy_reachable_since() const;
  /// The same for one that also takes calls, and whose Retry-After has passed.
  TimePoint some_proxy_willing_since() const;
  /// There is no fault at all.
  TimePoint all_sound_since() const { return healed_; }
  TimePoint last_fault() const { return last_fault_; }
  /// When the first fault of the latest spell began.
  TimePoint spell_began() const { return spell_began_; }
  bool lacks_descriptors() const { return lacks_descriptors_; }
  /// Whether every proxy that DNS names has asked to be left alone until then.
  bool all_barred_until(TimePoint time) const;
  /// When the last Retry-After was given that an emergency INVITE did not wait for.
  TimePoint defied_retry_after() const { return defied_; }

 private:
  struct Proxy {
    TimePoint up_since;
    TimePoint listed_since;
    TimePoint willing_since;
    TimePoint barred_until;
    bool killed = false;
    int refusal = 0;
  };
  /// A Retry-After that one address of a proxy has given to an emergency INVITE.
  struct Bar {
    TimePoint from;
    TimePoint until;
  };

  TimePoint now() const { return carrier_.simulation.now(); }
  TimePoint known_since(std::size_t proxy) const;
  void inject_at_proxy(Fault fault, std::size_t proxy);
  void interrupt_access();
  void change_address();

  Carrier& carrier_;
  SimulatedHost& device_;
  SimulatedNat* nat_;
  std::function<void(std::size_t)> on_killed_;
  const LinkFaults sound_link_;

  std::array<Proxy, 2> proxies_{};
  std::array<Bar, 4> emergency_bars_{};
  TimePoint access_since_;
  TimePoint signalling_since_;
  TimePoint dns_since_;
  TimePoint dns_lost_;
  TimePoint healed_;
  TimePoint last_fault_;
  TimePoint spell_began_;
  TimePoint defied_;
  std::chrono::seconds retry_after_{0};
  bool cut_off_ = false;
  bool lacks_descriptors_ = false;
  int addresses_ = 0;
};

}  // namespace gm::bench
