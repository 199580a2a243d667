#include "engine/packetizer.hpp"

#include <algorithm>

namespace gm::rtp::detail {

void Packetizer::restart() {
  presses_.clear();
  events_ = {};
  running_ = false;
  pause();
}

void Packetizer::step(Fork& fork, const Frame* voice) {
  MediaStream& stream = fork.audio();
  if (!std::exchange(running_, true)) timestamp_ = stream.timestamp();

  const Frame silence(SampleRate::Narrow);
  PressQueue::Step in_band = presses_.step();
  if (fork.formats().events()) {
    // While a key is down, its event stands in for the audio (RFC 4733 2.5.1.2).
    const PressQueue::Step step = std::exchange(in_band, {});
    events_.step(step, timestamp_, std::min<std::uint32_t>(fork.frames_per_packet(), 5),
                 *fork.formats().events(), stream);
    // A packet that has begun is finished in silence. If it were dropped, the peer would conceal the gap with
    // what came before it, which may be the start of the key's own tone.
    if (step.phase == PressQueue::Phase::Down) voice = pending_ != 0 ? &silence : nullptr;
  } else {
    events_ = {};
  }

  if (voice != nullptr || in_band.phase != PressQueue::Phase::Idle) {
    add_audio(fork, voice != nullptr ? *voice : silence, in_band);
  } else {
    pause();
  }
  timestamp_ += frame_octets;
  stream.set_timestamp(timestamp_);
}

void Packetizer::add_audio(Fork& fork, const Frame& frame, const PressQueue::Step& in_band) {
  const AudioFormat& format = fork.send_format();
  const std::uint32_t size = fork.frames_per_packet() * frame_octets;
  if (pending_ != 0 && (format.send != format_.send || format.codec != format_.codec || pending_ >= size)) {
    flush(fork.audio());
  }
  if (pending_ == 0) packet_timestamp_ = timestamp_;
  format_ = format;

  Frame converted = frame.at_rate(rate_of(format.codec), *resampler_);
  voice_.render(in_band, converted);
  coder_.encode(format.codec, converted, {&payload_[pending_], frame_octets});
  pending_ += frame_octets;
  if (pending_ >= size) flush(fork.audio());
}

void Packetizer::flush(MediaStream& stream) {
  // The marker shows the start of a talkspurt (RFC 3551 4.1), which ISDN data does not have (RFC 4040 3).
  const bool marker = std::exchange(talkspurt_begins_, false) && format_.codec != Codec::Clearmode;
  const Bytes payload(payload_.data(), std::exchange(pending_, 0));
  (void)stream.send(
      {.type = format_.send, .marker = marker, .timestamp = packet_timestamp_, .payload = payload});
}

void Packetizer::pause() {
  pending_ = 0;
  talkspurt_begins_ = true;
}

void Packetizer::mute_pending() {
  // G.722's octets cannot be replaced: the peer's decoder would lose step with our encoder.
  if (format_.codec != Codec::Pcma && format_.codec != Codec::Pcmu) return;
  std::fill_n(payload_.begin(), pending_, idle_octet(format_.codec));
}

}  // namespace gm::rtp::detail
