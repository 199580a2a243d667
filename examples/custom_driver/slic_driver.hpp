// A whole driver. It declares no features, so the library times the hook, counts pulses, detects key tones,
// and makes the tones, the bell's cadence and caller id.
#pragma once

#include "gm/device/pots_driver.hpp"
#include "gm/rtp/software_engine.hpp"
#include "slic.hpp"

namespace gm::example {

class SlicDriver : public device::PotsDriver, private rtp::AudioDevice {
 public:
  SlicDriver(Slic& chip, rtp::SoftwareEngine& engine)
      : chip_(chip), engine_(engine), channel_(engine.add_channel(*this)) {
    // An interrupt that comes on another thread would go through EventLoop::post.
    chip_.interrupt = [this] {
      if (input_ != nullptr) input_->loop(chip_.loop_closed());
    };
  }
  ~SlicDriver() override {
    chip_.interrupt = {};
    engine_.remove_channel(channel_);
  }
  SlicDriver(const SlicDriver&) = delete;
  SlicDriver& operator=(const SlicDriver&) = delete;

  rtp::ChannelId channel() const override { return channel_; }
  void attach(device::PotsInput* input) override { input_ = input; }
  void set_ringing(bool on) override { chip_.set_ring_voltage(on); }

 private:
  // Also while the phone is on hook: that is when it listens for caller id.
  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    chip_.exchange_pcm(earpiece, microphone);
  }

  Slic& chip_;
  rtp::SoftwareEngine& engine_;
  rtp::ChannelId channel_;
  device::PotsInput* input_ = nullptr;
};

}  // namespace gm::example
