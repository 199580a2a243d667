// What H.261 and RFC 2190's H.263 share: packets begin at a start code or a macroblock, on any bit.
#pragma once

#include <array>

#include "video/bits.hpp"
#include "video/formats.hpp"

namespace gm::rtp::video {

/// A place where a packet may begin.
struct Cut {
  std::size_t bit = 0;
  bool at_start_code = true;
  std::uint8_t header_size = 4;
  std::array<std::uint32_t, 2> header{};  ///< The payload header, without SBIT and EBIT.
};

/// A cut with that header at each start code of `zeros` zero bits and a one.
std::vector<Cut> find_start_codes(Bytes picture, unsigned zeros, std::uint32_t header);

/// Whether each stretch between `cuts` fits a packet.
bool all_fit(const std::vector<Cut>& cuts, Bytes picture, std::size_t max_payload);

/// Packets end at a start code where they can. `sbit_shift` is the place of SBIT in the header's first byte;
/// EBIT follows it.
Result<> send_cut(const std::vector<Cut>& cuts, Bytes picture, unsigned sbit_shift, PayloadWriter& out);

/// The reverse, for a payload that is longer than its header.
Fragment read_cut(Bytes payload, std::size_t header_size, unsigned sbit_shift, unsigned zeros);

}  // namespace gm::rtp::video
