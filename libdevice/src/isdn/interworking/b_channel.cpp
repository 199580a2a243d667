#include "isdn/interworking/b_channel.hpp"

#include "common/sounds.hpp"

namespace gm::device::isdn {

void BChannelOutput::show(const std::optional<ChannelPicture>& picture) {
  const ChannelPicture wanted = picture.value_or(ChannelPicture{});
  calls_ = wanted.calls;
  const ChannelUse use = picture ? wanted.service.use() : ChannelUse::Free;
  const bool wide = wanted.service.bearer == Bearer::Wideband;
  const rtp::DialledDigits key_tones = key_tones_for(use, wide);
  if (std::tie(use, wide, key_tones) != std::tie(use_, wide_, key_tones_)) {
    const bool listens = key_tones == rtp::DialledDigits::Report;
    if (listens != (key_tones_ == rtp::DialledDigits::Report)) listen_for_keys(listens);
    wide_ = wide;
    key_tones_ = key_tones;
    if (std::exchange(use_, use) != use) driver_.set_use(which_, use);
    (void)exchange_.media.configure_channel(channel(),
                                            {.dialled_digits = key_tones,
                                             .keep_running = picture.has_value(),
                                             .coding = wide ? rtp::Codec::G722 : rtp::Codec::Pcma});
  }
  exchange_.audio.connect(channel(), calls_);

  const Sound before = sound_.value_or(Sound::Silence);
  sound_ = picture ? std::optional(wanted.sound) : std::nullopt;
  if (wanted.sound != before) play_sound(exchange_.media, channel(), tones_, wanted.sound);
}

// ISDN telephones send the keys of an answered call as tones.
rtp::DialledDigits BChannelOutput::key_tones_for(ChannelUse use, bool wide) const {
  if (!calls_[0] || (use != ChannelUse::Audio && !wide) || !exchange_.media.capabilities().tone_detection)
    return rtp::DialledDigits::Ignore;
  const CallServices& calls = exchange_.calls;
  const bool collects = calls.needs_keys_collected(calls_[0]) || calls.needs_keys_collected(calls_[1]);
  return collects ? rtp::DialledDigits::Report : rtp::DialledDigits::Relay;
}

void BChannelOutput::listen_for_keys(bool on) {
  const auto pass_key = [this](const rtp::ChannelEvent& event) {
    const auto* const dialled = std::get_if<rtp::DigitDialled>(&event);
    if (dialled == nullptr) return;
    for (const PortCallId call : calls_) (void)exchange_.calls.send_keys(call, {&dialled->key, 1});
  };
  (void)exchange_.media.set_channel_handler(channel(), on ? pass_key : rtp::ChannelHandler());
}

}  // namespace gm::device::isdn
