// A call's side of the media engine: its events, and the routing and the RTP watch after the answer.
#include <algorithm>

#include "call/call.hpp"

namespace gm::tr114 {

Result<> Call::open_media() {
  const IpAddress address = route->local_address();  // NET-2
  if (media.session() && media.local().address == address) return {};
  media.close();
  const auto open = [&] {
    return media.open(calls.config, address,
                      [this](const rtp::SessionEvent& event) { on_media_event(event); });
  };
  auto opened = open();
  while (!opened && emergency && opened.error().code != Errc::InvalidArgument && calls.make_room(address)) {
    opened = open();
  }
  if (opened) calls.reconnect(id);
  return opened;
}

Result<rtp::Statistics> Call::statistics() const {
  const Leg* leg = current_leg();
  if (!leg || !leg->in_engine) return fail(Errc::InvalidState, "the call has no media yet");
  return calls.engine.statistics(media.session(), fork_of(current));
}

void Call::on_media_event(const rtp::SessionEvent& event) {
  if (const auto* started = std::get_if<rtp::RtpStarted>(&event)) {
    on_rtp(started->fork, true);
  } else if (const auto* stopped = std::get_if<rtp::RtpStopped>(&event)) {
    on_rtp(stopped->fork, false);
  } else if (const auto* digit = std::get_if<rtp::DigitReceived>(&event)) {
    calls.events.push(DigitEvent{id, digit->key});
  } else if (const auto* signal = std::get_if<rtp::TelephoneEventReceived>(&event)) {
    calls.events.push(MediaEvent{id, MediaChange::TelephoneEvent, signal->code});
  } else if (const auto* report = std::get_if<rtp::StatisticsReport>(&event)) {
    if (report->fork == fork_of(current))
      calls.events.push(StatisticsEvent{id, report->stream, report->statistics});
  } else if (const auto* data = std::get_if<rtp::VoiceBandDataChanged>(&event)) {
    calls.events.push(
        MediaEvent{id, data->on ? MediaChange::VoiceBandDataOn : MediaChange::VoiceBandDataOff});
  } else if (std::holds_alternative<rtp::DataToneDetected>(event)) {
    on_data_tone();
  } else if (const auto* foreign = std::get_if<rtp::ForeignSource>(&event)) {
    calls.platform.log().write(LogLevel::Info, "call",
                               "RTP from " + foreign->source.to_string() + " was not negotiated: dropped");
  }
}

void Call::on_rtp(rtp::ForkId fork, bool flowing) {
  if (Leg* leg = find_leg(dialog_of(fork))) leg->rtp_flowing = flowing;
  if (setup_) return setup_->on_rtp(fork, flowing);
  watch_rtp();
}

// MED-4: a fax does not survive G.722.
void Call::on_data_tone() {
  const Leg* leg = current_leg();
  if (!answered() || !leg->in_engine || leg->voice_band_data) return;
  const auto formats = to_engine(leg->negotiator, calls.rules()).formats;
  const auto is_speech_only = [](const rtp::AudioFormat& format) { return format.codec == rtp::Codec::G722; };
  if (std::ranges::all_of(formats, is_speech_only)) (void)change_media({.voice_band_data = true});
}

void Call::route_answered() {
  const bool open = state == CallState::Active && current_leg()->in_engine;
  media.route(open ? rtp::Routing{fork_of(current), fork_of(current)} : rtp::Routing{});
  hear(open ? Hearing::Remote : Hearing::Silence);
  watch_rtp();
}

void Call::watch_rtp() {
  const Leg& leg = *current_leg();
  const sdp::Stream* audio = leg.negotiator.audio();
  // Whoever holds a call need not play music.
  const bool expected = state == CallState::Active && audio && audio->direction == sdp::Direction::SendRecv;
  if (leg.rtp_flowing && std::exchange(rtp_reported_missing_, false)) {
    calls.events.push(MediaEvent{id, MediaChange::RtpResumed});
  }
  if (!expected || leg.rtp_flowing) {
    rtp_timer_.stop();
  } else if (!rtp_timer_.running()) {
    rtp_timer_.start(calls.rules().rtp_stopped_after, [this] { on_rtp_missing(); });
  }
}

void Call::on_rtp_missing() {
  if (!std::exchange(rtp_reported_missing_, true)) calls.events.push(MediaEvent{id, MediaChange::RtpStopped});
  const CallRules& rules = calls.rules();
  if (!rules.hang_up_without_rtp || emergency) return;
  const auto rest =
      std::max(*rules.hang_up_without_rtp - rules.rtp_stopped_after, CallRules::Seconds::zero());
  rtp_timer_.start(rest, [this] { end({.cause = EndCause::MediaTimeout, .detail = "no RTP arrives"}); });
}

}  // namespace gm::tr114
