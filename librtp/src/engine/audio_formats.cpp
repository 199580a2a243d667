#include "engine/audio_formats.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

/// Peers also put the V.152 mark on the static types of G.711, and then use them for voice as well.
bool only_for_data(const AudioFormat& format) {
  return format.voice_band_data && format.receive != PayloadType{8} && format.receive != PayloadType{0};
}

}  // namespace

void AudioFormats::set(const Negotiated& negotiated) {
  formats_ = negotiated.formats;
  events_ = negotiated.events;
  also_received_ = negotiated.also_received;
  also_received_events_ = negotiated.also_received_events;
}

const AudioFormat& AudioFormats::for_voice() const {
  const auto found = std::ranges::find_if_not(formats_, only_for_data);
  return found != formats_.end() ? *found : formats_.front();
}

const AudioFormat& AudioFormats::for_data() const {
  const AudioFormat* best = &for_voice();
  if (best->codec == Codec::Clearmode) return *best;
  const auto is_g711 = [](const AudioFormat& format) {
    return format.codec == Codec::Pcma || format.codec == Codec::Pcmu;
  };
  for (const AudioFormat& format : formats_) {
    if (format.voice_band_data) return format;
    if (is_g711(format) && !is_g711(*best)) best = &format;
  }
  return *best;
}

std::optional<Codec> AudioFormats::codec_received_as(PayloadType type) const {
  if (const auto agreed = std::ranges::find(formats_, type, &AudioFormat::receive);
      agreed != formats_.end()) {
    return agreed->codec;
  }
  const auto other = std::ranges::find(also_received_, type, &ReceivedFormat::type);
  if (other == also_received_.end() || (events_ && events_->receive == type)) return std::nullopt;
  return other->codec;
}

bool AudioFormats::receives_events_as(PayloadType type) const {
  return (events_ && events_->receive == type) ||
         std::ranges::find(also_received_events_, type) != also_received_events_.end();
}

bool AudioFormats::announces_data(PayloadType type) const {
  const auto format = std::ranges::find(formats_, type, &AudioFormat::receive);
  return format != formats_.end() && only_for_data(*format) && &*format != &for_voice();
}

}  // namespace gm::rtp::detail
