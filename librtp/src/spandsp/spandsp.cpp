#include "gm/rtp/spandsp.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "audio/frame.hpp"

// Its structures are needed in full to make them members, which leaves no allocation that could fail.
#define SPANDSP_EXPOSE_INTERNAL_STRUCTURES
#include <spandsp.h>

namespace gm::rtp {
namespace {

template <class Span>
int length_of(Span span) {
  return static_cast<int>(span.size());
}

class SpandspG722 final : public G722Codec {
 public:
  SpandspG722() {
    g722_encode_init(&encoder_, 64000, 0);
    g722_decode_init(&decoder_, 64000, 0);
    // spandsp's last filter wraps round where loud audio overshoots, which is heard as a crack. In this mode
    // it leaves that filter out and gives the two bands, doubled.
    decoder_.itu_test_mode = 1;
  }

  void encode(Samples in, std::span<std::uint8_t> out) override {
    g722_encode(&encoder_, out.data(), in.data(), length_of(in));
  }

  void decode(Bytes in, std::span<std::int16_t> out) override {
    g722_decode(&decoder_, out.data(), in.data(), length_of(in));
    for (std::size_t i = 0; i < 2 * in.size(); i += 2) join_bands(out.data() + i);
  }

 private:
  /// The receive QMF of G.722, with saturation. It turns a low and a high band into two samples.
  /// The coefficients are the standard's, in the order in which spandsp lists them.
  void join_bands(std::int16_t* pair) {
    const std::int32_t low = pair[0] / 2;
    const std::int32_t high = pair[1] / 2;
    // Each value is stored twice, so that the window is always in one piece.
    sums_[oldest_] = sums_[oldest_ + taps] = low + high;
    differences_[oldest_] = differences_[oldest_ + taps] = low - high;
    oldest_ = (oldest_ + 1) % taps;

    static constexpr std::array<std::int32_t, taps> filter{3,    -11,  12,  32,   -210, 951,
                                                           3876, -805, 362, -156, 53,   -11};
    const std::int32_t* weights = filter.data();
    const std::int32_t* sums = sums_.data() + oldest_;
    const std::int32_t* differences = differences_.data() + oldest_;
    std::int32_t first = 0;
    std::int32_t second = 0;
    for (std::size_t i = 0; i < taps; ++i) {
      first += differences[i] * weights[taps - 1 - i];
      second += sums[i] * weights[i];
    }
    pair[0] = detail::saturate(first >> 11);
    pair[1] = detail::saturate(second >> 11);
  }

  static constexpr std::size_t taps = 12;
  std::array<std::int32_t, 2 * taps> sums_{};
  std::array<std::int32_t, 2 * taps> differences_{};
  std::size_t oldest_ = 0;
  g722_encode_state_t encoder_{};
  g722_decode_state_t decoder_{};
};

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
    // Keys must get through the echo of the dial tone.
    dtmf_rx_parms(&keys_, 1, -1, -1, -99);
    dtmf_rx_set_realtime_callback(&keys_, &on_key, this);
    modem_connect_tones_rx_init(&calling_, MODEM_CONNECT_TONES_FAX_CNG, &on_tone, this);
    modem_connect_tones_rx_init(&answering_, MODEM_CONNECT_TONES_FAX_CED_OR_PREAMBLE, &on_tone, this);
  }
  SpandspDetector(const SpandspDetector&) = delete;
  SpandspDetector& operator=(const SpandspDetector&) = delete;

  Detection listen(Samples frame) override {
    dtmf_rx(&keys_, frame.data(), length_of(frame));
    modem_connect_tones_rx(&calling_, frame.data(), length_of(frame));
    modem_connect_tones_rx(&answering_, frame.data(), length_of(frame));
    return {key_, dtmf_rx_status(&keys_) != 0, std::exchange(tone_, std::nullopt)};
  }

 private:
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

  dtmf_rx_state_t keys_{};
  modem_connect_tones_rx_state_t calling_{};
  modem_connect_tones_rx_state_t answering_{};
  char key_ = 0;
  std::optional<DataTone> tone_;
};

/// spandsp has no resampler, so the one of the base class stays.
class Spandsp final : public Dsp {
 public:
  std::unique_ptr<G722Codec> make_g722() override { return std::make_unique<SpandspG722>(); }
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
