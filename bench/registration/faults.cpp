#include "faults.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "chance.hpp"

namespace gm::bench {
namespace {

using namespace std::chrono_literals;

/// A device has certainly asked for the SRV records within this time, as it does before each REGISTER.
constexpr Duration longest_between_queries = 2h;

bool is_signalling(const Packet& packet) {
  return packet.to.port == Port{5060} || packet.to.port == Port{5061};
}

std::vector<IpAddress> addresses_in(std::string_view v4_prefix, std::string_view v6_prefix, int count) {
  const int last = 101 + count % 99;
  return {IpAddress::parse(fmt::format("{}{}", v4_prefix, last)).value(),
          IpAddress::parse(fmt::format("{}{}", v6_prefix, last)).value()};
}

}  // namespace

std::string_view to_string(Fault fault) {
  constexpr std::array<std::string_view, fault_count> names = {"loss",
                                                               "blackout",
                                                               "link down",
                                                               "no carrier",
                                                               "firewall",
                                                               "firewall on signalling",
                                                               "no descriptors",
                                                               "DNS outage",
                                                               "EDNS dropped",
                                                               "proxy killed",
                                                               "proxy silent",
                                                               "403",
                                                               "503",
                                                               "503 with Retry-After",
                                                               "500",
                                                               "proxy replaced",
                                                               "connections reset",
                                                               "new address",
                                                               "new public address",
                                                               "NAT forgets UDP",
                                                               "NAT forgets TCP",
                                                               "new priorities"};
  return names.at(static_cast<std::size_t>(fault));
}

Faults::Faults(Carrier& carrier, SimulatedHost& device, SimulatedNat* nat,
               std::function<void(std::size_t)> on_killed)
    : carrier_(carrier),
      device_(device),
      nat_(nat),
      on_killed_(std::move(on_killed)),
      sound_link_(carrier.simulation.faults()) {}

void Faults::inject(Fault fault) {
  Random& random = device_.random();
  Simulation& simulation = carrier_.simulation;
  last_fault_ = now();
  if (std::exchange(healed_, never) != never) spell_began_ = now();
  if (fault <= Fault::Firewall) access_since_ = never;
  if (fault >= Fault::Blackout && fault <= Fault::Firewall) cut_off_ = true;
  if (fault == Fault::FirewallOnSignalling || fault == Fault::NoDescriptors) signalling_since_ = never;
  const std::size_t proxy = random.below(2);

  switch (fault) {
    case Fault::Loss:
      simulation.faults().loss = static_cast<double>(1 + random.below(9)) / 10;
      simulation.faults().duplication = 0.1;
      simulation.faults().jitter = 200ms;
      return;
    case Fault::Blackout: return device_.set_online(false);
    case Fault::LinkDown: return device_.set_link(LinkState::Down);
    case Fault::NoCarrier: return device_.set_link(LinkState::NoCarrier);
    case Fault::Firewall: return device_.block_output_if([](const Packet& /*any*/) { return true; });
    case Fault::FirewallOnSignalling:
      if (!cut_off_) device_.block_output_if(is_signalling);
      return;
    case Fault::NoDescriptors: return device_.set_out_of_descriptors(lacks_descriptors_ = true);
    case Fault::DnsOutage:
      if (std::exchange(dns_since_, never) != never) dns_lost_ = now();
      return simulation.dns().set_down(true);
    case Fault::EdnsDropped:
      return simulation.dns().set_edns(one_in(random, 2) ? Edns::Dropped : Edns::Refused);
    case Fault::ProxyReplaced:
      prefer(1 - proxy, /*alone=*/true);
      return inject_at_proxy(Fault::ProxyKilled, proxy);
    case Fault::Reset: return device_.reset_streams();
    case Fault::NewAddress: return change_address();
    case Fault::NewPublicAddress:
      if (nat_ == nullptr) return;
      nat_->set_public_addresses(addresses_in("198.51.100.", "2001:db8:1::", ++addresses_));
      return interrupt_access();
    case Fault::NatForgetsUdp:
      if (nat_ == nullptr) return;
      nat_->forget_udp();
      return interrupt_access();
    case Fault::NatForgetsTcp:
      if (nat_ != nullptr) nat_->forget_tcp(one_in(random, 2) ? ForgottenTcp::Reset : ForgottenTcp::Silence);
      return;
    case Fault::NewPriorities: return prefer(proxy, /*alone=*/one_in(random, 3));
    default:
      // Half of the faults at proxies hit both.
      inject_at_proxy(fault, proxy);
      if (one_in(random, 2)) inject_at_proxy(fault, 1 - proxy);
  }
}

void Faults::inject_at_proxy(Fault fault, std::size_t index) {
  Proxy& proxy = proxies_.at(index);
  Random& random = device_.random();
  if (fault == Fault::ProxyKilled) {
    proxy.up_since = never;
    proxy.killed = true;
    carrier_.set_running(index, false);
    on_killed_(index);
  } else if (fault == Fault::ProxySilent) {
    proxy.up_since = never;
    carrier_.hosts.at(index)->set_online(false);
  } else {
    proxy.refusal = fault == Fault::Forbidden ? 403 : fault == Fault::ServerError ? 500 : 503;
    if (fault == Fault::RetryAfter)
      retry_after_ = std::chrono::ceil<std::chrono::seconds>(some_time(random, 900s));
    // A proxy that refuses the line may still take its emergency calls.
    if (fault != Fault::Forbidden || one_in(random, 2)) proxy.willing_since = never;
  }
}

void Faults::interrupt_access() {
  access_since_ = std::max(access_since_, now());
}

void Faults::change_address() {
  device_.set_addresses(addresses_in("192.0.2.", "2001:db8::", ++addresses_));
  interrupt_access();
}

void Faults::prefer(std::size_t proxy, bool alone) {
  carrier_.prefer(proxy, alone);
  TimePoint& other = proxies_.at(1 - proxy).listed_since;
  other = alone ? never : std::min(other, now());
  proxies_.at(proxy).listed_since = std::min(proxies_.at(proxy).listed_since, now());
}

void Faults::heal() {
  Simulation& simulation = carrier_.simulation;
  simulation.faults() = sound_link_;
  simulation.dns().set_down(false);
  simulation.dns().set_edns(Edns::Answered);
  device_.set_online(true);
  device_.set_link(LinkState::Up);
  device_.block_output_if({});
  device_.set_out_of_descriptors(lacks_descriptors_ = false);
  retry_after_ = {};
  cut_off_ = false;

  const auto mend = [this](TimePoint& since) { since = std::min(since, now()); };
  for (TimePoint* since : {&access_since_, &signalling_since_, &dns_since_, &healed_}) mend(*since);
  for (std::size_t index = 0; index < proxies_.size(); ++index) {
    Proxy& proxy = proxies_.at(index);
    carrier_.hosts.at(index)->set_online(true);
    if (std::exchange(proxy.killed, false)) carrier_.set_running(index, true);
    proxy.refusal = 0;
    mend(proxy.up_since);
    mend(proxy.willing_since);
  }
}

bool Faults::refuse(const testkit::Received& request) {
  Proxy& proxy = proxies_.at(Carrier::proxy_of(request.flow()));
  const bool is_call = request->method() == sip::Method::Invite;
  const bool is_emergency = is_call && request->request_uri().user == "112";
  Bar& bar = emergency_bars_.at(request.flow().proxy);
  // An earlier INVITE may have been on its way, and the response may have been lost in a later fault.
  if (is_emergency && now() > bar.from + 1s && now() < bar.until &&
      reachable_since(Carrier::proxy_of(request.flow())) < bar.from && last_fault_ < bar.from)
    defied_ = bar.from;
  if (proxy.refusal == 0 || (is_call && proxy.willing_since != never)) return false;

  const bool says_when = proxy.refusal == 503 && retry_after_ > 0s;
  request.reply(proxy.refusal, {says_when ? fmt::format("Retry-After: {}", retry_after_.count()) : ""});
  if (says_when) proxy.barred_until = std::max(proxy.barred_until, now() + retry_after_);
  if (says_when && is_emergency) bar = {now(), now() + retry_after_};
  return true;
}

TimePoint Faults::known_since(std::size_t proxy) const {
  const TimePoint listed = proxies_.at(proxy).listed_since;
  const bool was_learnt = listed != never && listed + longest_between_queries < dns_lost_;
  return was_learnt ? listed : std::max(listed, dns_since_);
}

TimePoint Faults::reachable_since(std::size_t proxy) const {
  return std::max({access_since_, signalling_since_, proxies_.at(proxy).up_since});
}

TimePoint Faults::some_proxy_reachable_since() const {
  const auto since = [this](std::size_t proxy) {
    return std::max(reachable_since(proxy), known_since(proxy));
  };
  return std::min(since(0), since(1));
}

TimePoint Faults::some_proxy_willing_since() const {
  const auto since = [this](std::size_t index) {
    const Proxy& proxy = proxies_.at(index);
    return std::max({reachable_since(index), known_since(index), proxy.willing_since, proxy.barred_until});
  };
  return std::min(since(0), since(1));
}

bool Faults::all_barred_until(TimePoint time) const {
  return std::ranges::all_of(proxies_, [time](const Proxy& proxy) {
    return proxy.listed_since == never || proxy.barred_until >= time;
  });
}

}  // namespace gm::bench
