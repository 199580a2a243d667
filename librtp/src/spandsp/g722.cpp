#include "spandsp/g722.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "audio/frame.hpp"
#include "spandsp/library.hpp"

namespace gm::rtp::detail {
namespace {

/// The decoder of the standard, in its initial state.
class Decoder {
 public:
  Decoder() {
    g722_decode_init(&state_, 64000, 0);
    // spandsp's last filter wraps round where loud audio overshoots, which is heard as a crack. In this mode
    // it leaves that filter out and gives the two bands, doubled.
    state_.itu_test_mode = 1;
  }

  void decode(Bytes in, std::span<std::int16_t> out) {
    g722_decode(&state_, out.data(), in.data(), length_of(in));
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
    pair[0] = saturate(first >> 11);
    pair[1] = saturate(second >> 11);
  }

  static constexpr std::size_t taps = 12;
  std::array<std::int32_t, 2 * taps> sums_{};
  std::array<std::int32_t, 2 * taps> differences_{};
  std::size_t oldest_ = 0;
  g722_decode_state_t state_{};
};

std::uint32_t mean_square(Samples audio) {
  std::uint64_t sum = 0;
  for (const std::int32_t sample : audio) sum += static_cast<std::uint32_t>(sample * sample);
  return static_cast<std::uint32_t>(sum / audio.size());
}

/// G.722 sends no state, so after a loss the decoder's step size and predictor differ from the encoder's, and
/// the audio can come out far too loud. A decoder that starts afresh errs only on the quiet side, but is
/// almost silent at first. So both run until they have caught up with the encoder. The old one is heard, but
/// no louder than the audio before the loss or than the fresh one.
class RecoveringDecoder {
 public:
  void note_loss() {
    fresh_ = {};
    frames_left_ = frames_to_catch_up;
    power_before_loss_ = std::max(last_powers_[0], last_powers_[1]);
    last_gain_.reset();
  }

  /// `in` is at most one frame.
  void decode(Bytes in, std::span<std::int16_t> out) {
    heard_.decode(in, out);
    if (frames_left_ > 0) {
      Frame from_fresh(SampleRate::Wide);
      fresh_.decode(in, from_fresh.samples());
      limit(out, std::max(power_before_loss_, mean_square(from_fresh.samples().first(out.size()))));
      if (--frames_left_ == 0) heard_ = fresh_;
    }
    last_powers_ = {mean_square(out), last_powers_[0]};
  }

 private:
  static constexpr int frames_to_catch_up = 20;
  static constexpr std::int32_t unity_gain = 1 << 14;
  static constexpr std::int32_t gain_ramp = 16;  ///< In samples. A sudden change of the gain would click.

  void limit(std::span<std::int16_t> audio, std::uint32_t most_power) {
    const std::uint32_t power = mean_square(audio);
    const float ratio = power > most_power ? static_cast<float>(most_power) / static_cast<float>(power) : 1;
    const auto gain = static_cast<std::int32_t>(std::sqrt(ratio) * unity_gain);
    const std::int32_t first_gain = std::exchange(last_gain_, gain).value_or(gain);
    std::int32_t step = 0;
    for (std::int16_t& sample : audio) {
      step = std::min(step + 1, gain_ramp);
      sample = static_cast<std::int16_t>(sample * (first_gain + (gain - first_gain) * step / gain_ramp) /
                                         unity_gain);
    }
  }

  Decoder heard_;
  Decoder fresh_;
  int frames_left_ = 0;
  std::array<std::uint32_t, 2> last_powers_{};  ///< Two frames hold the pitch period of a low voice.
  std::uint32_t power_before_loss_ = 0;
  std::optional<std::int32_t> last_gain_;
};

class SpandspG722 final : public G722Codec {
 public:
  SpandspG722() { g722_encode_init(&encoder_, 64000, 0); }

  void encode(Samples in, std::span<std::uint8_t> out) override {
    g722_encode(&encoder_, out.data(), in.data(), length_of(in));
  }

  void decode(Bytes in, std::span<std::int16_t> out) override {
    for (std::size_t at = 0; at < in.size(); at += frame_octets) {
      const std::size_t size = std::min<std::size_t>(frame_octets, in.size() - at);
      decoder_.decode(in.subspan(at, size), out.subspan(2 * at, 2 * size));
    }
  }

  void note_loss() override { decoder_.note_loss(); }

 private:
  g722_encode_state_t encoder_{};
  RecoveringDecoder decoder_;
};

}  // namespace

std::unique_ptr<G722Codec> make_spandsp_g722() {
  return std::make_unique<SpandspG722>();
}

}  // namespace gm::rtp::detail
