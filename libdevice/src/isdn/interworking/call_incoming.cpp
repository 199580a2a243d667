// A call to the terminals (Q.931 5.2), which waits if it gets no channel (EN 300 058).
#include "isdn/interworking/causes.hpp"
#include "isdn/interworking/numbers.hpp"
#include "isdn/interworking/port.hpp"

namespace gm::device::isdn {

void Call::offer(const tr114::IncomingCall& call, const Msn& msn) {
  sip_ = call.call;
  line_ = call.line;
  live_ = claimed_ = true;

  speaks_pstn_ = false;
  tr114::PstnElements elements;
  for (const tr114::Body& body : call.bodies) {
    if (auto read = elements_in(body)) {
      elements = std::move(*read);
      speaks_pstn_ = true;
    }
  }
  service_ = service_of(call, port_.config().wideband, elements);

  const auto channel = port_.free_channel(port_.pbx(), {});
  waiting_ = call.waiting || !channel;
  if (!waiting_) set_channel(*channel);
  const bool may_wait =
      port_.is_engaged() && agent_.service_status(line_).value_or(tr114::ServiceStatus{}).call_waiting;
  if (waiting_ && !may_wait) return end_sip(Cause::Busy);

  setup_.emplace(MessageType::Setup);
  add_elements(*setup_, elements);
  setup_->add(ElementId::CallingNumber, write_party(agent_, call.caller))
      .add(ElementId::CalledNumber, write_msn(agent_, msn))
      .add(ElementId::Display, write_name(call.caller))
      .add(ElementId::SendingComplete);
  if (call.diverted_from) setup_->add(ElementId::RedirectingNumber, write_party(agent_, *call.diverted_from));
  // CALL-7: a SETUP makes the terminals ring.
  call.awaits_preconditions ? ring({}) : send_setup();
}

void Call::send_setup() {
  offer_ = port_.control().offer(*setup_, channel_, *this);
  setup_.reset();
  if (offer_ == nullptr) drop(Cause::Congestion);
}

void Call::ring(const tr114::PstnElements& elements) {
  const auto rung = agent_.ring(
      sip_, {.media = service_.media(agent_), .waiting = waiting_, .bodies = bodies_for(elements)});
  // Any other failure means that the call has been answered or has ended, and its event is on the way.
  if (!rung && rung.error().code == Errc::Unsupported) drop(Cause::BearerNotImplemented);
  if (!rung && rung.error().code == Errc::Forbidden) drop(Cause::Busy);
}

void Call::on_alerting(const Message& alerting) {
  port_.show_soon();
  ring(elements_in(alerting));
}

void Call::on_connect(Leg& leg, const Message& connect) {
  port_.show_soon();
  offer_ = nullptr;
  take_leg(leg);
  Draft acknowledge(MessageType::ConnectAcknowledge);
  if (!channel_) {
    const auto wish = mandatory(connect, ElementId::Channel, parse_channel);
    if (!wish && wish.error() == Cause::InvalidElement) return drop(wish.error());
    const auto channel = port_.free_channel(leg.tei(), wish.value_or(ChannelWish{}));
    if (!channel) return drop(channel.error());
    set_channel(*channel);
    acknowledge.add(ElementId::Channel, write_channel(channel_));
  }
  if (std::exchange(service_.may_widen, false) &&
      mandatory(connect, ElementId::Bearer, parse_bearer) == Bearer::Wideband) {
    service_.bearer = Bearer::Wideband;  // 5.11.2
  }
  const auto answered = agent_.answer(sip_, {.media = service_.media(agent_),
                                             .privacy = privacy_in(connect, ElementId::ConnectedNumber),
                                             .bodies = bodies_for(elements_in(connect))});
  if (!answered) {
    const Errc code = answered.error().code;
    // Another port was quicker, or the caller has just given up.
    if (code == Errc::InvalidState || code == Errc::NotFound) return drop(Cause::NotSelected);
    port_.report_error(answered.error());
    return drop(code == Errc::LimitExceeded ? Cause::Busy : cause_of(answered.error()));
  }
  claimed_ = false;
  sound_ = Sound::Remote;
  leg.send(acknowledge);
}

void Call::on_refused(Cause cause) {
  port_.show_soon();
  offer_ = nullptr;
  drop(cause);
}

}  // namespace gm::device::isdn
