// The packet indices that one SRTP or SRTCP source has used (RFC 3711 3.3.1 and 3.3.2).
#pragma once

#include <bitset>
#include <cstdint>
#include <optional>

namespace gm::rtp::detail {

class ReplayList {
 public:
  /// Nothing before the first packet.
  std::optional<std::uint64_t> highest() const {
    return used_.any() ? std::optional(highest_) : std::nullopt;
  }

  /// The index with this sequence number that is nearest to the highest so far (RFC 3711 appendix A).
  std::uint64_t estimate_index(std::uint16_t sequence) const {
    constexpr std::uint64_t wrap = 0x10000;
    const std::uint64_t index = highest_ / wrap * wrap + sequence;
    if (index > highest_ + wrap / 2 && index >= wrap) return index - wrap;
    return index + wrap / 2 < highest_ ? index + wrap : index;
  }

  /// An index that lags behind the window counts as used.
  bool is_fresh(std::uint64_t index) const {
    return index > highest_ ||
           (highest_ - index < window && !used_[static_cast<std::size_t>(highest_ - index)]);
  }

  /// The index is a fresh one.
  void add(std::uint64_t index) {
    if (index > highest_) {
      used_ <<= index - highest_ < window ? static_cast<std::size_t>(index - highest_) : window;
      highest_ = index;
    }
    used_[static_cast<std::size_t>(highest_ - index)] = true;
  }

 private:
  static constexpr std::size_t window = 128;

  std::uint64_t highest_ = 0;
  std::bitset<window> used_;  ///< Bit n stands for the index n before the highest.
};

}  // namespace gm::rtp::detail
