// A software phone whose microphone and earpiece are WAV files, or a sound card.
#pragma once

#include "gm/device/software_phone.hpp"
#include "output.hpp"
#include "sound_card.hpp"
#include "wav_file.hpp"

namespace gm::iad {

class Handset {
 public:
  Handset(EventLoop& loop, rtp::SoftwareEngine& engine, const Output& output);

  device::SoftwarePhone& phone() { return phone_; }
  const device::SoftwarePhone& phone() const { return phone_; }
  /// A file that plays takes the place of its microphone.
  void use(std::unique_ptr<SoundCard> card) { card_ = std::move(card); }
  /// It plays while the phone is off hook, in place of any earlier file.
  Result<> play(const std::string& path);
  /// From now on, with silence for the time on hook. It finishes any earlier recording.
  Result<> record(const std::string& path);
  void finish_recording();

 private:
  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone);
  void write(rtp::Samples audio);
  void fill_silence();
  void keep_time();

  EventLoop& loop_;
  const Output& output_;
  std::optional<files::WavReader> microphone_;
  std::optional<files::WavWriter> earpiece_;
  std::unique_ptr<SoundCard> card_;
  std::string recording_path_;
  TimePoint recorded_until_;
  bool was_idle_ = true;    ///< No frame has come since the phone was last seen on hook.
  bool had_frame_ = false;  ///< Since the clock last ticked. Caller id brings frames while on hook.
  Timer clock_;
  device::SoftwarePhone phone_;
};

}  // namespace gm::iad
