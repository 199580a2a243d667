// The bell and the earpiece of a port: by the driver where it can, and else by the library.
#pragma once

#include "gm/device/pots.hpp"
#include "pots/caller_id_sender.hpp"

namespace gm::device {

/// What is done with key tones in the microphone.
enum class Keys : std::uint8_t { Unheard, Collected, PassedOn };

class Outputs {
 public:
  Outputs(tr114::UserAgent& agent, PotsDriver& driver, const PotsPortConfig& config)
      : media_(agent.media()),
        driver_(driver),
        config_(config),
        features_(driver.features()),
        cadence_(agent.platform().loop()),
        caller_id_(agent, driver.channel(), config.caller_id, [this] { listen(wanted_keys_); }) {}

  /// These return whether anything changed.
  bool ring(bool on, const tr114::Identity& caller);
  bool play(Sound sound, const tr114::Identity& waiting_caller);
  void listen(Keys keys);
  /// Whether the engine itself passes key tones on to the far end.
  bool relays_keys() const { return keys_ == Keys::PassedOn; }
  /// Whether the key was the phone's own, for caller id.
  bool take_key(char key) { return caller_id_.take_key(key); }

 private:
  void burst(bool on, Duration length);
  bool sends_caller_id() const { return !features_.caller_id && config_.caller_id.modem != nullptr; }

  rtp::MediaEngine& media_;
  PotsDriver& driver_;
  const PotsPortConfig& config_;
  PotsFeatures features_;
  Timer cadence_;
  CallerIdSender caller_id_;
  bool ringing_ = false;
  Sound sound_ = Sound::Silence;
  Keys wanted_keys_ = Keys::Unheard;
  Keys keys_ = Keys::Unheard;
};

}  // namespace gm::device
