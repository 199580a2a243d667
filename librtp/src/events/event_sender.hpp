// Turns a key that is down into RTP packets (RFC 4733 2.5.1).
#pragma once

#include "events/event_report.hpp"
#include "events/press_queue.hpp"
#include "stream/media_stream.hpp"

namespace gm::rtp::detail {

class EventSender {
 public:
  /// For each frame. `timestamp` is the frame's, and `interval` the frames from one packet to the next.
  void step(const PressQueue::Step& step, std::uint32_t timestamp, std::uint32_t interval,
            const EventFormat& format, MediaStream& stream);
  /// The end of an event is still being repeated.
  bool busy() const { return repeats_ != 0; }

 private:
  void send(const EventReport& report, std::uint32_t start, const EventFormat& format, MediaStream& stream);
  void finish(const EventReport& report, const EventFormat& format, MediaStream& stream);
  void repeat(const EventFormat& format, MediaStream& stream);

  std::uint32_t start_ = 0;  ///< Of the segment.
  std::uint32_t ticks_ = 0;  ///< Since then.
  bool marker_ = false;

  EventReport final_;
  std::uint32_t final_start_ = 0;
  std::uint32_t frames_since_final_ = 0;
  int repeats_ = 0;
};

}  // namespace gm::rtp::detail
