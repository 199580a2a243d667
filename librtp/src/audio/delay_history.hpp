// How early or late the last packets came, and what delay would have suited them best.
#pragma once

#include <array>
#include <cstdint>

namespace gm::rtp::detail {

/// A packet's *slack* is how many frames it waited before it was played. It is negative for a late one.
///
/// Rare lateness can only be judged over many packets, but old ones mislead once the line has changed. So the
/// history grows while the line stays the same, and is cut back to the recent packets when it does not.
class DelayHistory {
 public:
  /// Costs count in thousandths of a frame of delay.
  static constexpr std::int64_t frame_cost = 1000;

  void add(int slack);
  /// Keeps only the newest.
  void keep(std::size_t count);
  /// Keeps only the recent packets, if they differ from the older ones by more than chance.
  void forget_if_changed();
  /// The delay has changed by so many frames.
  void shift(int frames);

  /// The change of delay, in frames, that costs least, if all packets being late would cost `loss_cost`.
  int best_change(std::int64_t loss_cost) const;
  /// Among the recent packets.
  int most_slack() const;
  /// Among the `count` newest packets.
  int least_slack(std::size_t count) const;
  bool empty() const { return count_ == 0; }

 private:
  static constexpr int reach = 127;
  static constexpr std::size_t recent_count = 512;  ///< Ten seconds of 20 ms packets.

  /// How many packets had each slack.
  struct Histogram {
    std::uint16_t& operator[](int slack) { return counts[slack + reach]; }
    int operator[](int slack) const { return counts[slack + reach]; }
    std::array<std::uint16_t, 2 * reach + 1> counts{};
  };

  /// 0 is the newest.
  std::int8_t& entry(std::size_t age) { return ring_[(next_ - 1 - age) % ring_.size()]; }
  void record(std::size_t age, int slack);

  std::array<std::int8_t, 8 * recent_count> ring_{};
  Histogram all_;
  Histogram recent_;
  std::size_t next_ = 0;
  std::size_t count_ = 0;
};

}  // namespace gm::rtp::detail
