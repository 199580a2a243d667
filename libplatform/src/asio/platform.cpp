#include "asio/platform.hpp"

#include <algorithm>

#include "asio/local_addresses.hpp"
#include "asio/resolver.hpp"
#include "gm/platform/build_info.hpp"

namespace gm {
namespace {

constexpr Duration longest_wait = std::chrono::hours(24);

class NativeNetwork final : public Network {
 public:
  explicit NativeNetwork(native::Environment& environment) : environment_(environment) {}

  Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions& options, UdpHandlers handlers) override {
    return native::open_udp_socket(environment_, options, std::move(handlers));
  }
  Result<std::unique_ptr<Stream>> connect(const Endpoint& remote, const StreamOptions& options,
                                          StreamHandlers handlers) override {
    return native::connect_stream(environment_, remote, options, std::move(handlers));
  }
  Result<std::unique_ptr<Listener>> listen(const StreamOptions& options, AcceptHandler on_accept) override {
    return native::open_listener(environment_, options, std::move(on_accept));
  }
  bool has_tls() const override { return GM_WITH_TLS; }
  Result<IpAddress> source_address_for(const IpAddress& remote) override {
    return native::route_source(remote, {});
  }
  Result<IpAddress> source_address_by(const Egress& egress, const IpAddress& remote) override {
    return native::route_source(remote, egress);
  }
  // Trying to bind comes second, because with ip_nonlocal_bind it always succeeds.
  bool has_address(const IpAddress& address) override {
    const std::optional<bool> assigned = native::is_assigned(address);
    return assigned ? *assigned : Network::has_address(address);
  }
  std::unique_ptr<AddressWatch> watch_addresses(Task on_change) override {
    return environment_.addresses.watch(std::move(on_change));
  }

 private:
  native::Environment& environment_;
};

}  // namespace

AsioPlatform::State::State(std::unique_ptr<native::Reactor> on)
    : reactor(std::move(on)),
      loop(*reactor),
      environment{*reactor, loop},
      network(std::make_unique<NativeNetwork>(environment)) {}

// Tasks that never ran may own sockets and timers, so they go while the rest is whole.
AsioPlatform::State::~State() {
  reactor->drop_posted();
  loop.clear();
}

AsioPlatform::AsioPlatform() : state_(std::make_unique<State>(native::make_own_reactor())) {}
AsioPlatform::~AsioPlatform() = default;

EventLoop& AsioPlatform::loop() {
  return state_->loop;
}
Network& AsioPlatform::network() {
  return *state_->network;
}
Random& AsioPlatform::random() {
  return state_->random;
}
Hashes& AsioPlatform::hashes() {
  return state_->hashes;
}
Log& AsioPlatform::log() {
  return state_->log;
}

Result<std::unique_ptr<Resolver>> AsioPlatform::make_resolver(std::span<const Endpoint> servers) {
  return open_resolver({.servers = {servers.begin(), servers.end()}});
}

Result<std::unique_ptr<Resolver>> AsioPlatform::open_resolver(const ResolverOptions& options) {
  return native::make_ares_resolver(*state_->reactor, state_->loop, options);
}

void AsioPlatform::run() {
  state_->loop.run(state_->stopped);
  state_->stopped = false;
}

bool AsioPlatform::run_until(const std::function<bool()>& done, Duration limit) {
  const TimePoint start = state_->loop.now();
  while (!done()) {
    const Duration left = limit - (state_->loop.now() - start);
    if (left <= Duration(0) || std::exchange(state_->stopped, false)) return false;
    state_->reactor->run_one(std::min(left, longest_wait));
  }
  return true;
}

// The io_context itself is not stopped: it may be the vendor's.
void AsioPlatform::stop() {
  state_->stopped = true;
}

void AsioPlatform::add_tap(PacketTap tap) {
  if (tap) state_->environment.taps.push_back(std::move(tap));
}

}  // namespace gm
