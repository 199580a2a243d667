#include "events/event_sender.hpp"

namespace gm::rtp::detail {

void EventSender::step(const PressQueue::Step& step, std::uint32_t timestamp, std::uint32_t interval,
                       const EventFormat& format, MediaStream& stream) {
  if (busy() && ++frames_since_final_ % interval == 0) repeat(format, stream);
  if (step.phase != PressQueue::Phase::Down) return;

  if (step.frames == 1) {
    while (busy()) repeat(format, stream);
    start_ = timestamp;
    ticks_ = 0;
    marker_ = true;
  }
  EventReport report{.code = step.press.code, .level = step.press.level};
  ticks_ += format.clock_rate / 100;
  // An event that outgrows the duration field goes on in a new segment (RFC 4733 2.5.1.3).
  if (ticks_ > longest_segment) {
    report.duration = longest_segment;
    finish(report, format, stream);
    start_ += longest_segment;
    ticks_ -= longest_segment;
  }
  report.duration = static_cast<std::uint16_t>(ticks_);
  report.end = step.last;
  if (step.last) {
    finish(report, format, stream);
  } else if (step.frames % interval == 0) {
    send(report, start_, format, stream);
  }
}

// The last report of an event, or of a segment, goes out three times (RFC 4733 2.5.1.4).
void EventSender::finish(const EventReport& report, const EventFormat& format, MediaStream& stream) {
  while (busy()) repeat(format, stream);
  send(report, start_, format, stream);
  final_ = report;
  final_start_ = start_;
  frames_since_final_ = 0;
  repeats_ = 2;
}

void EventSender::repeat(const EventFormat& format, MediaStream& stream) {
  --repeats_;
  send(final_, final_start_, format, stream);
}

void EventSender::send(const EventReport& report, std::uint32_t start, const EventFormat& format,
                       MediaStream& stream) {
  const auto payload = report.write();
  (void)stream.send(
      {.type = format.send, .marker = std::exchange(marker_, false), .timestamp = start, .payload = payload});
}

}  // namespace gm::rtp::detail
