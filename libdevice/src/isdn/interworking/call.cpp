#include "isdn/interworking/call.hpp"

#include "common/calls.hpp"
#include "common/sounds.hpp"
#include "isdn/interworking/causes.hpp"
#include "isdn/interworking/charges.hpp"
#include "isdn/interworking/port.hpp"

namespace gm::device::isdn {
namespace {

// Q.932 8.2.8
constexpr int remote_hold = 0xf9;
constexpr int remote_retrieval = 0xfa;

}  // namespace

Call::Call(Port& port) : port_(port), agent_(port.agent()), timer_(agent_.platform().loop()) {}

ChannelPicture Call::picture() const {
  const bool audible = live_ && !claimed_;
  // The peer has refused to be retrieved. HOLD and RETRIEVE ask it again.
  const bool stuck = audible && has_tones() && device::is_held(agent_, sip_);
  return {
      .service = service_,
      .sound = partner_ != nullptr ? Sound::Remote
               : stuck             ? Sound::Congestion
                                   : sound_,
      .calls = {audible ? sip_ : tr114::CallId{}, partner_ != nullptr ? partner_->sip_ : tr114::CallId{}}};
}

void Call::take_leg(Leg& leg) {
  leg_ = &leg;
  leg.set_handler(this);
}

void Call::set_channel(std::optional<BChannel> channel) {
  channel_ = channel;
  if (leg_ != nullptr) leg_->channel = channel;
}

void Call::wait(Duration time, void (Call::*then)()) {
  timer_.start(time, [this, then] {
    port_.show_soon();
    (this->*then)();
  });
}

void Call::send_facility(Bytes facility) {
  if (leg_ == nullptr || facility.empty() || is_in(LegState::ReleaseRequest)) return;
  leg_->send(Draft(MessageType::Facility).add(ElementId::Facility, facility));
}

std::vector<tr114::Body> Call::bodies_for(const tr114::PstnElements& elements) const {
  if (!port_.config().pstn_xml || !speaks_pstn_ || elements == tr114::PstnElements{}) return {};
  return {tr114::write_pstn_body(elements)};
}

void Call::on_message(Leg& /*leg*/, const Message& message) {
  port_.show_soon();
  if (message.type == MessageType::Information) on_information(message);
  if (message.type == MessageType::Hold) hold();
  if (message.type == MessageType::Retrieve) retrieve(message);
  if (message.type == MessageType::Facility) serve(message);
}

void Call::on_status(const tr114::CallStatus& status) {
  if (status.end && status.call == referrer_) referrer_ = {};
  if (!live_ || status.call != sip_) return;
  if (status.end) {
    if (return_to_referrer()) return;
    live_ = false;
    // The 480 or 580 of a timer of ours is nothing that a terminal on offer could make sense of.
    const Cause cause = claimed_ && status.end->status ? Cause::Normal : cause_of(*status.end);
    const Sound tone =
        status.end->cause == tr114::EndCause::Shutdown ? Sound::Silence : sound_of(status.end->tone);
    return clear(cause, tone, Location::BeyondInterworking);
  }
  if (claimed_) {
    if (is_answered(status)) return drop(Cause::NotSelected);
    if (setup_ && status.state == tr114::CallState::Early) send_setup();
  } else if (!is_in(LegState::Active)) {
    follow_outgoing(status);
  } else if (std::exchange(held_by_peer_, status.held_by_peer) != status.held_by_peer) {
    leg_->send(Draft(MessageType::Notify)
                   .add(ElementId::Notification, Octets{held_by_peer_ ? remote_hold : remote_retrieval}));
  }
}

void Call::on_body(const tr114::BodyEvent& event) {
  if (event.call != sip_ || event.status == 0 || event.method != "INVITE" || is_in(LegState::Active)) return;
  if (auto elements = elements_in(event.body)) elements_ = std::move(*elements);
}

// EN 300 182 9.2: the total goes in our first clearing message.
void Call::on_charge(const tr114::ChargeEvent& event) {
  if (event.call != sip_) return;
  expects_charge_ = true;
  const Octets facility = write_charge(port_.next_number(), event);
  if (event.kind == tr114::ChargeEvent::Kind::Final) {
    last_charge_ = facility;
  } else {
    send_facility(facility);
  }
  if (event.total && is_in(LegState::DisconnectRequest)) wait({}, &Call::release);
}

// The SIP side has ended.
void Call::clear(Cause cause, Sound tone, Location location, Bytes facility) {
  end_conference();
  if (offer_ != nullptr) std::exchange(offer_, nullptr)->withdraw(cause);
  if (leg_ == nullptr) return set_channel({});
  if (leg_->is_clearing()) return;
  timer_.stop();
  const bool is_first = is_in(LegState::Initiated);
  Draft draft =
      with_cause(is_first ? MessageType::ReleaseComplete : MessageType::Disconnect, cause, location);
  draft.add(ElementId::Facility, facility).add(ElementId::Facility, std::exchange(last_charge_, {}));
  sound_ = has_tones() && !is_first ? tone : Sound::Silence;
  sound_ == Sound::Silence ? leg_->send(draft) : leg_->disconnect_with_tone(draft);
}

void Call::drop(Cause cause) {
  timer_.stop();
  transferring_ = false;
  if (offer_ != nullptr) std::exchange(offer_, nullptr)->withdraw(cause);
  end_sip(cause);
  set_channel({});
  if (leg_ != nullptr && !is_in(LegState::ReleaseRequest))
    leg_->send(with_cause(MessageType::Release, cause));
}

void Call::end_sip(Cause cause) {
  end_conference();
  if (referrer_) (void)agent_.hang_up(std::exchange(referrer_, {}));
  // The calls of a transfer no longer depend on the terminal.
  if (transferring_ || !std::exchange(live_, false)) return;
  if (!claimed_) return (void)agent_.hang_up(sip_, {.q850_cause = octet(cause)});
  if (const auto end = give_up_offer(agent_, sip_, rejection_for(cause))) port_.report_call(*end);
}

void Call::on_clearing(Leg& /*leg*/, Cause cause) {
  port_.show_soon();
  timer_.stop();
  sound_ = Sound::Silence;
  const bool charge_may_come = expects_charge_ && last_charge_.empty() && is_answered(agent_, sip_);
  end_sip(cause);
  if (!is_in(LegState::DisconnectRequest)) return;
  // The terminal has left the channel, and may want it for a waiting call in its next message.
  set_channel({});
  charge_may_come ? wait(port_.config().timing.last_charge, &Call::release) : release();
}

void Call::release() {
  if (!is_in(LegState::DisconnectRequest)) return;
  leg_->send(Draft(MessageType::Release).add(ElementId::Facility, last_charge_));
}

void Call::on_released(Leg& /*leg*/) {
  link_id_ = 0;
  port_.show_soon();
  timer_.stop();
  leg_ = nullptr;
  channel_.reset();
}

}  // namespace gm::device::isdn
