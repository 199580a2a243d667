#include "isdn/interworking/outgoing_setup.hpp"

#include "isdn/interworking/causes.hpp"

namespace gm::device::isdn {

void OutgoingSetup::start(const Message& setup) {
  const PortContext& exchange = parts_.exchange;
  const auto service = service_of(setup);
  if (!service) return call_.clear(service.error(), Sound::Silence);
  // A terminal that is refused 7 kHz audio tries speech.
  if (!service->is_within(exchange.media.capabilities()))
    return call_.clear(Cause::BearerNotImplemented, Sound::Silence);
  if (!keys_.add(setup)) return call_.clear(Cause::InvalidNumber, Sound::Silence);
  // An optional element that cannot be read counts as absent (Q.931 5.8.7.2).
  wish_ = mandatory(setup, ElementId::Channel, parse_channel).value_or(ChannelWish{});
  call_.set_service(*service);
  chosen_line_ = line_for(exchange.directory.outgoing_lines(exchange.id), parts_.config.msns, setup);
  privacy_ = privacy_in(setup, ElementId::CallingNumber);
  elements_ = elements_in(setup);
  collect(setup.find(ElementId::SendingComplete).has_value());
}

void OutgoingSetup::on_more_keys(const Message& information) {
  if (!keys_.add(information)) return call_.clear(Cause::InvalidNumber, Sound::Congestion);
  collect(information.find(ElementId::SendingComplete).has_value());
}

void OutgoingSetup::on_lines_changed() {
  if (parts_.exchange.directory.find(chosen_line_) == nullptr) chosen_line_ = {};
}

// A prefix or the vendor's policy may yet choose another.
Line OutgoingSetup::likely_line() const {
  return chosen_line_ ? chosen_line_ : parts_.exchange.directory.dialling_line(parts_.exchange.id);
}

// The type of number is ignored if the digits are an emergency number as they stand.
std::string OutgoingSetup::keys() const {
  if (parts_.exchange.plan.is_emergency(dialling(keys_.as_sent()))) return keys_.as_sent();
  const Line line = likely_line();
  return line ? keys_.text(line.agent->config().profile.calls) : keys_.text({});
}

void OutgoingSetup::collect(bool is_complete) {
  const DialPlan& plan = parts_.exchange.plan;
  const std::string text = keys();
  if (text.size() > most_keys) return call_.clear(Cause::InvalidNumber, Sound::Congestion);
  const bool is_emergency = plan.is_emergency(dialling(text));
  is_complete = is_complete || is_emergency ||
                (!plan.may_become_emergency(dialling(keys_.as_sent())) && plan.is_complete(dialling(text)));

  if (!call_.channel()) {
    auto channel = channels_.free_channel(call_.tei(), wish_);
    if (!channel && is_emergency) channel = channels_.seize_channel(wish_);
    if (channel) {
      call_.set_channel(*channel);
    } else if (is_complete || channel.error() != Cause::NoChannel || !may_dial_without_channel()) {
      return call_.clear(channel.error(), Sound::Silence);
    }
  }
  if (is_complete) return dial_keys();

  const bool has_dial_tone = text.empty() && call_.has_tones();
  call_.set_sound(has_dial_tone ? parts_.exchange.directory.dial_tone(parts_.exchange.id, likely_line())
                                : Sound::Silence);
  t302_.start(text.empty() ? parts_.config.timing.t302 : parts_.config.timing.interdigit, [this] {
    parts_.show_soon();
    if (!is_over()) dial_keys();
  });
  if (!call_.is_in(LegState::Initiated)) return;
  said_channel_ = call_.channel().has_value();
  Draft acknowledge =
      Draft(MessageType::SetupAcknowledge).add(ElementId::Channel, write_channel(call_.channel()));
  if (has_dial_tone) acknowledge.add(ElementId::Progress, write_progress(Progress::InBand));
  call_.send(acknowledge);
}

// A telephone sends its SETUP when the receiver is lifted, before it knows that the number is 112 (CALL-11).
// A PBX shares out the channels itself, and needs the refusal to choose another way.
bool OutgoingSetup::may_dial_without_channel() const {
  return parts_.config.emergency_dialling && parts_.config.mode == IsdnMode::Multipoint &&
         parts_.exchange.plan.may_become_emergency(dialling(keys_.as_sent()));
}

void OutgoingSetup::dial_keys() {
  const PortContext& exchange = parts_.exchange;
  t302_.stop();
  if (!call_.channel()) return call_.clear(Cause::NoChannel, Sound::Silence);
  const std::string text = keys();
  keys_ = {};
  if (text.empty()) return call_.clear(Cause::InvalidNumber, Sound::Congestion);
  Draft proceeding(MessageType::CallProceeding);
  if (!said_channel_) proceeding.add(ElementId::Channel, write_channel(call_.channel()));
  call_.send(proceeding);
  call_.set_sound(Sound::Silence);

  const auto destination = exchange.plan.resolve(dialling(text));
  if (!destination) {
    exchange.reports.add_error(exchange.id, destination.error());
    const bool is_unknown = destination.error().code == Errc::NotFound;
    return call_.clear(is_unknown ? Cause::UnallocatedNumber : cause_of(destination.error()),
                       Sound::Congestion);
  }
  if (destination->kind != Destination::Kind::LocalCode) return dial(*destination);
  const auto answer = run_local_code(*destination);
  if (!answer) exchange.reports.add_error(exchange.id, answer.error());
  call_.clear(answer ? Cause::Normal : Cause::FacilityRejected, answer.value_or(Sound::Congestion));
}

void OutgoingSetup::dial(const Destination& destination) {
  const PortContext& exchange = parts_.exchange;
  // Joined channels are mixed as audio, which would damage data.
  if (destination.kind == Destination::Kind::Internal && call_.service().bearer == Bearer::Data)
    return call_.clear(Cause::BearerNotImplemented, Sound::Silence);
  const Line line = destination.kind == Destination::Kind::Emergency ? likely_line() : destination.line;
  const auto call =
      exchange.dialler.dial({exchange.id, call_.tei()}, destination,
                            {.media = call_.service().media(line),
                             .privacy = privacy_,
                             .bodies = bodies_for(parts_.config, line, std::exchange(elements_, {}))});
  if (call) return call_.take_connected_call(*call);
  exchange.reports.add_error(exchange.id, call.error());
  const bool nothing_rings = destination.kind == Destination::Kind::PickUp;
  call_.clear(nothing_rings ? Cause::FacilityRejected : cause_of(call.error()), Sound::Congestion);
}

void OutgoingSetup::on_event(const CallEvent& event) {
  if (is_over() || !call_.is_connected()) return;
  if (const auto* heard = std::get_if<HearingChanged>(&event)) on_hearing(heard->hearing);
  if (const auto* changed = std::get_if<StatusChanged>(&event)) on_status(changed->status);
  const auto* const body = std::get_if<tr114::BodyEvent>(&event);
  if (body == nullptr || body->status == 0 || body->method != "INVITE") return;
  if (auto elements = elements_in(body->body)) elements_ = std::move(*elements);
}

void OutgoingSetup::on_hearing(tr114::Hearing hearing) {
  const tr114::CallStatus now = parts_.exchange.calls.status(call_.id());
  if (now.state == tr114::CallState::Ended || is_answered(now) || hearing == tr114::Hearing::Silence) return;
  // ALERTING announces the ringing tone, and DISCONNECT the tone of a call that has ended.
  if (hearing == tr114::Hearing::Remote || !now.alerting) announce_audio();
}

// Until it is told, a terminal need not listen to the channel.
void OutgoingSetup::announce_audio() {
  if (call_.has_tones() && !said_in_band_ && call_.is_in(LegState::OutgoingProceeding))
    call_.send(response(MessageType::Progress));
}

void OutgoingSetup::on_status(const tr114::CallStatus& status) {
  if (status.end) return;
  if (status.alerting && call_.is_in(LegState::OutgoingProceeding))
    call_.send(response(MessageType::Alerting));
  if (status.state == tr114::CallState::Early && status.codec) announce_audio();
  if (!is_answered(status)) return;

  const tr114::PstnElements theirs{.low_layers = elements_.low_layers, .high_layers = elements_.high_layers};
  Draft connect = response(MessageType::Connect);
  add_elements(connect, theirs);
  // The answer decides between speech and 7 kHz audio (Q.931 5.11.1).
  if (call_.service().may_widen) {
    call_.set_service(call_.service().settled(status.codec == rtp::Codec::G722));
    connect.add(ElementId::Bearer, write_bearer(call_.service().bearer));
  }
  const Line line = parts_.exchange.calls.line(call_.id());
  if (!line || line.agent->config().profile.calls.connected_identity)
    connect.add(ElementId::ConnectedNumber, write_party(line, status.remote));
  call_.send(connect);
  call_.set_sound(Sound::Remote);
}

// It has the far end's progress indicator, and ours for the tones (Q.931 5.4). A message may have two.
Draft OutgoingSetup::response(MessageType type) {
  Draft draft(type);
  const Octets in_band = write_progress(Progress::InBand);
  for (const auto& progress : std::exchange(elements_.progress, {})) {
    if (progress.back() == Bytes(in_band).back()) continue;
    draft.add(ElementId::Progress, progress);
    break;
  }
  if (type != MessageType::Connect && call_.has_tones()) {
    draft.add(ElementId::Progress, in_band);
    said_in_band_ = true;
  }
  return draft;
}

}  // namespace gm::device::isdn
