#include "gm/rtp/spandsp.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "spandsp/g722.hpp"
#include "spandsp/library.hpp"
#include "spandsp/notch.hpp"

namespace gm::rtp {
namespace {

using detail::length_of;

/// Repeats the last pitch period. It is made for 8 kHz: at 16 it finds periods half as long, and fades
/// sooner.
class SpandspConcealer final : public Concealer {
 public:
  SpandspConcealer() { plc_init(&state_); }
  void heard(std::span<std::int16_t> frame) override { plc_rx(&state_, frame.data(), length_of(frame)); }

  void conceal(std::span<std::int16_t> frame) override {
    // It counts the missing samples in an int, which a pause of a day and a half would overflow.
    state_.missing_samples = std::min(state_.missing_samples, 1 << 20);
    // It would straighten its ring of history itself, by a memcpy between ranges that overlap.
    if (state_.missing_samples == 0) {
      std::rotate(state_.history, state_.history + std::exchange(state_.buf_ptr, 0),
                  std::end(state_.history));
    }
    plc_fillin(&state_, frame.data(), length_of(frame));
  }

 private:
  plc_state_t state_{};
};

class SpandspDetector final : public ToneDetector {
 public:
  SpandspDetector() {
    dtmf_rx_init(&keys_, nullptr, nullptr);
    // Its own filter is for the American dial tone, of 350 and 440 Hz.
    dtmf_rx_parms(&keys_, 1, -1, -1, -99);
    dtmf_rx_set_realtime_callback(&keys_, &on_key, this);
    modem_connect_tones_rx_init(&calling_, MODEM_CONNECT_TONES_FAX_CNG, &on_tone, this);
    modem_connect_tones_rx_init(&answering_, MODEM_CONNECT_TONES_FAX_CED_OR_PREAMBLE, &on_tone, this);
  }
  SpandspDetector(const SpandspDetector&) = delete;
  SpandspDetector& operator=(const SpandspDetector&) = delete;

  Detection listen(Samples frame) override {
    listen_for_keys(frame);
    modem_connect_tones_rx(&calling_, frame.data(), length_of(frame));
    modem_connect_tones_rx(&answering_, frame.data(), length_of(frame));
    return {key_, dtmf_rx_status(&keys_) != 0, std::exchange(tone_, std::nullopt)};
  }

 private:
  // Keys must get through the echo of our dial tones, which may be much louder than they are.
  void listen_for_keys(Samples frame) {
    std::array<std::int16_t, 160> filtered;
    frame = frame.first(std::min(frame.size(), filtered.size()));
    std::ranges::transform(frame, filtered.begin(), [this](float sample) {
      for (detail::Notch& notch : dial_tones_) sample = notch.filter(sample);
      return static_cast<std::int16_t>(std::clamp(sample, -32768.F, 32767.F));
    });
    dtmf_rx(&keys_, filtered.data(), length_of(frame));
  }

  static void on_key(void* self, int key, int /*level*/, int /*delay*/) {
    static_cast<SpandspDetector*>(self)->key_ = static_cast<char>(key);
  }

  static void on_tone(void* self, int code, int /*level*/, int /*delay*/) {
    auto& tone = static_cast<SpandspDetector*>(self)->tone_;
    switch (code) {
      case MODEM_CONNECT_TONES_NONE: break;
      case MODEM_CONNECT_TONES_FAX_CNG: tone = DataTone::FaxCalling; break;
      case MODEM_CONNECT_TONES_FAX_PREAMBLE: tone = DataTone::FaxPreamble; break;
      default: tone = DataTone::Answer;
    }
  }

  std::array<detail::Notch, 2> dial_tones_{detail::Notch(400), detail::Notch(425)};
  dtmf_rx_state_t keys_{};
  modem_connect_tones_rx_state_t calling_{};
  modem_connect_tones_rx_state_t answering_{};
  char key_ = 0;
  std::optional<DataTone> tone_;
};

/// spandsp has no resampler, so the one of the base class stays.
class Spandsp final : public Dsp {
 public:
  std::unique_ptr<G722Codec> make_g722() override { return detail::make_spandsp_g722(); }
  std::unique_ptr<ToneDetector> make_tone_detector() override { return std::make_unique<SpandspDetector>(); }
  std::unique_ptr<Concealer> make_concealer(SampleRate /*rate*/) override {
    return std::make_unique<SpandspConcealer>();
  }
};

}  // namespace

std::unique_ptr<Dsp> make_spandsp() {
  return std::make_unique<Spandsp>();
}

}  // namespace gm::rtp
