// Ten milliseconds of audio, and the arithmetic on them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "gm/rtp/dsp.hpp"
#include "gm/rtp/negotiated.hpp"

namespace gm::rtp::detail {

/// Every codec makes one octet for each tick of the RTP clock.
inline constexpr std::uint32_t octets_per_ms = 8;
inline constexpr std::uint32_t frame_octets = 80;

using FrameOctets = std::array<std::uint8_t, frame_octets>;

inline std::int16_t saturate(std::int32_t value) {
  return static_cast<std::int16_t>(value > 32767 ? 32767 : value < -32768 ? -32768 : value);
}

/// CLEARMODE goes through the A-law path, which gives back each of the 256 octets as it was.
inline SampleRate rate_of(Codec codec) {
  return codec == Codec::G722 ? SampleRate::Wide : SampleRate::Narrow;
}

/// What is played in place of missing data: silence, or the all-ones of an idle B channel.
inline std::uint8_t idle_octet(Codec codec) {
  return codec == Codec::Pcma ? 0xD5 : 0xFF;
}

/// Starts as silence.
class Frame {
 public:
  explicit Frame(SampleRate rate) : rate_(rate) {}

  SampleRate rate() const { return rate_; }
  std::span<std::int16_t> samples() { return {samples_.data(), size()}; }
  Samples samples() const { return {samples_.data(), size()}; }

  void silence() { samples_.fill(0); }
  /// Mixes in a frame of the same rate.
  void add(const Frame& other);
  /// Begins as `earlier`, of the same rate, and ends as it is.
  void fade_from(const Frame& earlier);
  /// Nothing in it is above about -40 dBm0.
  bool quiet() const { return stays_within(230); }
  bool stays_within(int peak) const;
  Frame at_rate(SampleRate rate, Resampler& resampler) const;

 private:
  std::size_t size() const { return static_cast<std::size_t>(rate_) / 100; }

  SampleRate rate_;
  std::array<std::int16_t, 160> samples_{};
};

/// What a B channel gets as all ones.
Frame idle_clearmode_frame();

/// Between frames and octets, in whichever codec is asked for. The two directions are independent.
class Coder {
 public:
  explicit Coder(Dsp& dsp) : g722_(dsp.make_g722()) {}

  /// `frame` has the codec's rate.
  void encode(Codec codec, const Frame& frame, std::span<std::uint8_t> out);
  Frame decode(Codec codec, Bytes octets);
  /// What is decoded next does not follow on from the last.
  void note_loss() { follows_g722_ = false; }

 private:
  std::unique_ptr<G722Codec> g722_;
  bool follows_g722_ = true;  ///< The G.722 decoder has had every frame so far.
};

}  // namespace gm::rtp::detail
