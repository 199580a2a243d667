/// @file
/// Tones as data, and the generator that plays them.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <span>

#include "gm/platform/result.hpp"

namespace gm::rtp {

/// Audio is 16-bit linear PCM at one of these rates.
enum class SampleRate : std::uint16_t { Narrow = 8000, Wide = 16000 };

struct Hertz {
  std::uint16_t value = 0;
  friend auto operator<=>(const Hertz&, const Hertz&) = default;
};

/// A level. A full-scale sine has +3.14 dBm0 (G.711).
struct Dbm0 {
  std::int8_t value = 0;
  friend auto operator<=>(const Dbm0&, const Dbm0&) = default;
};

struct ToneBurst {
  std::chrono::milliseconds on{0};
  std::chrono::milliseconds off{0};
  friend bool operator==(const ToneBurst&, const ToneBurst&) = default;
};

/// `Tone{.frequencies = {Hertz{425}}, .cadence = {ToneBurst{480ms, 480ms}}}`
struct Tone {
  std::array<Hertz, 3> frequencies{};  ///< Added together; zero is unused. Each is below 4000.
  Dbm0 level{-13};                     ///< Of each frequency: -63 to 0.
  std::array<ToneBurst, 4> cadence{};  ///< Up to the first whose `on` is zero. With none, the tone is steady.
  unsigned repeats = 0;                ///< How often the cadence is played; zero is for ever.
  friend bool operator==(const Tone&, const Tone&) = default;
};

/// Says why a tone cannot be played.
Result<> check(const Tone& tone);

/// The steady pair of frequencies (Q.23) for `0` to `9`, `*`, `#` and `A` to `D`.
std::optional<Tone> dtmf_tone(char key, Dbm0 level = {-10});

/// Uses integers only once it is set up, and allocates nothing. Bursts start and end without a click.
class ToneGenerator {
 public:
  /// `tone` must pass check().
  ToneGenerator(const Tone& tone, SampleRate rate);

  /// Adds the next samples to `audio`, with saturation.
  void add_to(std::span<std::int16_t> audio);
  /// The last repeat is over.
  bool finished() const { return finished_; }

 private:
  void begin_burst();
  std::int32_t next_sample();

  Tone tone_;
  std::uint32_t samples_per_ms_;
  std::int32_t amplitude_;
  std::array<std::uint32_t, 3> phases_{};
  std::array<std::uint32_t, 3> steps_{};
  std::uint32_t position_ = 0;  ///< Samples into the burst.
  std::uint32_t on_ = 0;        ///< Samples; zero for a steady tone.
  std::uint32_t length_ = 0;
  std::size_t burst_ = 0;
  unsigned played_ = 0;
  bool finished_ = false;
};

}  // namespace gm::rtp
