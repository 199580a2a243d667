#include "pots/outputs.hpp"

#include <utility>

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
  }
  return {};
}

bool Outputs::ring(bool on, const tr114::Identity& caller) {
  if (std::exchange(ringing_, on) == on) return false;
  cadence_.stop();
  if (on && features_.caller_id) driver_.show_caller(caller, false);
  Duration first = config_.timing.bell_on;
  if (sends_caller_id()) {
    if (!features_.cadence) first = config_.caller_id.first_bell;
    on ? caller_id_.send_on_hook(caller, first) : caller_id_.stop();
  }
  burst(on, first);
  return true;
}

void Outputs::burst(bool on, Duration length) {
  driver_.set_ringing(on);
  if (!ringing_ || features_.cadence) return;
  cadence_.start(length, [this, on] { burst(!on, on ? config_.timing.bell_off : config_.timing.bell_on); });
}

const rtp::Tone* Outputs::tone_of(Sound sound) const {
  const PotsTones& tones = config_.tones;
  switch (sound) {
    case Sound::Dial: return &tones.dial;
    case Sound::SpecialDial: return &tones.special_dial;
    case Sound::Ringing: return &tones.ringing;
    case Sound::Busy: return &tones.busy;
    case Sound::Congestion: return &tones.congestion;
    case Sound::CallWaiting: return &tones.call_waiting;
    case Sound::Ack: return &tones.ack;
    default: return nullptr;
  }
}

bool Outputs::play(Sound sound, const tr114::Identity& waiting_caller) {
  if (sound_ == sound) return false;
  if (std::exchange(sound_, sound) == Sound::CallWaiting && sends_caller_id()) caller_id_.stop();
  const bool is_waiting = sound == Sound::CallWaiting;
  if (is_waiting && features_.caller_id) driver_.show_caller(waiting_caller, true);
  if (is_waiting && sends_caller_id() && config_.caller_id.for_waiting_calls)
    caller_id_.send_off_hook(waiting_caller);
  // add_port has checked the channel and the tones, which is all that can fail here.
  if (const rtp::Tone* const tone = tone_of(sound); features_.tones) {
    driver_.play(sound, tone);
  } else if (tone != nullptr) {
    (void)media_.play_tone(driver_.channel(), *tone,
                           is_waiting ? rtp::ToneMode::Overlay : rtp::ToneMode::Replace);
  } else {
    (void)media_.stop_tone(driver_.channel());
  }
  return true;
}

void Outputs::listen(Keys keys) {
  wanted_keys_ = keys;
  if (caller_id_.is_listening()) keys = Keys::Collected;
  if (std::exchange(keys_, keys) == keys) return;
  rtp::ChannelSettings settings{.keep_running = keys != Keys::Unheard};
  if (settings.keep_running && !features_.digit_detection) {
    settings.dialled_digits =
        keys == Keys::Collected ? rtp::DialledDigits::Report : rtp::DialledDigits::Relay;
  }
  (void)media_.configure_channel(driver_.channel(), settings);
}

}  // namespace gm::device
