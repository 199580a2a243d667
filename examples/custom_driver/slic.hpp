// A model of the plainest line interface chip, with a telephone plugged in. On a device, the chip's side is
// register access and a PCM bus, and the telephone's side is a test jig.
#pragma once

#include <utility>

#include "gm/testkit/driver_check.hpp"

namespace gm::example {

class Slic final : public testkit::TestPhone {
 public:
  // The chip's side.

  std::function<void()> interrupt;  ///< The loop current has changed.
  bool loop_closed() const { return loop_closed_; }
  void set_ring_voltage(bool on) { ring_voltage_ = on; }
  void exchange_pcm(std::span<const std::int16_t> to_line, std::span<std::int16_t> from_line) {
    heard_.insert(heard_.end(), to_line.begin(), to_line.end());
    if (key_tone_) key_tone_->add_to(from_line);
  }

  // The telephone's side.

  void set_loop(bool closed) override {
    if (std::exchange(loop_closed_, closed) != closed && interrupt) interrupt();
  }
  void set_key(char key) override {
    key_tone_.reset();
    if (const auto tone = rtp::dtmf_tone(key)) key_tone_.emplace(*tone, rtp::SampleRate::Narrow);
  }
  bool bell() const override { return ring_voltage_; }
  std::vector<std::int16_t> take_heard() override { return std::exchange(heard_, {}); }

 private:
  bool loop_closed_ = false;
  bool ring_voltage_ = false;
  std::optional<rtp::ToneGenerator> key_tone_;
  std::vector<std::int16_t> heard_;
};

}  // namespace gm::example
