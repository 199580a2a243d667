#include "engine/fork.hpp"

#include <algorithm>

#include "audio/frame.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::rtp::detail {
namespace {

/// Peers also mark the static type 8, and then use it for voice as well.
bool only_for_data(const AudioFormat& format) {
  return format.voice_band_data && format.receive != PayloadType{8};
}

/// NET-6: 20, or the next type that RFC 3551 leaves unassigned and that is not in use.
PayloadType keep_alive_type(const Negotiated& negotiated) {
  for (const std::uint8_t value : std::initializer_list<std::uint8_t>{20, 21, 22, 23, 24, 27, 29, 30}) {
    const PayloadType type{value};
    const auto uses = [&](const auto& format) { return format.send == type || format.receive == type; };
    if (std::ranges::none_of(negotiated.formats, uses) && !(negotiated.events && uses(*negotiated.events)) &&
        !(negotiated.video && uses(*negotiated.video))) {
      return type;
    }
  }
  return {35};
}

}  // namespace

Fork::Fork(LinkOwner& owner, const PortPair& audio_ports, ForkId id)
    : owner_(owner), id_(id), audio_(owner, audio_ports, id, StreamKind::Audio) {}

Result<Fork::Keys> Fork::prepare(Srtp* srtp, const Negotiated& negotiated, const Fork* current) {
  auto audio = Link::prepare(srtp, negotiated.path, current != nullptr ? &current->audio_ : nullptr);
  if (!audio) return fail(audio.error());
  if (!negotiated.video) return Keys{std::move(*audio)};
  const bool has_video = current != nullptr && current->video_;
  auto video = Link::prepare(srtp, negotiated.video->path, has_video ? &current->video_->link : nullptr);
  if (!video) return fail(video.error());
  return Keys{std::move(*audio), std::move(*video)};
}

void Fork::update(const Negotiated& negotiated, Keys keys, const PortPair& video_ports) {
  formats_ = negotiated.formats;
  events_ = negotiated.events;
  frames_per_packet_ =
      static_cast<std::uint8_t>(std::clamp<std::int64_t>(negotiated.packet_time.count() / 10, 1, 12));

  const bool carried_data = carries_data();
  data_agreed_ = negotiated.voice_band_data || voice_format().codec == Codec::Clearmode;
  if (carries_data() != carried_data) owner_.report(VoiceBandDataChanged{carries_data()});

  const PayloadType unused = keep_alive_type(negotiated);
  // The cap keeps Duration::max(), for "never", clear of overflow.
  const Duration timeout = std::min<Duration>(negotiated.rtp_timeout, std::chrono::years(100));
  audio_.update(negotiated.path, std::move(keys.audio), {.keep_alive_type = unused, .rtp_timeout = timeout});

  const auto& video = negotiated.video;
  if (!video) return video_.reset();
  if (!video_) video_ = std::make_unique<Video>(owner_, video_ports, id_);
  video_->send = video->send;
  video_->receive = video->receive;
  video_->link.update(video->path, std::move(keys.video), {90'000, video->bits_per_second, unused});
}

Link* Fork::link(StreamKind stream) {
  if (stream == StreamKind::Audio) return &audio_;
  return video_ ? &video_->link : nullptr;
}

const AudioFormat* Fork::format_received_as(PayloadType type) const {
  for (const AudioFormat& format : formats_) {
    if (format.receive == type) return &format;
  }
  return nullptr;
}

const AudioFormat& Fork::voice_format() const {
  const auto found = std::ranges::find_if_not(formats_, only_for_data);
  return found != formats_.end() ? *found : formats_.front();
}

const AudioFormat& Fork::send_format() const {
  const AudioFormat* best = &voice_format();
  if (!carries_data() || best->codec == Codec::Clearmode) return *best;
  for (const AudioFormat& format : formats_) {
    if (format.voice_band_data) return format;
    if (format.codec == Codec::Pcma && best->codec != Codec::Pcma) best = &format;
  }
  return *best;
}

std::uint32_t Fork::frames_per_packet() const {
  return std::min<std::uint32_t>(frames_per_packet_,
                                 static_cast<std::uint32_t>(audio_.max_payload()) / frame_octets);
}

void Fork::note_data_tone(DataTone tone, bool local) {
  if (carries_data()) return;
  owner_.report(DataToneDetected{tone, local});
  set_data_detected(true);
}

// Only a change counts: packets that were on their way when we changed must not change us back.
void Fork::note_received_format(const AudioFormat& format) {
  const bool data = only_for_data(format) && &format != &voice_format();
  if (std::exchange(peer_sends_data_, data) != data) set_data_detected(data);
}

void Fork::note_frame(bool quiet) {
  quiet_frames_ = quiet && data_detected_ ? quiet_frames_ + 1 : 0;
  if (quiet_frames_ != 0 && quiet_frames_ * frame_time >= owner_.options.data_silence)
    set_data_detected(false);
}

void Fork::set_data_detected(bool detected) {
  const bool carried_data = carries_data();
  data_detected_ = detected;
  if (carries_data() != carried_data) owner_.report(VoiceBandDataChanged{carries_data()});
}

}  // namespace gm::rtp::detail
