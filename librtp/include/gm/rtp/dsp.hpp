/// @file
/// Signal processing behind an interface. spandsp.hpp has the full implementation.
///
/// Each object serves one stream in one direction, and allocates nothing once it is made.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "gm/platform/bytes.hpp"
#include "gm/rtp/media_events.hpp"
#include "gm/rtp/tone.hpp"

namespace gm::rtp {

using Samples = std::span<const std::int16_t>;

/// G.711 A-law. `out` is as long as `in`.
void encode_alaw(Samples in, std::span<std::uint8_t> out);
void decode_alaw(Bytes in, std::span<std::int16_t> out);

/// G.711 µ-law. `out` is as long as `in`.
void encode_ulaw(Samples in, std::span<std::uint8_t> out);
void decode_ulaw(Bytes in, std::span<std::int16_t> out);

/// G.722 at 64 kbit/s: one octet for two samples at 16 kHz. The two directions are independent.
class G722Codec {
 public:
  virtual ~G722Codec() = default;
  virtual void encode(Samples in, std::span<std::uint8_t> out) = 0;
  virtual void decode(Bytes in, std::span<std::int16_t> out) = 0;
  /// The octets that decode() gets next do not follow on from the last, so its state is no longer the
  /// encoder's.
  virtual void note_loss() {}
};

/// Makes up audio for frames that are missing. It is shown every frame, in order.
class Concealer {
 public:
  virtual ~Concealer() = default;
  /// A real frame. After a gap, its start is changed to join up.
  virtual void heard(std::span<std::int16_t> frame) = 0;
  /// Fills a missing one. A long gap fades to silence.
  virtual void conceal(std::span<std::int16_t> frame) = 0;
};

/// Between 8 and 16 kHz. The two directions are independent.
class Resampler {
 public:
  virtual ~Resampler() = default;
  /// `out` is twice as long as `in`.
  virtual void up(Samples in, std::span<std::int16_t> out) = 0;
  /// `out` is half as long as `in`.
  virtual void down(Samples in, std::span<std::int16_t> out) = 0;
};

/// Takes the echo of the earpiece out of the microphone. speexdsp.hpp has one.
class EchoCanceller {
 public:
  virtual ~EchoCanceller() = default;
  /// One frame of 10 ms each. The echo of `earpiece` begins in this frame of `microphone` at the earliest.
  virtual void cancel(Samples earpiece, std::span<std::int16_t> microphone) = 0;
};

struct Detection {
  char key = 0;                    ///< The key that is down at the end of the frame, or zero.
  bool key_possible = false;       ///< One may be starting: who cuts out key tones begins here.
  std::optional<DataTone> tone{};  ///< Given once, in the frame in which it is recognised.
};

/// Listens at 8 kHz for key tones, and for those of fax machines and modems.
class ToneDetector {
 public:
  virtual ~ToneDetector() = default;
  /// `frame` is at most 20 ms long.
  virtual Detection listen(Samples frame) = 0;
};

/// This class itself needs no library: it conceals and resamples, and has neither G.722 nor a detector.
class Dsp {
 public:
  virtual ~Dsp() = default;
  /// Null if there is none.
  virtual std::unique_ptr<G722Codec> make_g722() { return nullptr; }
  /// Null if there is none.
  virtual std::unique_ptr<ToneDetector> make_tone_detector() { return nullptr; }
  virtual std::unique_ptr<Concealer> make_concealer(SampleRate rate) { return plain_concealer(rate); }
  virtual std::unique_ptr<Resampler> make_resampler() { return plain_resampler(); }

 private:
  // A virtual function that is defined in the library would leave a subclass without RTTI to link.
  static std::unique_ptr<Concealer> plain_concealer(SampleRate rate);
  static std::unique_ptr<Resampler> plain_resampler();
};

}  // namespace gm::rtp
