#include "gm/platform/simulation.hpp"

#include <cstdio>
#include <cstdlib>

#include "sim/host.hpp"

namespace gm {

struct Simulation::State {
  explicit State(std::uint64_t seed) : world(seed) {}
  sim::World world;
  std::list<sim::Host> hosts;
};

Simulation::Simulation(std::uint64_t seed) : state_(std::make_unique<State>(seed)) {}

Simulation::~Simulation() {
  // A pending task may own a socket, which needs its host.
  state_->world.loop.clear();
}

SimulatedHost& Simulation::add_host(std::vector<IpAddress> addresses) {
  sim::Host& host = state_->hosts.emplace_back(state_->world);
  host.set_addresses(std::move(addresses));
  return host;
}

SimulatedHost& Simulation::add_host(std::string_view address, std::string_view second_address) {
  std::vector<IpAddress> addresses;
  for (const std::string_view text : {address, second_address}) {
    if (text.empty()) continue;
    const Parsed<IpAddress> parsed = IpAddress::parse(text);
    if (!parsed) {
      std::fprintf(stderr, "Simulation::add_host: %s is not an IP address\n", std::string(text).c_str());
      std::abort();
    }
    addresses.push_back(*parsed);
  }
  return add_host(std::move(addresses));
}

EventLoop& Simulation::loop() {
  return state_->world.loop;
}
TimePoint Simulation::now() const {
  return state_->world.loop.now();
}
SimulatedDns& Simulation::dns() {
  return state_->world.dns;
}
LinkFaults& Simulation::faults() {
  return state_->world.faults;
}
void Simulation::drop_if(std::function<bool(const Packet&)> drop) {
  state_->world.drop = std::move(drop);
}
void Simulation::add_tap(PacketTap tap) {
  state_->world.taps.push_back(std::move(tap));
}
std::size_t Simulation::pending() const {
  return state_->world.loop.pending();
}

void Simulation::run_for(Duration span) {
  run_until([] { return false; }, span);
}

bool Simulation::run_until(const std::function<bool()>& done, Duration limit) {
  const TimePoint deadline = now() + limit;
  while (!done()) {
    if (!state_->world.loop.step(deadline)) return done();
  }
  return true;
}

}  // namespace gm
