#include "sim/world.hpp"

#include "sim/host.hpp"

namespace gm::sim {

void SeededRandom::fill(std::span<std::uint8_t> out) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < out.size(); ++i, bits >>= 8) {
    if (i % 8 == 0) {
      bits = state_ += 0x9e3779b97f4a7c15;
      bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
      bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
      bits ^= bits >> 31;
    }
    out[i] = static_cast<std::uint8_t>(bits);
  }
}

bool SeededRandom::chance(double probability) {
  return probability > 0 && static_cast<double>(next() >> 11) * 0x1p-53 < probability;
}

Host* World::reach(Host& sender, const IpAddress& address) const {
  if (!sender.online()) return nullptr;
  const auto owner = owners.find(address);
  if (owner == owners.end()) return address.is_loopback() ? &sender : nullptr;
  Host* const receiver = owner->second;
  if (receiver == &sender) return receiver;
  return sender.on_the_network() && receiver->on_the_network() ? receiver : nullptr;
}

void World::show(const Packet& packet) const {
  for (const PacketTap& tap : taps) tap(packet);
}

}  // namespace gm::sim
