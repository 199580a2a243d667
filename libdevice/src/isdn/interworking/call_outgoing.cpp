// A call from a terminal (Q.931 5.1).
#include "common/calls.hpp"
#include "common/dialling.hpp"
#include "common/sounds.hpp"
#include "isdn/interworking/causes.hpp"
#include "isdn/interworking/numbers.hpp"
#include "isdn/interworking/port.hpp"

namespace gm::device::isdn {

void Call::originate(Leg& leg, const Message& setup) {
  take_leg(leg);
  const auto service = service_of(setup);
  if (!service) return clear(service.error(), Sound::Silence);
  const auto keys = keys_in(setup, true);
  if (!keys) return clear(Cause::InvalidNumber, Sound::Silence);
  // 5.8.7.2: an optional element that cannot be read counts as absent.
  const ChannelWish wish = mandatory(setup, ElementId::Channel, parse_channel).value_or(ChannelWish{});
  auto channel = port_.free_channel(leg.tei(), wish);
  if (!channel && is_emergency_number(agent_.config().profile.calls, *keys))
    channel = port_.seize_channel(wish);
  if (!channel) return clear(channel.error(), Sound::Silence);

  set_channel(*channel);
  service_ = *service;
  keys_ = *keys;
  line_ = line_for(agent_, port_.config().msns, setup);
  privacy_ = privacy_in(setup, ElementId::CallingNumber);
  elements_ = elements_in(setup);
  collect(setup.find(ElementId::SendingComplete).has_value());
  if (is_engaged()) serve(setup);
}

void Call::on_information(const Message& message) {
  const bool dialling = is_in(LegState::OverlapSending);
  const auto keys = keys_in(message, dialling && keys_.empty());
  if (!dialling) {
    // SVC-11: keys for an announcement, or for the far end. Late digits of the number are neither.
    if (keys && !keys->empty() && message.find(ElementId::Keypad)) (void)agent_.send_digits(sip_, *keys);
    return;
  }
  if (!keys) return clear(Cause::InvalidNumber, Sound::Congestion);
  keys_ += *keys;
  collect(message.find(ElementId::SendingComplete).has_value());
}

void Call::collect(bool is_complete) {
  if (keys_.size() > most_keys) return clear(Cause::InvalidNumber, Sound::Congestion);
  if (is_complete ||
      judge_keys(agent_.config().profile, keys_).action != tr114::KeysVerdict::Action::Collect) {
    return dial_keys();
  }
  sound_ = keys_.empty() && has_tones() ? dial_tone(agent_, line_) : Sound::Silence;
  const IsdnTiming& timing = port_.config().timing;
  wait(keys_.empty() ? timing.t302 : timing.interdigit, &Call::dial_keys);
  if (!is_in(LegState::Initiated)) return;
  Draft acknowledge = Draft(MessageType::SetupAcknowledge).add(ElementId::Channel, write_channel(channel_));
  if (sound_ != Sound::Silence) acknowledge.add(ElementId::Progress, write_progress(Progress::InBand));
  leg_->send(acknowledge);
}

void Call::dial_keys() {
  timer_.stop();
  if (keys_.empty()) return clear(Cause::InvalidNumber, Sound::Congestion);
  const tr114::KeysVerdict verdict = judge_keys(agent_.config().profile, std::exchange(keys_, {}));
  Draft proceeding(MessageType::CallProceeding);
  if (is_in(LegState::Initiated)) proceeding.add(ElementId::Channel, write_channel(channel_));
  leg_->send(proceeding);
  sound_ = Sound::Silence;

  if (verdict.action == tr114::KeysVerdict::Action::Local) {
    const auto answer = run_local_code(agent_, line_, verdict.request);
    if (!answer) port_.report_error(answer.error());
    return clear(answer ? Cause::Normal : Cause::FacilityRejected, answer.value_or(Sound::Congestion));
  }
  const auto call = agent_.dial(line_, verdict.number,
                                {.media = service_.media(agent_),
                                 .privacy = privacy_,
                                 .bodies = bodies_for(std::exchange(elements_, {}))});
  if (!call) {
    port_.report_error(call.error());
    return clear(cause_of(call.error()), Sound::Congestion);
  }
  sip_ = *call;
  live_ = true;
  port_.follow(sip_);
}

void Call::on_hearing(const tr114::HearingEvent& event) {
  if (event.call != sip_ || !live_ || claimed_ || !has_tones()) return;
  sound_ = sound_of(event.hearing);
  if (sound_ == Sound::Remote && !is_answered(agent_, sip_)) announce_audio();
}

// Until it is told, a terminal need not listen to the channel.
void Call::announce_audio() {
  if (has_tones() && !said_in_band_ && is_in(LegState::OutgoingProceeding))
    leg_->send(response(MessageType::Progress));
}

void Call::follow_outgoing(const tr114::CallStatus& status) {
  if (!is_engaged()) return;
  if (status.alerting && is_in(LegState::OutgoingProceeding)) leg_->send(response(MessageType::Alerting));
  if (status.state == tr114::CallState::Early && status.codec) announce_audio();
  if (!is_answered(status)) return;

  const tr114::PstnElements theirs{.low_layers = elements_.low_layers, .high_layers = elements_.high_layers};
  Draft connect = response(MessageType::Connect);
  add_elements(connect, theirs);
  if (std::exchange(service_.may_widen, false)) {  // 5.11.1
    if (status.codec == rtp::Codec::G722) service_.bearer = Bearer::Wideband;
    connect.add(ElementId::Bearer, write_bearer(service_.bearer));
  }
  if (agent_.config().profile.calls.connected_identity) {
    connect.add(ElementId::ConnectedNumber, write_party(agent_, status.remote));
  }
  leg_->send(connect);
  sound_ = Sound::Remote;
}

// With the far end's progress indicator, and ours for the tones (5.4). A message may have two.
Draft Call::response(MessageType type) {
  Draft draft(type);
  const Octets in_band = write_progress(Progress::InBand);
  for (const auto& progress : std::exchange(elements_.progress, {})) {
    if (progress.back() == Bytes(in_band).back()) continue;
    draft.add(ElementId::Progress, progress);
    break;
  }
  if (type != MessageType::Connect && has_tones()) {
    draft.add(ElementId::Progress, in_band);
    said_in_band_ = true;
  }
  return draft;
}

}  // namespace gm::device::isdn
