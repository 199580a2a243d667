#include "gm/platform/linux.hpp"
#include "native/environment.hpp"
#include "native/event_loop.hpp"
#include "native/local_addresses.hpp"
#include "native/resolver.hpp"

namespace gm {
namespace native {

class NativeNetwork final : public Network {
 public:
  explicit NativeNetwork(Environment& environment) : environment_(environment) {}

  Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions& options, UdpHandlers handlers) override {
    return open_udp_socket(environment_, options, std::move(handlers));
  }
  Result<std::unique_ptr<Stream>> connect(const Endpoint& remote, const StreamOptions& options,
                                          StreamHandlers handlers) override {
    return connect_stream(environment_, remote, options, std::move(handlers));
  }
  Result<std::unique_ptr<Listener>> listen(const StreamOptions& options, AcceptHandler on_accept) override {
    return open_listener(environment_, options, std::move(on_accept));
  }
  bool has_tls() const override { return environment_.crypto.has_tls(); }
  Result<IpAddress> source_address_for(const IpAddress& remote) override { return route_source(remote, {}); }
  Result<IpAddress> source_address_by(const Egress& egress, const IpAddress& remote) override {
    return route_source(remote, egress);
  }
  // Trying to bind comes second, because with ip_nonlocal_bind it always succeeds.
  bool has_address(const IpAddress& address) override {
    const std::optional<bool> assigned = is_assigned(address);
    return assigned ? *assigned : Network::has_address(address);
  }
  std::unique_ptr<AddressWatch> watch_addresses(Task on_change) override {
    return environment_.addresses.watch(std::move(on_change));
  }

 private:
  Environment& environment_;
};

}  // namespace native

struct LinuxPlatform::State {
  State(Reactor& reactor, std::unique_ptr<Crypto> library) : crypto(std::move(library)), loop(reactor) {}

  std::unique_ptr<Crypto> crypto;
  native::Loop loop;
  native::Environment environment{.reactor = loop, .loop = loop, .crypto = *crypto};
  native::NativeNetwork network{environment};
  Log log;
};

Result<std::unique_ptr<LinuxPlatform>> LinuxPlatform::create(Reactor& reactor,
                                                             std::unique_ptr<Crypto> crypto) {
  if (!crypto) return fail(Errc::InvalidArgument, "a platform needs a cryptographic library");
  auto state = std::make_unique<State>(reactor, std::move(crypto));
  if (auto opened = state->loop.open(); !opened) return fail(opened.error());
  return std::unique_ptr<LinuxPlatform>(new LinuxPlatform(std::move(state)));
}

LinuxPlatform::LinuxPlatform(std::unique_ptr<State> state) : state_(std::move(state)) {}

// Tasks that never ran may own sockets and timers, so they go while the rest is whole.
LinuxPlatform::~LinuxPlatform() {
  state_->loop.clear();
}

EventLoop& LinuxPlatform::loop() {
  return state_->loop;
}
Network& LinuxPlatform::network() {
  return state_->network;
}
Random& LinuxPlatform::random() {
  return state_->crypto->random();
}
Hashes& LinuxPlatform::hashes() {
  return state_->crypto->hashes();
}
Log& LinuxPlatform::log() {
  return state_->log;
}
Crypto& LinuxPlatform::crypto() {
  return *state_->crypto;
}

Result<std::unique_ptr<Resolver>> LinuxPlatform::make_resolver(std::span<const Endpoint> servers) {
  return open_resolver({.servers = {servers.begin(), servers.end()}});
}

Result<std::unique_ptr<Resolver>> LinuxPlatform::open_resolver(const ResolverOptions& options) {
  return native::make_ares_resolver(state_->loop, state_->loop, options);
}

void LinuxPlatform::add_tap(PacketTap tap) {
  if (tap) state_->environment.taps.push_back(std::move(tap));
}

}  // namespace gm
