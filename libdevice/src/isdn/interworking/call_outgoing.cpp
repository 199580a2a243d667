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
  // A terminal that is refused 7 kHz audio tries speech.
  if (!service->is_within(agent_.media().capabilities()))
    return clear(Cause::BearerNotImplemented, Sound::Silence);
  if (!keys_.add(setup)) return clear(Cause::InvalidNumber, Sound::Silence);
  // 5.8.7.2: an optional element that cannot be read counts as absent.
  wish_ = mandatory(setup, ElementId::Channel, parse_channel).value_or(ChannelWish{});
  service_ = *service;
  line_ = line_for(agent_, port_.config().msns, setup);
  privacy_ = privacy_in(setup, ElementId::CallingNumber);
  elements_ = elements_in(setup);
  collect(setup.find(ElementId::SendingComplete).has_value());
  if (is_engaged()) serve(setup);
}

void Call::on_information(const Message& message) {
  if (!is_in(LegState::OverlapSending)) {
    // SVC-11: keys for an announcement, or for the far end. Late digits of the number are neither.
    const auto keys = parse_keys(message.find(ElementId::Keypad).value_or(Bytes()));
    if (keys && !keys->empty()) (void)agent_.send_digits(sip_, *keys);
    return;
  }
  if (!keys_.add(message)) return clear(Cause::InvalidNumber, Sound::Congestion);
  collect(message.find(ElementId::SendingComplete).has_value());
}

void Call::collect(bool is_complete) {
  const tr114::Profile& profile = agent_.config().profile;
  const std::string keys = keys_.text(profile.calls);
  if (keys.size() > most_keys) return clear(Cause::InvalidNumber, Sound::Congestion);
  const tr114::KeysVerdict verdict = judge_keys(profile, keys);
  if (verdict.action != tr114::KeysVerdict::Action::Collect) is_complete = true;

  if (!channel_) {
    auto channel = port_.free_channel(leg_->tei(), wish_);
    if (!channel && is_emergency_number(profile.calls, verdict.number)) channel = port_.seize_channel(wish_);
    if (channel) {
      set_channel(*channel);
    } else if (is_complete || channel.error() != Cause::NoChannel || !may_dial_without_channel()) {
      return clear(channel.error(), Sound::Silence);
    }
  }
  if (is_complete) return dial_keys();

  sound_ = keys.empty() && has_tones() ? dial_tone(agent_, line_) : Sound::Silence;
  const IsdnTiming& timing = port_.config().timing;
  wait(keys.empty() ? timing.t302 : timing.interdigit, &Call::dial_keys);
  if (!is_in(LegState::Initiated)) return;
  said_channel_ = channel_.has_value();
  Draft acknowledge = Draft(MessageType::SetupAcknowledge).add(ElementId::Channel, write_channel(channel_));
  if (sound_ != Sound::Silence) acknowledge.add(ElementId::Progress, write_progress(Progress::InBand));
  leg_->send(acknowledge);
}

// CALL-11: a telephone sends its SETUP when the receiver is lifted, before it knows the number. A PBX shares
// out the channels itself, and needs the refusal to choose another way.
bool Call::may_dial_without_channel() const {
  return port_.config().emergency_dialling && !port_.pbx() &&
         keys_.may_become_emergency_number(agent_.config().profile.calls);
}

void Call::dial_keys() {
  timer_.stop();
  if (!channel_) return clear(Cause::NoChannel, Sound::Silence);
  const tr114::Profile& profile = agent_.config().profile;
  const std::string keys = std::exchange(keys_, {}).text(profile.calls);
  if (keys.empty()) return clear(Cause::InvalidNumber, Sound::Congestion);
  const tr114::KeysVerdict verdict = judge_keys(profile, keys);
  Draft proceeding(MessageType::CallProceeding);
  if (!said_channel_) proceeding.add(ElementId::Channel, write_channel(channel_));
  leg_->send(proceeding);
  sound_ = Sound::Silence;

  if (verdict.action == tr114::KeysVerdict::Action::Local) {
    const auto answer = run_local_code(agent_, line_, verdict.request);
    if (!answer) port_.report_error(answer.error());
    return clear(answer ? Cause::Normal : Cause::FacilityRejected, answer.value_or(Sound::Congestion));
  }
  // With the body, an INVITE over UDP is fragmented, and an emergency call must not depend on that (NET-4).
  const bool on_udp =
      agent_.line_status(line_).value_or(tr114::LineStatus{}).latest.protocol == WireProtocol::Udp;
  if (on_udp && is_emergency_number(profile.calls, verdict.number)) elements_ = {};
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
  const auto status = agent_.call_status(sip_);
  if (!status || is_answered(*status) || sound_ == Sound::Silence) return;
  // ALERTING announces the ringing tone, and DISCONNECT the tone of a call that has ended.
  if (sound_ == Sound::Remote || !status->alerting) announce_audio();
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
