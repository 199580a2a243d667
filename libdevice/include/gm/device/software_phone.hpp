/// @file
/// A port with no hardware behind it: the program is the person at the phone.
#pragma once

#include <functional>

#include "gm/device/pots_driver.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::device {

class SoftwarePhone final : public PotsDriver, private rtp::AudioDevice {
 public:
  /// Gets each frame of the earpiece, and fills that of the microphone, while the phone is off hook. While
  /// it rings, it gets the frames of caller id.
  using Audio = std::function<void(rtp::Samples earpiece, std::span<std::int16_t> microphone)>;

  /// `engine` must outlive the phone.
  explicit SoftwarePhone(rtp::SoftwareEngine& engine, Audio audio = {},
                         rtp::SampleRate rate = rtp::SampleRate::Narrow);
  ~SoftwarePhone() override;
  SoftwarePhone(const SoftwarePhone&) = delete;
  SoftwarePhone& operator=(const SoftwarePhone&) = delete;

  /// Each fails, and changes nothing, if a hand could not do it now.
  Result<> off_hook();
  Result<> on_hook();
  Result<> flash();
  /// Digits, `*`, `#`, and a leading `+`.
  Result<> dial(std::string_view keys);

  bool is_off_hook() const { return off_hook_; }
  bool is_ringing() const { return ringing_; }

  PotsFeatures features() const override {
    return {.hook_timing = true, .digit_detection = true, .cadence = true, .echo_cancellation = true};
  }
  rtp::ChannelId channel() const override { return channel_; }
  void attach(PotsInput* input) override { input_ = input; }
  void set_ringing(bool on) override { ringing_ = on; }

 private:
  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override;
  Result<> require(bool off_hook) const;

  rtp::SoftwareEngine& engine_;
  Audio audio_;
  rtp::ChannelId channel_;
  PotsInput* input_ = nullptr;
  bool off_hook_ = false;
  bool ringing_ = false;
};

}  // namespace gm::device
