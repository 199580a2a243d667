#include "isdn/interworking/b_channel.hpp"

#include "common/sounds.hpp"

namespace gm::device::isdn {

void BChannelOutput::show(const std::optional<ChannelPicture>& picture) {
  rtp::MediaEngine& media = agent_.media();
  const rtp::ChannelId channel = driver_.channel(which_);
  const ChannelPicture wanted = picture.value_or(ChannelPicture{});

  const ChannelUse use = picture ? wanted.service.use() : ChannelUse::Free;
  const bool wide = wanted.service.bearer == Bearer::Wideband;
  // ISDN telephones send the keys of an answered call as tones.
  const bool relays_keys =
      wanted.calls.first && (use == ChannelUse::Audio || wide) && media.capabilities().tone_detection;
  if (std::tie(use, wide, relays_keys) != std::tie(use_, wide_, relays_keys_)) {
    wide_ = wide;
    relays_keys_ = relays_keys;
    if (std::exchange(use_, use) != use) driver_.set_use(which_, use);
    (void)media.configure_channel(
        channel, {.dialled_digits = relays_keys ? rtp::DialledDigits::Relay : rtp::DialledDigits::Ignore,
                  .keep_running = picture.has_value(),
                  .coding = wide ? rtp::Codec::G722 : rtp::Codec::Pcma});
  }

  // It fails only for a call that has just ended, and that call's event is on its way.
  if (connected_ != wanted.calls && agent_.connect(channel, wanted.calls.first, wanted.calls.second)) {
    connected_ = wanted.calls;
  }

  const Sound before = sound_.value_or(Sound::Silence);
  sound_ = picture ? std::optional(wanted.sound) : std::nullopt;
  if (wanted.sound != before) play_sound(media, channel, tones_, wanted.sound);
}

}  // namespace gm::device::isdn
