#include <algorithm>

#include "negotiation/codecs.hpp"

namespace gm::sdp {
namespace {

Codec video_codec(std::string name, std::string parameters) {
  return {
      .name = std::move(name), .clock_rate = 90000, .parameters = std::move(parameters), .bit_rate = 384000};
}

std::vector<Codec> listed_by(const Description& theirs, MediaType type, const std::vector<Codec>& ours) {
  std::vector<Codec> common;
  for (const Media& media : theirs.media()) {
    if (media.type != type) continue;
    for (const Format& format : media.formats) {
      for (const Codec& codec : ours) {
        const bool is_new = std::ranges::find(common, codec) == common.end();
        if (is_new && detail::same_codec(detail::as_format(codec), format)) common.push_back(codec);
      }
    }
  }
  return common;
}

}  // namespace

Codec Codec::pcma() {
  return {.name = "PCMA"};
}

Codec Codec::pcmu() {
  return {.name = "PCMU"};
}

Codec Codec::g722() {
  return {.name = "G722"};
}

Codec Codec::clearmode() {
  return {.name = "CLEARMODE"};
}

Codec Codec::h261() {
  return video_codec("H261", "CIF=1;QCIF=1");
}

Codec Codec::h263() {
  return video_codec("H263", "CIF=1;QCIF=1");
}

Codec Codec::h263_1998() {
  return video_codec("H263-1998", "CIF=1;QCIF=1");
}

Codec Codec::h263_2000() {
  return video_codec("H263-2000", "CIF=1;QCIF=1");
}

Codec Codec::h264(std::string parameters) {
  return video_codec("H264", std::move(parameters));
}

std::optional<Capabilities> narrowed_to(const Capabilities& ours, const Description& theirs) {
  Capabilities narrowed = ours;
  narrowed.audio = listed_by(theirs, MediaType::Audio, ours.audio);
  narrowed.video = listed_by(theirs, MediaType::Video, ours.video);
  if (std::ranges::all_of(narrowed.audio, detail::is_comfort_noise)) {
    narrowed.audio = listed_by(theirs, MediaType::Audio, ours.fallback_audio);
    narrowed.fallback_audio.clear();
  }
  if (narrowed.audio.empty()) return std::nullopt;
  return narrowed;
}

}  // namespace gm::sdp
