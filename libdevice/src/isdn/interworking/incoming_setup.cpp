#include "isdn/interworking/incoming_setup.hpp"

#include "isdn/interworking/causes.hpp"
#include "isdn/interworking/numbers.hpp"

namespace gm::device::isdn {
namespace {

/// The Signal element's "alerting on, pattern 0" (Q.931 4.5.28). The other patterns follow it.
constexpr int first_alerting_pattern = 0x40;

}  // namespace

void IncomingSetup::start(PortCallId id, const CallOffer& offer) {
  const tr114::IncomingCall& incoming = offer.incoming;
  call_.take_offered_call(id);
  parts_.exchange.calls.report_offer(id);

  tr114::PstnElements elements;
  for (const tr114::Body& body : incoming.bodies) {
    if (auto read = elements_in(body)) {
      elements = std::move(*read);
      caller_speaks_pstn_ = true;
    }
  }
  call_.set_service(service_of(incoming, parts_.config.wideband, elements));

  const auto pbx = parts_.config.mode == IsdnMode::PointToPoint ? std::optional<Tei>(0) : std::nullopt;
  const auto channel = channels_.free_channel(pbx, {});
  waiting_ = incoming.waiting || !channel;
  if (!waiting_) call_.set_channel(*channel);
  if (waiting_ && !may_wait(offer.line)) return call_.drop(Cause::Busy);

  setup_.emplace(MessageType::Setup);
  add_elements(*setup_, elements);
  // Without a called number every terminal rings, as it should for a line that is none of the port's MSNs.
  const std::vector<Line>& own_lines = parts_.exchange.directory.extension(parts_.exchange.id).lines;
  if (std::ranges::count(own_lines, offer.line) > 0)
    setup_->add(ElementId::CalledNumber, write_msn(offer.line, parts_.config.msns));
  setup_->add(ElementId::CallingNumber, write_party(offer.line, incoming.caller))
      .add(ElementId::Display, write_name(incoming.caller))
      .add(ElementId::SendingComplete);
  if (incoming.diverted_from)
    setup_->add(ElementId::RedirectingNumber, write_party(offer.line, *incoming.diverted_from));
  if (offer.cadence != Cadence::Standard)
    setup_->add(ElementId::Signal, Octets{first_alerting_pattern + octet(offer.cadence)});
  // A SETUP makes the terminals ring, so it waits until the caller's preconditions are met (CALL-7).
  incoming.awaits_preconditions ? ring({}) : send_setup();
}

bool IncomingSetup::may_wait(Line line) const {
  if (!line) line = parts_.exchange.directory.dialling_line(parts_.exchange.id);
  return channels_.is_any_terminal_engaged() &&
         (!line || line.agent->service_status(line.id).value_or(tr114::ServiceStatus{}).call_waiting);
}

void IncomingSetup::on_event(const CallEvent& event) {
  const auto* const changed = std::get_if<StatusChanged>(&event);
  if (!is_over() && setup_ && changed != nullptr && changed->status.state == tr114::CallState::Early)
    send_setup();
}

void IncomingSetup::send_setup() {
  Offer* const offer = parts_.control.offer(*setup_, call_.channel(), *this);
  setup_.reset();
  call_.set_offer(offer);
  if (offer == nullptr) call_.drop(Cause::Congestion);
}

std::vector<tr114::Body> IncomingSetup::bodies(Line line, const tr114::PstnElements& elements) const {
  return caller_speaks_pstn_ ? bodies_for(parts_.config, line, elements) : std::vector<tr114::Body>();
}

void IncomingSetup::ring(const tr114::PstnElements& elements) {
  CallServices& calls = parts_.exchange.calls;
  const Line line = calls.line(call_.id());
  const auto rung = calls.alert(
      call_.id(),
      {.media = call_.service().media(line), .waiting = waiting_, .bodies = bodies(line, elements)});
  // Any other failure means that the call has been answered or has ended, and its event is on the way.
  if (!rung && rung.error().code == Errc::Unsupported) call_.drop(Cause::BearerNotImplemented);
  if (!rung && rung.error().code == Errc::Forbidden) call_.drop(Cause::Busy);
}

void IncomingSetup::on_alerting(const Message& alerting) {
  parts_.show_soon();
  ring(elements_in(alerting));
}

void IncomingSetup::on_connect(Leg& leg, const Message& connect) {
  const PortContext& exchange = parts_.exchange;
  parts_.show_soon();
  call_.set_offer(nullptr);
  call_.take_leg(leg);
  Draft acknowledge(MessageType::ConnectAcknowledge);
  if (!call_.channel()) {
    const auto wish = mandatory(connect, ElementId::Channel, parse_channel);
    if (!wish && wish.error() == Cause::InvalidElement) return call_.drop(wish.error());
    const auto channel = channels_.free_channel(leg.tei(), wish.value_or(ChannelWish{}));
    if (!channel) return call_.drop(channel.error());
    call_.set_channel(*channel);
    acknowledge.add(ElementId::Channel, write_channel(*channel));
  }
  // The terminal decides between speech and 7 kHz audio (Q.931 5.11.2).
  call_.set_service(
      call_.service().settled(mandatory(connect, ElementId::Bearer, parse_bearer) == Bearer::Wideband));
  const Line line = exchange.calls.line(call_.id());
  const auto answered = exchange.calls.answer(call_.id(),
                                              {.media = call_.service().media(line),
                                               .privacy = privacy_in(connect, ElementId::ConnectedNumber),
                                               .bodies = bodies(line, elements_in(connect))},
                                              leg.tei());
  if (!answered) {
    const Errc code = answered.error().code;
    // Another port was quicker, or the caller has just given up.
    if (code == Errc::InvalidState || code == Errc::NotFound) return call_.drop(Cause::NotSelected);
    exchange.reports.add_error(exchange.id, answered.error());
    return call_.drop(code == Errc::LimitExceeded ? Cause::Busy : cause_of(answered.error()));
  }
  call_.take_connected_call(call_.id());
  call_.set_sound(Sound::Remote);
  leg.send(acknowledge);
}

void IncomingSetup::on_refused(Cause cause) {
  parts_.show_soon();
  call_.set_offer(nullptr);
  call_.drop(cause);
}

}  // namespace gm::device::isdn
