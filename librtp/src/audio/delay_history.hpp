// How early or late the last packets came, and what delay would have suited them best.
#pragma once

#include <array>
#include <cstdint>

namespace gm::rtp::detail {

/// A packet's *slack* is how many frames it waited before it was played. It is negative for a late one.
class DelayHistory {
 public:
  void add(int slack);
  /// Keeps only the newest.
  void keep(std::size_t count);
  /// The delay has changed by so many frames.
  void shift(int frames);

  /// The change of delay, in frames, that costs least. Each frame costs 1, and all packets being late would
  /// cost `loss_cost`. To shrink, the gain must hold at twice that cost, so that the delay does not flap.
  int best_change(int loss_cost) const;
  int most_slack() const;
  bool empty() const { return count_ == 0; }

 private:
  static constexpr int reach = 127;
  std::uint16_t& packets_with(int slack) { return histogram_[slack + reach]; }
  int packets_with(int slack) const { return histogram_[slack + reach]; }
  /// 0 is the newest.
  std::int8_t& entry(std::size_t age) { return ring_[(next_ - 1 - age) % ring_.size()]; }

  std::array<std::int8_t, 512> ring_{};  ///< Ten seconds of 20 ms packets.
  std::array<std::uint16_t, 2 * reach + 1> histogram_{};
  std::size_t next_ = 0;
  std::size_t count_ = 0;
};

}  // namespace gm::rtp::detail
