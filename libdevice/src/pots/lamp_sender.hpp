// Switches a phone's message-waiting lamp by FSK, which needs the phone to be on hook and quiet (EN 300
// 659-1, data transmission not associated with ringing).
#pragma once

#include "gm/device/caller_id.hpp"
#include "gm/device/port.hpp"

namespace gm::device {

class LampSender {
 public:
  LampSender(EventLoop& loop, rtp::MediaEngine& media, rtp::ChannelId channel, FskModem& modem)
      : media_(media), channel_(channel), modem_(modem), timer_(loop) {}

  void send(const PortMessagesEvent& messages);
  /// A message that the bell or the hook interrupts is sent again later.
  void set_idle(bool idle);

 private:
  void restart();
  void transmit();

  rtp::MediaEngine& media_;
  rtp::ChannelId channel_;
  FskModem& modem_;
  Timer timer_;
  std::optional<PortMessagesEvent> unsent_;
  bool idle_ = true;
  bool transmitting_ = false;
};

}  // namespace gm::device
