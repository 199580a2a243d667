#include "common/sounds.hpp"

namespace gm::device {

std::string_view to_string(Sound sound) {
  switch (sound) {
    case Sound::Silence: return "silence";
    case Sound::Remote: return "remote";
    case Sound::Dial: return "dial";
    case Sound::SpecialDial: return "special_dial";
    case Sound::Ringing: return "ringing";
    case Sound::Busy: return "busy";
    case Sound::Congestion: return "congestion";
    case Sound::CallWaiting: return "call_waiting";
    case Sound::Ack: return "ack";
    case Sound::LinesDown: return "lines_down";
  }
  return {};
}

std::string_view to_string(Cadence cadence) {
  switch (cadence) {
    case Cadence::Standard: return "standard";
    case Cadence::Double: return "double";
    case Cadence::Triple: return "triple";
    case Cadence::Long: return "long";
  }
  return {};
}

Sound sound_of(tr114::Hearing hearing) {
  switch (hearing) {
    case tr114::Hearing::Remote: return Sound::Remote;
    case tr114::Hearing::RingingTone: return Sound::Ringing;
    case tr114::Hearing::BusyTone: return Sound::Busy;
    case tr114::Hearing::CongestionTone: return Sound::Congestion;
    default: return Sound::Silence;
  }
}

const rtp::Tone* tone_of(const Tones& tones, Sound sound) {
  switch (sound) {
    case Sound::Dial: return &tones.dial;
    case Sound::SpecialDial: return &tones.special_dial;
    case Sound::Ringing: return &tones.ringing;
    case Sound::Busy: return &tones.busy;
    case Sound::Congestion: return &tones.congestion;
    case Sound::CallWaiting: return &tones.call_waiting;
    case Sound::Ack: return &tones.ack;
    case Sound::LinesDown: return &tones.lines_down;
    default: return nullptr;
  }
}

Result<> check_tones(const Tones& tones) {
  for (const rtp::Tone& tone : {tones.dial, tones.special_dial, tones.ringing, tones.busy, tones.congestion,
                                tones.call_waiting, tones.ack, tones.lines_down}) {
    if (auto checked = rtp::check(tone); !checked) return checked;
  }
  return {};
}

void play_sound(rtp::MediaEngine& media, rtp::ChannelId channel, const Tones& tones, Sound sound) {
  const rtp::Tone* const tone = tone_of(tones, sound);
  if (tone == nullptr) return (void)media.stop_tone(channel);
  (void)media.play_tone(channel, *tone,
                        sound == Sound::CallWaiting ? rtp::ToneMode::Overlay : rtp::ToneMode::Replace);
}

}  // namespace gm::device
