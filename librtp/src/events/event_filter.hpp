// Finds the events among their reports, which come many times, in any order, or only in part (RFC
// 4733 2.5.2).
#pragma once

#include <array>

#include "events/event_report.hpp"

namespace gm::rtp::detail {

class EventFilter {
 public:
  enum class Verdict : std::uint8_t { Stale, Continues, Begins };

  /// `start` is the timestamp at which the reported event, or its segment, began.
  Verdict judge(std::uint32_t ssrc, std::uint32_t start, bool marker, const EventReport& report);
  /// Of the newest event, over all its segments, in ticks.
  std::uint32_t duration() const { return earlier_segments_ + segment_duration_; }
  bool any_seen() const { return seen_ != 0; }

 private:
  struct Segment {
    std::uint32_t start = 0;
    std::uint8_t code = 0;
  };
  void remember(Segment segment);

  std::array<Segment, 6> recent_{};  ///< The newest first.
  std::uint32_t ssrc_ = 0;
  std::uint32_t earlier_segments_ = 0;
  std::uint16_t segment_duration_ = 0;
  std::uint8_t seen_ = 0;
  bool ended_ = false;
};

}  // namespace gm::rtp::detail
