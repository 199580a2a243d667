#include "trace/input/ip.hpp"

#include <algorithm>

namespace gm::check {
namespace {

constexpr std::size_t largest_packet = 65535;
constexpr Duration fragment_lifetime = std::chrono::seconds(30);

/// Sets the payload to what lies between the header and the stated size: an Ethernet frame may be padded.
bool set_payload(IpPacket& packet, Bytes bytes, std::size_t header, std::size_t size) {
  if (header > size || header > bytes.size()) return false;
  const std::size_t kept = std::min(size, bytes.size());
  packet.payload = bytes.subspan(header, kept - header);
  packet.missing = size - kept;
  packet.facts.size = size;
  return true;
}

}  // namespace

std::optional<IpPacket> IpReader::read(Bytes bytes, Duration now) {
  if (bytes.size() >= 20 && bytes[0] >> 4 == 4) return read_v4(bytes, now);
  if (bytes.size() >= 40 && bytes[0] >> 4 == 6) return read_v6(bytes, now);
  return {};
}

std::optional<IpPacket> IpReader::read_v4(Bytes bytes, Duration now) {
  IpPacket packet{*IpAddress::from_bytes(bytes.subspan(12, 4)), *IpAddress::from_bytes(bytes.subspan(16, 4)),
                  bytes[9]};
  const std::size_t header = std::size_t{4} * (bytes[0] & 0x0f);
  // A network card that cuts segments itself is handed packets of length 0.
  const std::size_t size = read16(bytes, 2) != 0 ? read16(bytes, 2) : bytes.size();
  if (header < 20 || !set_payload(packet, bytes, header, size)) return {};

  const std::uint16_t flags = read16(bytes, 6);
  packet.facts.dscp = {static_cast<std::uint8_t>(bytes[1] >> 2)};
  packet.facts.dont_fragment = (flags & 0x4000) != 0;
  const Fragment fragment{std::uint32_t{bytes[9]} << 16 | read16(bytes, 4), std::size_t{8} * (flags & 0x1fff),
                          (flags & 0x2000) != 0};
  if (!assemble(packet, fragment, now)) return {};
  return packet;
}

std::optional<IpPacket> IpReader::read_v6(Bytes bytes, Duration now) {
  IpPacket packet{*IpAddress::from_bytes(bytes.subspan(8, 16)), *IpAddress::from_bytes(bytes.subspan(24, 16)),
                  bytes[6]};
  if (!set_payload(packet, bytes, 40, read16(bytes, 4) != 0 ? 40U + read16(bytes, 4) : bytes.size()))
    return {};
  packet.facts.dscp = {static_cast<std::uint8_t>(read16(bytes, 0) >> 6 & 0x3f)};
  packet.facts.dont_fragment = true;  // No router fragments IPv6.

  constexpr std::uint8_t hop_by_hop = 0, routing = 43, fragment = 44, destination = 60;
  while (packet.protocol == hop_by_hop || packet.protocol == routing || packet.protocol == fragment ||
         packet.protocol == destination) {
    const Bytes extension = packet.payload;
    if (extension.size() < 8) return {};
    const bool is_fragment = packet.protocol == fragment;
    const std::size_t length = is_fragment ? 8 : std::size_t{8} * (extension[1] + 1);
    if (length > extension.size() || (is_fragment && packet.facts.fragmented)) return {};
    packet.protocol = extension[0];
    packet.payload = extension.subspan(length);
    const std::uint16_t place = read16(extension, 2);
    if (is_fragment && !assemble(packet, {read32(extension, 4), place & 0xfff8U, (place & 1) != 0}, now))
      return {};
  }
  return packet;
}

bool IpReader::assemble(IpPacket& packet, const Fragment& fragment, Duration now) {
  if (fragment.offset == 0 && !fragment.more) return true;
  const std::size_t end = fragment.offset + packet.payload.size();
  if (end > largest_packet || (fragment.more && (end + packet.missing) % 8 != 0)) return false;

  Assembly& assembly = assemblies_[{packet.source, packet.destination, fragment.id}];
  const bool is_copy =
      assembly.done && end <= assembly.data.size() &&
      std::equal(packet.payload.begin(), packet.payload.end(), assembly.data.begin() + fragment.offset);
  if (assembly.have.empty() || now - assembly.started > fragment_lifetime || (assembly.done && !is_copy)) {
    assembly = {now, {}, std::vector<bool>(largest_packet / 8 + 1)};
    ++begun_;
  }
  if (assembly.done || packet.missing != 0) return false;

  assembly.data.resize(std::max(assembly.data.size(), end));
  std::copy(packet.payload.begin(), packet.payload.end(), assembly.data.begin() + fragment.offset);
  for (std::size_t block = fragment.offset / 8; block * 8 < end; ++block) {
    assembly.blocks += assembly.have[block] ? 0 : 1;
    assembly.have[block] = true;
  }
  if (fragment.offset == 0) assembly.protocol = packet.protocol;
  if (!fragment.more) assembly.size = end;
  if (assembly.size != assembly.data.size() || assembly.blocks != (*assembly.size + 7) / 8) return false;

  assembly.done = true;
  ++completed_;
  packet.facts.size += assembly.data.size() - packet.payload.size();
  packet.facts.fragmented = true;
  packet.protocol = assembly.protocol;
  packet.payload = assembly.data;
  return true;
}

}  // namespace gm::check
