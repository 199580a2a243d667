// A person at a phone, who hums one tone.
#pragma once

#include "gm/device/software_phone.hpp"

namespace gm::demo {

struct Person {
  std::string name;
  std::string number;  ///< What the others dial.
  rtp::Hertz voice;
};

class User {
 public:
  static constexpr rtp::SampleRate rate = rtp::SampleRate::Wide;

  User(rtp::SoftwareEngine& engine, Person person)
      : person_(std::move(person)),
        voice_({.frequencies = {person_.voice}}, rate),
        phone_(engine, [this](auto earpiece, auto microphone) { exchange(earpiece, microphone); }, rate) {}

  const Person& person() const { return person_; }
  device::SoftwarePhone& phone() { return phone_; }
  device::Sound sound() const { return sound_; }
  void set_sound(device::Sound sound) { sound_ = sound; }
  /// All that has been in the earpiece.
  const std::vector<std::int16_t>& heard() const { return heard_; }

 private:
  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) {
    heard_.insert(heard_.end(), earpiece.begin(), earpiece.end());
    voice_.add_to(microphone);
  }

  Person person_;
  rtp::ToneGenerator voice_;
  std::vector<std::int16_t> heard_;
  device::Sound sound_ = device::Sound::Silence;
  device::SoftwarePhone phone_;
};

}  // namespace gm::demo
