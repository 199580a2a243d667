// Finds the events among their reports, which come many times, in any order, or only in part (RFC
// 4733 2.5.2).
#pragma once

#include <array>

#include "events/event_report.hpp"

namespace gm::rtp::detail {

class EventFilter {
 public:
  /// How many events, or segments of a long one, it remembers.
  static constexpr std::size_t memory = 6;

  enum class Verdict : std::uint8_t { Stale, Continues, Begins };

  /// What a report's packet says about it.
  struct Origin {
    std::uint32_t ssrc = 0;
    std::uint32_t start = 0;  ///< The timestamp at which the event, or its segment, began.
    bool marker = false;
    bool follows_another = false;  ///< It is not the first event in its packet.
  };

  Verdict judge(const Origin& origin, const EventReport& report);
  /// Of the newest event, over all its segments, in ticks.
  std::uint32_t duration() const { return earlier_segments_ + segment_duration_; }
  bool any_seen() const { return seen_ != 0; }

 private:
  struct Segment {
    bool is_reported_by(const Origin& origin, const EventReport& report) const {
      return code == report.code && origin.start - first_start <= last_start - first_start;
    }

    // The two differ only if a relay has given some of the reports new timestamps.
    std::uint32_t first_start = 0;
    std::uint32_t last_start = 0;
    std::uint8_t code = 0;
  };

  bool is_restamped(const Origin& origin, const EventReport& report) const;
  Verdict add_segment(const Origin& origin, const EventReport& report);

  std::array<Segment, memory> recent_{};  ///< The newest first.
  std::uint32_t ssrc_ = 0;
  std::uint32_t earlier_segments_ = 0;
  std::uint16_t segment_duration_ = 0;
  std::uint8_t seen_ = 0;
  bool ended_ = false;
};

}  // namespace gm::rtp::detail
