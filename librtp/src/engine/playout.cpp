#include "engine/playout.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

// In frames. Whatever the network did to the reports, a telephone must still recognise each key.
constexpr std::uint16_t shortest_played_press = 6;
constexpr std::uint16_t played_pause = 5;
// Three of the 50 ms that RFC 4733 recommends between reports (2.5.2.2).
constexpr std::uint16_t frames_past_last_report = 15;
// An answer tone sounds on for so long after its event, so that it has no gap before the next phase reversal.
constexpr std::uint32_t frames_between_answer_tones = 6;

// A modem hears no carrier below -43 dBm0. This peak is about -45 dBm0.
constexpr int weakest_modem_signal = 128;
// In frames. Shorter gaps, such as the 75 ms between two signals of T.30, must keep their length.
constexpr int shortest_data_pause = 20;

}  // namespace

Playout::Playout(Context& context, const SessionContext& session)
    : session_(session),
      buffer_(context.jitter),
      coder_(context.dsp),
      narrow_concealer_(context.dsp.make_concealer(SampleRate::Narrow)),
      wide_concealer_(context.dsp.make_concealer(SampleRate::Wide)),
      resampler_(context.dsp.make_resampler()),
      detector_(context.dsp.make_tone_detector()) {}

void Playout::restart() {
  buffer_.reset();
  coder_.note_loss();
  presses_.clear();
  // The concealers are shown silence, or they would begin with an echo of the last fork.
  for (int i = 0; i < 4; ++i) {
    narrow_concealer_->heard(Frame(SampleRate::Narrow).samples());
    wide_concealer_->heard(Frame(SampleRate::Wide).samples());
  }
}

void Playout::put_audio(Fork& fork, const RtpPacket& packet, Codec codec, Order order) {
  buffer_.set_fixed(fork.carries_data());
  if (order == Order::NewSource) coder_.note_loss();
  const bool in_time = buffer_.put(packet, codec, order);
  fork.audio().note_buffered(in_time, buffer_.delay());
}

void Playout::put_event(const EventReport& report, bool begins, std::chrono::milliseconds duration) {
  const bool answer_tone = data_tone_of_code(report.code) == DataTone::Answer;
  if (begins) {
    // The last key is up by now, whatever it claimed: tones must not pile up in front of the audio.
    presses_.set_length(shortest_played_press);
    // Two tones at 0 dBm0 would clip, and some senders leave the volume at zero.
    const Dbm0 level = report.level == Dbm0{0} ? Dbm0{-10} : std::min(report.level, Dbm0{-4});
    following_event_ = presses_.room() != 0 && tone_of_code(report.code, level);
    if (following_event_)
      presses_.push(
          {report.code, level, shortest_played_press, answer_tone ? std::uint16_t{0} : played_pause});
  }
  if (!following_event_) return;
  const std::uint32_t after_end = answer_tone ? frames_between_answer_tones : 0;
  const auto frames =
      static_cast<std::uint32_t>(duration / frame_time) + (report.end ? after_end : frames_past_last_report);
  presses_.set_length(std::max<std::uint32_t>(frames, shortest_played_press));
}

Frame Playout::pull(Fork& fork, SampleRate rate, bool play_digits) {
  const bool data = fork.carries_data();
  buffer_.set_fixed(data);
  const Frame frame = data ? next_data_frame(fork) : next_voice_frame(fork);
  quiet_ = frame.quiet();

  Frame out = frame.at_rate(rate, *resampler_);
  if (detector_ && !data)
    listen(fork, rate == SampleRate::Narrow ? out : frame.at_rate(SampleRate::Narrow, *resampler_));
  const PressQueue::Step step = presses_.step();
  const bool muted_key = !play_digits && key_of_code(step.press.code) != 0;
  voice_.render(muted_key ? PressQueue::Step{} : step, out);
  return out;
}

Frame Playout::next_voice_frame(Fork& fork) {
  frames_without_signal_ = 0;
  if (!buffer_.take_shortcut(quiet_)) return next_frame(fork);
  const Frame dropped = next_frame(fork);
  Frame frame = next_frame(fork);
  if (dropped.rate() == frame.rate()) frame.fade_from(dropped);
  return frame;
}

// A fax or modem does not notice if a long pause is a little shorter, so delay that a spike has left is given
// up there. ISDN data has no pauses.
Frame Playout::next_data_frame(Fork& fork) {
  const Frame frame = next_frame(fork);
  const bool in_pause = !fork.is_clearmode() && frame.stays_within(weakest_modem_signal);
  frames_without_signal_ = in_pause ? std::min(frames_without_signal_ + 1, shortest_data_pause) : 0;
  if (frames_without_signal_ < shortest_data_pause || !buffer_.take_back_fixed_delay()) return frame;
  return next_frame(fork);
}

Frame Playout::next_frame(Fork& fork) {
  FrameOctets octets;
  const JitterBuffer::Played played = buffer_.pull(octets);
  fork.audio().note_concealed(Duration(std::int64_t{played.concealed} * 1000 / octets_per_ms));
  if (!played.complete) coder_.note_loss();

  const SampleRate rate = rate_of(played.codec);
  Concealer& concealer = rate == SampleRate::Wide ? *wide_concealer_ : *narrow_concealer_;
  if (fork.carries_data()) {
    // Before the first packet the buffer knows no codec, and a B channel must not see A-law's silence.
    if (fork.is_clearmode() && played.codec != Codec::Clearmode) {
      return idle_clearmode_frame();
    }
    return played.complete || played.codec != Codec::G722 ? coder_.decode(played.codec, octets) : Frame(rate);
  }
  Frame frame = played.complete ? coder_.decode(played.codec, octets) : Frame(rate);
  if (played.complete) {
    concealer.heard(frame.samples());
  } else {
    concealer.conceal(frame.samples());
  }
  return frame;
}

void Playout::listen(Fork& fork, const Frame& narrow) {
  const Detection detection = detector_->listen(narrow.samples());
  if (detection.tone) fork.note_data_tone(*detection.tone, false);
  // From a peer that sends events, a tone in band is only what it failed to cut out.
  const bool pressed = std::exchange(key_down_, detection.key) != detection.key && detection.key != 0;
  if (pressed && !fork.event_filter().any_seen()) session_.report(DigitReceived{detection.key, true});
}

}  // namespace gm::rtp::detail
