#include "pots/outputs.hpp"

#include <utility>

#include "common/sounds.hpp"

namespace gm::device {

Outputs::Outputs(EventLoop& loop, rtp::MediaEngine& media, PotsDriver& driver, const PotsPortConfig& config)
    : media_(media),
      driver_(driver),
      config_(config),
      features_(driver.features()),
      bell_(loop, driver, config.timing),
      caller_id_(loop, media, driver.channel(), config.caller_id, [this] { listen(wanted_keys_); }) {
  if (!features_.lamp && config.caller_id.modem != nullptr && config.caller_id.message_waiting)
    lamp_sender_.emplace(loop, media, driver.channel(), *config.caller_id.modem);
}

void Outputs::show(const HandsetPicture& picture) {
  if (lamp_sender_) lamp_sender_->set_idle(picture.idle);
  // The sound comes first: ending the call-waiting tone ends its caller id, and the bell may start another.
  play(picture.sound, picture.caller);
  ring(picture.ringing, picture.caller);
  listen(picture.keys);
}

void Outputs::show_messages(const PortMessagesEvent& messages) {
  if (lamp_sender_) lamp_sender_->send(messages);
  if (features_.lamp && std::exchange(lamp_on_, messages.waiting) != messages.waiting)
    driver_.set_lamp(lamp_on_);
}

void Outputs::ring(bool on, const Caller& caller) {
  if (std::exchange(ringing_, on) == on) return;
  if (!on) {
    if (sends_caller_id()) caller_id_.stop();
    return bell_.stop();
  }
  if (features_.caller_id) driver_.show_caller(caller.identity, false);
  if (!sends_caller_id()) return (void)bell_.start(caller.cadence, {});
  caller_id_.send_on_hook(caller, bell_.start(caller.cadence, config_.caller_id.first_bell));
}

void Outputs::play(Sound sound, const Caller& waiting_caller) {
  if (sound_ == sound) return;
  if (std::exchange(sound_, sound) == Sound::CallWaiting && sends_caller_id()) caller_id_.stop();
  const bool is_waiting = sound == Sound::CallWaiting;
  if (is_waiting && features_.caller_id) driver_.show_caller(waiting_caller.identity, true);
  if (is_waiting && sends_caller_id() && config_.caller_id.for_waiting_calls)
    caller_id_.send_off_hook(waiting_caller);
  if (features_.tones) {
    driver_.play(sound, tone_of(config_.tones, sound));
  } else {
    play_sound(media_, driver_.channel(), config_.tones, sound);
  }
}

void Outputs::listen(KeyTones keys) {
  wanted_keys_ = keys;
  if (caller_id_.is_listening()) keys = KeyTones::Collected;
  if (std::exchange(keys_, keys) == keys) return;
  rtp::ChannelSettings settings{.keep_running = keys != KeyTones::Unheard,
                                .cancel_echo = !features_.echo_cancellation};
  if (settings.keep_running && !features_.digit_detection) {
    settings.dialled_digits =
        keys == KeyTones::Collected ? rtp::DialledDigits::Report : rtp::DialledDigits::Relay;
  }
  (void)media_.configure_channel(driver_.channel(), settings);
}

}  // namespace gm::device
