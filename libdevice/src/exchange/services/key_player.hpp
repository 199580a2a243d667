// Plays the keys that arrive without a tone, by INFO or from another port, so that an answering machine or a
// door opener behind the port can hear them (MED-2).
#pragma once

#include <list>

#include "exchange/services/audio_switch.hpp"

namespace gm::device {

class KeyPlayer {
 public:
  KeyPlayer(EventLoop& loop, rtp::MediaEngine& media, const AudioSwitch& audio)
      : media_(media), audio_(audio), pause_(loop) {}

  /// Keys that come quickly are played one after another, each to the channel that then hears the call.
  void play(PortCallId call, char key);

 private:
  void play_next();

  rtp::MediaEngine& media_;
  const AudioSwitch& audio_;
  Timer pause_;
  std::list<std::pair<PortCallId, char>> waiting_;
};

}  // namespace gm::device
