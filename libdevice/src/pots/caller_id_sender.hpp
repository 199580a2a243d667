// Sends caller id through the media engine: after the first burst of the bell (EN 300 659-1), or, for a
// waiting call, to a phone that has acknowledged the alert signal (EN 300 659-2).
#pragma once

#include "gm/device/caller_id.hpp"
#include "handset/handset.hpp"

namespace gm::device {

class CallerIdSender {
 public:
  /// `on_change` runs when is_listening() has changed by itself.
  CallerIdSender(EventLoop& loop, rtp::MediaEngine& media, rtp::ChannelId channel,
                 const CallerIdOptions& options, Task on_change)
      : media_(media), channel_(channel), options_(options), on_change_(std::move(on_change)), timer_(loop) {}

  /// The bell has just started, with a burst of that length.
  void send_on_hook(const Caller& caller, Duration burst);
  /// The call-waiting tone has just started.
  void send_off_hook(const Caller& caller);
  void stop();

  /// The phone may be acknowledging, and the far end must not hear that.
  bool is_listening() const { return phase_ != Phase::Quiet; }
  /// Whether the key was the acknowledgement.
  bool take_key(char key);

 private:
  enum class Phase : std::uint8_t { Quiet, Alerted, Acknowledged };

  void alert();
  void enter(Phase phase);
  void transmit(bool on_hook);

  rtp::MediaEngine& media_;
  rtp::ChannelId channel_;
  const CallerIdOptions& options_;
  Task on_change_;
  Timer timer_;
  Caller caller_;
  Phase phase_ = Phase::Quiet;
};

}  // namespace gm::device
