// One gateway with one phone, at which a person hums one tone.
#pragma once

#include "gm/device/pots.hpp"
#include "gm/device/software_phone.hpp"

namespace gm::demo {

struct Person {
  std::string name;
  std::string number;
  std::string password;
  rtp::Hertz voice;
};

class Device {
 public:
  static constexpr rtp::SampleRate rate = rtp::SampleRate::Wide;

  Device(Platform& platform, Person person);
  Result<> start(const tr114::NetworkConfig& network);

  const Person& person() const { return person_; }
  device::SoftwarePhone& phone() { return phone_; }
  tr114::UserAgent& agent() { return *agent_; }
  tr114::LineId line() const { return line_; }
  bool is_registered() const { return agent_->is_registered(line_); }
  device::Sound sound() const { return sound_; }
  /// All that has been in the earpiece.
  const std::vector<std::int16_t>& heard() const { return heard_; }

 private:
  Platform& platform_;
  Person person_;
  rtp::ToneGenerator voice_;
  std::vector<std::int16_t> heard_;
  device::Sound sound_ = device::Sound::Silence;
  std::unique_ptr<rtp::Dsp> dsp_;
  std::unique_ptr<rtp::SoftwareEngine> engine_;
  device::SoftwarePhone phone_;
  std::optional<tr114::UserAgent> agent_;
  tr114::LineId line_;
  std::optional<device::PotsGateway> gateway_;
};

}  // namespace gm::demo
