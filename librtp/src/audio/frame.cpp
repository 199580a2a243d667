#include "audio/frame.hpp"

#include <utility>

namespace gm::rtp::detail {

void Frame::add(const Frame& other) {
  for (std::size_t i = 0, end = size(); i < end; ++i) samples_[i] = saturate(samples_[i] + other.samples_[i]);
}

void Frame::fade_from(const Frame& earlier) {
  const auto length = static_cast<std::int32_t>(size());
  for (std::int32_t i = 0; i < length; ++i) {
    samples_[i] = static_cast<std::int16_t>((samples_[i] * i + earlier.samples_[i] * (length - i)) / length);
  }
}

bool Frame::stays_within(int peak) const {
  for (const std::int16_t sample : samples()) {
    if (sample > peak || sample < -peak) return false;
  }
  return true;
}

Frame Frame::at_rate(SampleRate rate, Resampler& resampler) const {
  if (rate == rate_) return *this;
  Frame converted(rate);
  if (rate == SampleRate::Wide) {
    resampler.up(samples(), converted.samples());
  } else {
    resampler.down(samples(), converted.samples());
  }
  return converted;
}

Frame idle_clearmode_frame() {
  FrameOctets octets;
  octets.fill(idle_octet(Codec::Clearmode));
  Frame frame(rate_of(Codec::Clearmode));
  decode_alaw(octets, frame.samples());
  return frame;
}

void Coder::encode(Codec codec, const Frame& frame, std::span<std::uint8_t> out) {
  if (codec == Codec::G722) {
    g722_->encode(frame.samples(), out);
  } else if (codec == Codec::Pcmu) {
    encode_ulaw(frame.samples(), out);
  } else {
    encode_alaw(frame.samples(), out);
  }
}

Frame Coder::decode(Codec codec, Bytes octets) {
  Frame frame(rate_of(codec));
  const bool unbroken = std::exchange(follows_g722_, codec == Codec::G722);
  if (codec == Codec::G722) {
    if (!unbroken) g722_->note_loss();
    g722_->decode(octets, frame.samples());
  } else if (codec == Codec::Pcmu) {
    decode_ulaw(octets, frame.samples());
  } else {
    decode_alaw(octets, frame.samples());
  }
  return frame;
}

}  // namespace gm::rtp::detail
