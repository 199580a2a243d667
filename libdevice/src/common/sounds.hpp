// From what a port's user should hear to the tone that is played.
#pragma once

#include "gm/device/port.hpp"

namespace gm::device {

Sound sound_of(tr114::Hearing hearing);
/// Null for Sound::Silence and Sound::Remote.
const rtp::Tone* tone_of(const Tones& tones, Sound sound);
Result<> check_tones(const Tones& tones);
/// Only a wrong channel, or tones that fail check_tones(), could make it fail.
void play_sound(rtp::MediaEngine& media, rtp::ChannelId channel, const Tones& tones, Sound sound);

}  // namespace gm::device
