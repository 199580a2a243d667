#include "pots/outputs.hpp"

#include <utility>

#include "common/sounds.hpp"

namespace gm::device {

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

bool Outputs::play(Sound sound, const tr114::Identity& waiting_caller) {
  if (sound_ == sound) return false;
  if (std::exchange(sound_, sound) == Sound::CallWaiting && sends_caller_id()) caller_id_.stop();
  const bool is_waiting = sound == Sound::CallWaiting;
  if (is_waiting && features_.caller_id) driver_.show_caller(waiting_caller, true);
  if (is_waiting && sends_caller_id() && config_.caller_id.for_waiting_calls)
    caller_id_.send_off_hook(waiting_caller);
  if (features_.tones) {
    driver_.play(sound, tone_of(config_.tones, sound));
  } else {
    play_sound(media_, driver_.channel(), config_.tones, sound);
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
