#include "events/event_filter.hpp"

#include <algorithm>
#include <utility>

#include "wire/octets.hpp"

namespace gm::rtp::detail {
namespace {

// Two presses of a key are at least 40 ms apart (ITU-T Q.24). This is that time on the slowest clock.
constexpr std::int32_t shortest_pause = 320;

}  // namespace

EventFilter::Verdict EventFilter::judge(const Origin& origin, const EventReport& report) {
  Segment& newest = recent_[0];
  // A new source has its own timestamps, unless it carries on with the press that is under way.
  const bool new_source = std::exchange(ssrc_, origin.ssrc) != origin.ssrc;
  if (new_source && (origin.marker || !newest.is_reported_by(origin, report))) seen_ = 0;

  const std::span seen(recent_.data(), seen_);
  auto known =
      std::ranges::find_if(seen, [&](const Segment& one) { return one.is_reported_by(origin, report); });
  if (known == seen.end() && is_restamped(origin, report)) {
    (after(origin.start, newest.last_start) > 0 ? newest.last_start : newest.first_start) = origin.start;
    known = seen.begin();
  }

  Verdict verdict = Verdict::Continues;
  if (known == seen.end()) {
    verdict = add_segment(origin, report);
  } else if (known != seen.begin() || ended_) {
    return Verdict::Stale;
  }
  segment_duration_ = std::max(segment_duration_, report.duration);
  ended_ = report.end;
  return verdict;
}

// Some relays give an event's reports new timestamps, as they do to audio. Such a report seems to tell of a
// press that begins before the key has come up from the last one.
bool EventFilter::is_restamped(const Origin& origin, const EventReport& report) const {
  const Segment& newest = recent_[0];
  if (seen_ == 0 || origin.follows_another || report.code != newest.code) return false;
  const std::int32_t earlier = after(newest.first_start, origin.start);
  if (earlier > 0 && earlier < segment_duration_)
    return report.duration <= segment_duration_ && !origin.marker;

  const std::int32_t later = after(origin.start, newest.last_start);
  if (later <= 0) return false;
  if (ended_)
    return report.end && report.duration == segment_duration_ && later < report.duration + shortest_pause;
  return !origin.marker && report.duration >= segment_duration_ && later <= report.duration;
}

EventFilter::Verdict EventFilter::add_segment(const Origin& origin, const EventReport& report) {
  // The next segment of a long event starts where the last one ended, even if that one's last reports were
  // lost.
  const std::uint32_t offset = origin.start - recent_[0].first_start;
  const bool continues = seen_ != 0 && !origin.marker && !ended_ && report.code == recent_[0].code &&
                         (offset <= segment_duration_ || offset == longest_segment);
  earlier_segments_ = continues ? earlier_segments_ + offset : 0;
  segment_duration_ = 0;
  std::shift_right(recent_.begin(), recent_.end(), 1);
  recent_[0] = {origin.start, origin.start, report.code};
  if (seen_ < recent_.size()) ++seen_;
  return continues ? Verdict::Continues : Verdict::Begins;
}

}  // namespace gm::rtp::detail
