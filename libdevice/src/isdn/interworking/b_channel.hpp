// One B channel: it makes the media engine and the driver follow what a call wants of it.
#pragma once

#include "exchange/exchange_port.hpp"
#include "isdn/interworking/service.hpp"

namespace gm::device::isdn {

struct ChannelPicture {
  Service service{};
  Sound sound = Sound::Silence;
  AudioSwitch::Calls calls{};
};

class BChannelOutput {
 public:
  BChannelOutput(const PortContext& exchange, IsdnChannels& driver, BChannel which, const Tones& tones)
      : exchange_(exchange), driver_(driver), which_(which), tones_(tones) {}

  BChannel which() const { return which_; }
  rtp::ChannelId channel() const { return driver_.channel(which_); }
  /// None if it is free.
  std::optional<Sound> sound() const { return sound_; }
  /// Without a picture, the channel is free.
  void show(const std::optional<ChannelPicture>& picture);

 private:
  rtp::DialledDigits key_tones_for(ChannelUse use, bool wide) const;
  void listen_for_keys(bool on);

  const PortContext& exchange_;
  IsdnChannels& driver_;
  BChannel which_;
  const Tones& tones_;
  ChannelUse use_ = ChannelUse::Free;
  bool wide_ = false;
  rtp::DialledDigits key_tones_ = rtp::DialledDigits::Ignore;
  std::optional<Sound> sound_;
  AudioSwitch::Calls calls_{};
};

}  // namespace gm::device::isdn
