/// @file
/// IPv4 and IPv6 headers, and the reassembly of fragments.
#pragma once

#include <tuple>

#include "trace/input/input.hpp"
#include "trace/recent_map.hpp"

namespace gm::check {

inline std::uint16_t read16(Bytes bytes, std::size_t at) {
  return static_cast<std::uint16_t>(bytes[at] << 8 | bytes[at + 1]);
}

inline std::uint32_t read32(Bytes bytes, std::size_t at) {
  return std::uint32_t{read16(bytes, at)} << 16 | read16(bytes, at + 2);
}

struct IpPacket {
  IpAddress source;
  IpAddress destination;
  std::uint8_t protocol = 0;
  IpFacts facts;
  Bytes payload;
  std::size_t missing = 0;  ///< Bytes of the payload that the capture did not keep.
};

class IpReader {
 public:
  /// Returns nothing for what is not IP, or for a fragment that completes no packet. The result is valid
  /// until the next call.
  std::optional<IpPacket> read(Bytes bytes, Duration now);

  /// Packets of which some fragments have been seen, but not all.
  std::uint64_t incomplete() const { return begun_ - completed_; }

 private:
  struct Fragment {
    std::uint32_t id = 0;
    std::size_t offset = 0;
    bool more = false;
  };
  struct Assembly {
    Duration started{};
    std::vector<std::uint8_t> data;
    std::vector<bool> have;  ///< It has a flag for each block of eight bytes.
    std::size_t blocks = 0;  ///< The number of blocks that have arrived.
    std::optional<std::size_t> size;
    std::uint8_t protocol = 0;
    bool done = false;  ///< A complete packet stays for a while, to absorb copies of its fragments.
  };

  std::optional<IpPacket> read_v4(Bytes bytes, Duration now);
  std::optional<IpPacket> read_v6(Bytes bytes, Duration now);
  bool assemble(IpPacket& packet, const Fragment& fragment, Duration now);

  RecentMap<std::tuple<IpAddress, IpAddress, std::uint32_t>, Assembly> assemblies_{128};
  std::uint64_t begun_ = 0;
  std::uint64_t completed_ = 0;
};

}  // namespace gm::check
