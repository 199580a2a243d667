#include "events/event_filter.hpp"

#include <algorithm>
#include <utility>

namespace gm::rtp::detail {

EventFilter::Verdict EventFilter::judge(std::uint32_t ssrc, std::uint32_t start, bool marker,
                                        const EventReport& report) {
  const auto is_reported = [&](const Segment& segment) {
    return segment.start == start && segment.code == report.code;
  };
  // A new source has its own timestamps, unless it carries on with the press that is under way.
  if (std::exchange(ssrc_, ssrc) != ssrc && (marker || !is_reported(recent_[0]))) seen_ = 0;
  const auto known = std::ranges::find_if(recent_.begin(), recent_.begin() + seen_, is_reported);
  const bool is_new = known == recent_.begin() + seen_;
  if (!is_new && (known != recent_.begin() || ended_)) return Verdict::Stale;

  Verdict verdict = Verdict::Continues;
  if (is_new) {
    // A segment starts where the last one ended, even if that one's last reports were lost.
    const std::uint32_t offset = start - recent_[0].start;
    const bool next_segment = seen_ != 0 && !marker && !ended_ && report.code == recent_[0].code &&
                              (offset <= segment_duration_ || offset == longest_segment);
    if (!next_segment) verdict = Verdict::Begins;
    earlier_segments_ = next_segment ? earlier_segments_ + offset : 0;
    segment_duration_ = 0;
    remember({start, report.code});
  }
  segment_duration_ = std::max(segment_duration_, report.duration);
  ended_ = report.end;
  return verdict;
}

void EventFilter::remember(Segment segment) {
  std::shift_right(recent_.begin(), recent_.end(), 1);
  recent_[0] = segment;
  if (seen_ < recent_.size()) ++seen_;
}

}  // namespace gm::rtp::detail
