// One B channel: it makes the media engine and the driver follow what a call wants of it.
#pragma once

#include "gm/device/isdn.hpp"
#include "isdn/interworking/service.hpp"

namespace gm::device::isdn {

struct ChannelPicture {
  Service service{};
  Sound sound = Sound::Silence;
  std::pair<tr114::CallId, tr114::CallId> calls{};
};

class BChannelOutput {
 public:
  BChannelOutput(tr114::UserAgent& agent, IsdnChannels& driver, BChannel which, const Tones& tones)
      : agent_(agent), driver_(driver), which_(which), tones_(tones) {}

  BChannel which() const { return which_; }
  /// None if it is free.
  std::optional<Sound> sound() const { return sound_; }
  /// Without a picture, the channel is free.
  void show(const std::optional<ChannelPicture>& picture);
  /// The agent has changed the channel's calls by itself.
  void reconnect() { connected_.reset(); }

 private:
  tr114::UserAgent& agent_;
  IsdnChannels& driver_;
  BChannel which_;
  const Tones& tones_;
  ChannelUse use_ = ChannelUse::Free;
  bool wide_ = false;
  bool relays_keys_ = false;
  std::optional<Sound> sound_;
  std::optional<std::pair<tr114::CallId, tr114::CallId>> connected_;
};

}  // namespace gm::device::isdn
