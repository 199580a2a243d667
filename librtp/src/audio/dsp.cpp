// The concealer and the resampler that need no library.
#include "gm/rtp/dsp.hpp"

#include <algorithm>
#include <array>

#include "audio/frame.hpp"

namespace gm::rtp {
namespace {

/// Plays the last 10 ms backwards and forwards, which joins without a step, and fades out over 40 ms.
class MirrorConcealer final : public Concealer {
 public:
  explicit MirrorConcealer(SampleRate rate) : length_(static_cast<std::int32_t>(rate) / 100) {}

  void heard(std::span<std::int16_t> frame) override {
    const auto size = static_cast<std::int32_t>(frame.size());
    if (missing_ != 0) {
      const std::int32_t join = std::min(size, length_ / 4);
      for (std::int32_t i = 0; i < join; ++i) {
        frame[i] = static_cast<std::int16_t>((frame[i] * i + next() * (join - i)) / join);
      }
      missing_ = 0;
    }
    const std::int32_t fresh = std::min(size, length_);
    const auto kept = std::shift_left(history_.begin(), history_.begin() + length_, fresh);
    std::copy(frame.end() - fresh, frame.end(), kept);
  }

  void conceal(std::span<std::int16_t> frame) override {
    for (std::int16_t& sample : frame) sample = next();
  }

 private:
  std::int16_t next() {
    const std::int32_t fade = 4 * length_;
    if (missing_ == fade) return 0;
    const std::int32_t step = missing_ % (2 * length_);
    const std::int16_t sample = history_[step < length_ ? length_ - 1 - step : step - length_];
    return static_cast<std::int16_t>(sample * (fade - missing_++) / fade);
  }

  std::int32_t length_;
  std::int32_t missing_ = 0;
  std::array<std::int16_t, 160> history_{};
};

/// A half-band filter of 47 taps (Kaiser window, beta 5.65): flat to 3400 Hz, and closed from 4600 Hz. Every
/// second tap is zero, so it comes down to finding the value halfway between two samples of 8 kHz.
class HalfBandResampler final : public Resampler {
 public:
  void up(Samples in, std::span<std::int16_t> out) override {
    std::int16_t* next = out.data();
    for (const std::int16_t sample : in) {
      up_.push(sample);
      *next++ = detail::saturate(up_.halfway());
      *next++ = up_.after_middle();
    }
  }

  void down(Samples in, std::span<std::int16_t> out) override {
    const std::int16_t* next = in.data();
    for (std::int16_t& sample : out) {
      even_.push(*next++);
      odd_.push(*next++);
      sample = detail::saturate((even_.after_middle() + odd_.halfway()) / 2);
    }
  }

 private:
  class History {
   public:
    // Each sample is stored twice, so that the window is always in one piece.
    void push(std::int16_t sample) {
      samples_[oldest_] = samples_[oldest_ + length] = sample;
      oldest_ = (oldest_ + 1) % length;
    }
    std::int16_t after_middle() const { return samples_[oldest_ + length / 2]; }
    std::int32_t halfway() const {
      const std::int16_t* later = samples_.data() + oldest_ + length / 2;
      const std::int16_t* earlier = later;
      std::int32_t sum = 1 << 13;
      for (const std::int32_t tap : taps) sum += tap * (*--earlier + *later++);
      return sum >> 14;
    }

   private:
    static constexpr std::array<std::int32_t, 12> taps{10389, -3342, 1865, -1194, 799, -539,
                                                       358,   -230,  140,  -80,   40,  -16};
    static constexpr std::size_t length = 2 * taps.size();
    std::array<std::int16_t, 2 * length> samples_{};
    std::size_t oldest_ = 0;
  };

  History up_;
  History even_;
  History odd_;
};

}  // namespace

std::unique_ptr<Concealer> Dsp::plain_concealer(SampleRate rate) {
  return std::make_unique<MirrorConcealer>(rate);
}

std::unique_ptr<Resampler> Dsp::plain_resampler() {
  return std::make_unique<HalfBandResampler>();
}

}  // namespace gm::rtp
