#include "call/status_reporter.hpp"

namespace gm::tr114 {
namespace {

bool is_held_by_peer(const CallView& view, const sdp::Stream& audio) {
  return (view.state == CallState::Active || view.state == CallState::Held) && audio.held_by_peer;
}

}  // namespace

void describe_view(const CallView& view, CallStatus& status) {
  status.state = view.state;
  status.alerting = view.alerting;
  if (!view.dialog) return;
  if (const sdp::Stream* audio = view.dialog->negotiator.audio()) {
    const sdp::Codec& codec = *audio->codecs.front().codec;
    status.codec = to_rtp_codec(codec.name, codec.clock_rate);
    status.held_by_peer = is_held_by_peer(view, *audio);
    status.secure = audio->srtp.has_value();
  }
  if (const sdp::Stream* video = view.dialog->negotiator.video()) {
    status.video = {video->codecs.front().codec->name, video->codecs.front().parameters};
  }
}

bool StatusReporter::take_status_change(const CallView& view, bool emergency) {
  Shown now{.state = view.state, .alerting = view.alerting, .emergency = emergency};
  if (const sdp::Stream* audio = view.dialog ? view.dialog->negotiator.audio() : nullptr) {
    now.audio = audio->codecs.front().codec.get();
    now.held_by_peer = is_held_by_peer(view, *audio);
    if (const sdp::Stream* video = view.dialog->negotiator.video())
      now.video = video->codecs.front().codec.get();
  }
  return std::exchange(shown_, now) != now;
}

}  // namespace gm::tr114
