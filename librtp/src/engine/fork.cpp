#include "engine/fork.hpp"

#include <algorithm>

#include "audio/frame.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::rtp::detail {
namespace {

/// A keep-alive has a type that the peer does not know (RFC 6263 4.6): the first of those that RFC 3551
/// leaves unassigned which is not in use.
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

Fork::Fork(const SessionContext& session, LocalEnds& local, ForkId id)
    : session_(session), local_(local), id_(id), audio_(session, local.audio, id) {}

Result<Fork::Keys> Fork::prepare(Srtp* srtp, LocalEnds& local, const Negotiated& negotiated,
                                 const Fork* current) {
  auto audio = MediaStream::prepare(srtp, local.audio, negotiated.path,
                                    current != nullptr ? &current->audio_ : nullptr);
  if (!audio) return fail(audio.error());
  if (!negotiated.video) return Keys{std::move(*audio)};
  const bool has_video = current != nullptr && current->video_;
  auto video = MediaStream::prepare(srtp, local.video, negotiated.video->path,
                                    has_video ? &current->video_->stream : nullptr);
  if (!video) return fail(video.error());
  return Keys{std::move(*audio), std::move(*video)};
}

void Fork::update(const Negotiated& negotiated, Keys keys) {
  // A peer that gives up telephone events is listened to for keys in band again.
  if (formats_.events() && !negotiated.events) event_filter_ = {};
  formats_.set(negotiated);
  frames_per_packet_ =
      static_cast<std::uint8_t>(std::clamp<std::int64_t>(negotiated.packet_time / frame_time, 1, 12));
  set_data(negotiated.voice_band_data || is_clearmode(), data_detected_);

  const PayloadType unused = keep_alive_type(negotiated);
  // The cap keeps Duration::max(), for "never", clear of overflow.
  const Duration timeout = std::min<Duration>(negotiated.rtp_timeout, std::chrono::years(100));
  audio_.update(negotiated.path, std::move(keys.audio), {.keep_alive_type = unused, .rtp_timeout = timeout});

  const auto& video = negotiated.video;
  if (!video) return video_.reset();
  if (!video_) video_ = std::make_unique<Video>(session_, local_.video, id_);
  video_->send = video->send;
  video_->receive = video->receive;
  video_->stream.update(video->path, std::move(keys.video), {video->bits_per_second, unused});
}

void Fork::on_moved() {
  audio_.on_moved();
  if (video_) video_->stream.on_moved();
}

MediaStream* Fork::stream(StreamKind kind) {
  if (kind == StreamKind::Audio) return &audio_;
  return video_ ? &video_->stream : nullptr;
}

std::uint32_t Fork::frames_per_packet() const {
  return std::min<std::uint32_t>(frames_per_packet_,
                                 static_cast<std::uint32_t>(audio_.max_payload()) / frame_octets);
}

void Fork::note_data_tone(DataTone tone, bool local) {
  if (carries_data()) return;
  session_.report(DataToneDetected{tone, local});
  set_data(data_agreed_, true);
}

// Only a change counts: packets that were on their way when we changed must not change us back.
void Fork::note_received_type(PayloadType type) {
  const bool data = formats_.announces_data(type);
  if (std::exchange(peer_sends_data_, data) != data) set_data(data_agreed_, data);
}

void Fork::note_frame(bool quiet) {
  quiet_frames_ = quiet && data_detected_ ? quiet_frames_ + 1 : 0;
  if (quiet_frames_ != 0 && quiet_frames_ * frame_time >= session_.options.data_silence)
    set_data(data_agreed_, false);
}

void Fork::set_data(bool agreed, bool detected) {
  const bool carried_data = carries_data();
  data_agreed_ = agreed;
  data_detected_ = detected;
  if (carries_data() != carried_data) session_.report(VoiceBandDataChanged{carries_data()});
}

}  // namespace gm::rtp::detail
