#include "sim/host.hpp"

#include <algorithm>

namespace gm::sim {
namespace {

bool is_among(const IpAddress& address, const std::vector<IpAddress>& addresses) {
  return std::ranges::find(addresses, address) != addresses.end();
}

tl::unexpected<Error> no_route(const IpAddress& remote) {
  return fail(Errc::Unreachable, "no route to " + remote.to_string() + ": Network is unreachable");
}

}  // namespace

class Host::Watch final : public AddressWatch {
 public:
  Watch(Host& host, Task on_change) : host_(host), on_change_(std::move(on_change)), timer_(host.loop()) {
    host_.watches_.push_back(this);
  }
  ~Watch() override { std::erase(host_.watches_, this); }

  void note_change() {
    if (on_change_ && !timer_.running()) timer_.start(std::chrono::milliseconds(50), on_change_);
  }

 private:
  Host& host_;
  Task on_change_;
  Timer timer_;
};

std::unique_ptr<AddressWatch> Host::watch_addresses(Task on_change) {
  return can_watch_addresses_ ? std::make_unique<Watch>(*this, std::move(on_change)) : nullptr;
}

void Host::tell_watches() {
  for (Watch* const watch : watches_) watch->note_change();
}

void Host::set_addresses(std::vector<IpAddress> addresses) {
  if (addresses == addresses_) return;
  addresses_ = std::move(addresses);
  claim_addresses();
  tell_watches();
}

void Host::set_link(LinkState state) {
  if (std::exchange(link_, state) != state) tell_watches();
}

void Host::set_interface(std::string name, std::vector<IpAddress> addresses) {
  interfaces_[std::move(name)] = std::move(addresses);
  tell_watches();
}

SimulatedNat& Host::put_behind_nat(NatOptions options) {
  Nat& nat = nat_.emplace(world_.loop, std::move(options), [this] { claim_addresses(); });
  claim_addresses();
  return nat;
}

void Host::claim_addresses() {
  std::erase_if(world_.owners, [this](const auto& owner) { return owner.second == this; });
  for (const IpAddress& address : addresses_) world_.owners[address] = this;
  if (!nat_) return;
  for (const IpAddress& address : nat_->public_addresses()) world_.owners[address] = this;
}

bool Host::has_address(const IpAddress& address) {
  if (address.is_loopback() || address.is_unspecified()) return true;
  if (link_ == LinkState::Down && address.family() == Family::V6) return false;
  return is_among(address, addresses_);
}

bool Host::stays_inside(const IpAddress& remote) {
  if (remote.is_loopback() && !world_.owners.contains(remote)) return true;
  return is_among(remote, addresses_) && has_address(remote);
}

Nat* Host::nat_towards(const IpAddress& remote) {
  return nat_ && nat_->public_address(remote.family()) && !stays_inside(remote) ? &*nat_ : nullptr;
}

Result<IpAddress> Host::source_address_for(const IpAddress& remote) {
  return source_address_by({}, remote);
}

Result<IpAddress> Host::source_address_by(const Egress& egress, const IpAddress& remote) {
  return check_socket({}, egress).and_then([&] { return preferred_source(remote, egress); });
}

Result<IpAddress> Host::preferred_source(const IpAddress& remote, const Egress& egress) {
  if (stays_inside(remote))
    return is_among(remote, addresses_) ? remote : IpAddress::loopback(remote.family());
  if (link_ == LinkState::Down) return no_route(remote);
  const auto named = interfaces_.find(egress.interface_name);
  for (const IpAddress& address : addresses_) {
    if (address.family() != remote.family()) continue;
    if (named == interfaces_.end() || is_among(address, named->second)) return address;
  }
  return no_route(remote);
}

Result<Endpoint> Host::source(Endpoint local, const IpAddress& remote, const Egress& egress) {
  if (local.address.is_loopback() && remote.is_loopback()) return local;
  const Result<IpAddress> preferred = preferred_source(remote, egress);
  if (!preferred) return fail(preferred.error());
  if (local.address.is_unspecified()) return Endpoint{*preferred, local.port};
  // Linux checks the source of each packet in IPv4 only.
  if (local.address.family() == Family::V4 && !has_address(local.address)) return no_route(remote);
  return local;
}

Result<> Host::transmit(const Packet& packet) {
  if (firewall_ && firewall_(packet)) {
    return fail(Errc::System, "cannot send to " + packet.to.to_string() + ": Operation not permitted");
  }
  if (link_ == LinkState::NoCarrier && !stays_inside(packet.to.address)) {
    return fail(Errc::LimitExceeded,
                "cannot send to " + packet.to.to_string() + ": No buffer space available");
  }
  return {};
}

Result<> Host::check_descriptors() const {
  if (out_of_descriptors_) return fail(Errc::System, "cannot open a socket: Too many open files");
  return {};
}

Result<> Host::check_socket(Dscp dscp, const Egress& egress) const {
  if (dscp.value > 63) return fail(Errc::InvalidArgument, "a DSCP is 0 to 63");
  if (egress.interface_name.size() > 15) {
    return fail(Errc::InvalidArgument, "an interface's name has at most 15 characters");
  }
  if (!egress.interface_name.empty() && !interfaces_.empty() &&
      !interfaces_.contains(egress.interface_name)) {
    return fail(Errc::Unreachable, "cannot use the interface " + egress.interface_name + ": No such device");
  }
  return check_descriptors();
}

Result<> Host::check_address(const IpAddress& local) {
  if (has_address(local)) return {};
  return fail(Errc::Unreachable, "cannot bind to " + local.to_string() + ": this host has no such address");
}

Result<Endpoint> Host::bind(Endpoint local, const std::function<bool(const Endpoint&)>& in_use) {
  constexpr int first_free_port = 49152;
  constexpr int free_ports = 16384;
  if (auto ours = check_address(local.address); !ours) return fail(ours.error());
  const bool any_port = local.port.value == 0;
  for (int attempts = any_port ? free_ports : 1; attempts > 0; --attempts) {
    if (any_port)
      local.port.value = static_cast<std::uint16_t>(first_free_port + ports_given_++ % free_ports);
    if (!in_use(local)) return local;
  }
  return fail(Errc::System, "cannot bind to " + local.to_string() + ": Address already in use");
}

}  // namespace gm::sim
