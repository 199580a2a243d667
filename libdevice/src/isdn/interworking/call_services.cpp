// Hold (EN 300 141), three-party conference (EN 300 188) and transfer (EN 300 369), on the user agent's own.
#include "common/calls.hpp"
#include "isdn/interworking/port.hpp"

namespace gm::device::isdn {

void Call::hold() {
  const auto refuse = [&](Cause cause) { leg_->send(with_cause(MessageType::HoldReject, cause)); };
  if (!is_in(LegState::Active) || held_) return refuse(Cause::WrongState);
  // A conference is mixed on its channel. CALL-11: an emergency call stays where it is.
  if (partner_ != nullptr || is_emergency(agent_, sip_) || !agent_.hold(sip_))
    return refuse(Cause::FacilityRejected);
  held_ = true;
  set_channel({});
  leg_->send(MessageType::HoldAcknowledge);
}

void Call::retrieve(const Message& message) {
  const auto refuse = [&](Cause cause) { leg_->send(with_cause(MessageType::RetrieveReject, cause)); };
  if (!held_) return refuse(Cause::WrongState);
  if (partner_ != nullptr) return refuse(Cause::FacilityRejected);
  const ChannelWish wish = mandatory(message, ElementId::Channel, parse_channel).value_or(ChannelWish{});
  const auto channel = port_.free_channel(leg_->tei(), wish);
  if (!channel) return refuse(channel.error());
  if (!agent_.resume(sip_)) return refuse(Cause::NoChannel);
  held_ = false;
  sound_ = Sound::Remote;
  set_channel(*channel);
  leg_->send(Draft(MessageType::RetrieveAcknowledge).add(ElementId::Channel, write_channel(channel_)));
}

void Call::serve(const Message& message) {
  answer_invokes(
      message, [this](const Invoke& invoke) { return serve(invoke); },
      [this](Bytes facility) { send_facility(facility); });
}

Octets Call::serve(const Invoke& invoke) {
  switch (invoke.operation) {
    case Operation::Begin3pty: return begin_conference(invoke);
    case Operation::End3pty:
      if (partner_ == nullptr) return write_error(invoke, OperationError::InvalidCallState);
      end_conference();
      return write_result(invoke);
    case Operation::EctLinkIdRequest:
      if (link_id_ == 0) link_id_ = port_.unused_link_id();
      return write_result(invoke, ber::integer(link_id_));
    case Operation::ExplicitEctExecute:
      return invoke.argument ? transfer(invoke) : write_reject(invoke, InvokeProblem::MistypedArgument);
    case Operation::EctExecute: return transfer({invoke.id, invoke.operation});
    case Operation::ChargingRequest:
      // "Charging information follows": the terminal gets whatever the network sends, asked or not.
      expects_charge_ = true;
      return write_result(invoke, ber::value(ber::null_tag));
    default: return write_reject(invoke, InvokeProblem::UnrecognizedOperation);
  }
}

Call* Call::sibling(const std::function<bool(const Call&)>& wanted) const {
  Call* found = nullptr;
  for (Call& other : port_.calls()) {
    if (&other == this || other.tei() != tei() || !other.is_engaged() || !wanted(other)) continue;
    if (found != nullptr) return nullptr;
    found = &other;
  }
  return found != nullptr && found->is_in(LegState::Active) ? found : nullptr;
}

// It is asked for on the held call, which stays held for the terminal, and is heard on the other's channel.
Octets Call::begin_conference(const Invoke& invoke) {
  Call* const other = sibling([](const Call& call) { return !call.held_; });
  if (!held_ || other == nullptr) return write_error(invoke, OperationError::InvalidCallState);
  for (const Call* const call : {this, other}) {
    if (call->partner_ != nullptr || call->transferring_ || call->referrer_ ||
        call->service_.bearer == Bearer::Data) {
      return write_error(invoke, OperationError::InteractionNotAllowed);
    }
  }
  if (port_.room_is_reserved(line_, *tei())) return write_error(invoke, OperationError::ResourceUnavailable);
  if (const auto resumed = agent_.resume(sip_); !resumed) {
    port_.report_error(resumed.error());
    return write_error(invoke, OperationError::ResourceUnavailable);
  }
  partner_ = other;
  other->partner_ = this;
  return write_result(invoke);
}

// Whoever leaves, the calls return to where they were before it.
void Call::end_conference() {
  Call* const other = std::exchange(partner_, nullptr);
  if (other == nullptr) return;
  other->partner_ = nullptr;
  const Call& held = held_ ? *this : *other;
  if (held.live_ && held.is_engaged()) (void)agent_.hold(held.sip_);
}

Octets Call::transfer(const Invoke& invoke) {
  Call* const other = sibling([&](const Call& call) {
    return invoke.argument ? call.link_id_ != 0 && call.link_id_ == *invoke.argument : call.held_ != held_;
  });
  if (other == nullptr && invoke.argument && !port_.has_link_id(*invoke.argument)) {
    return write_error(invoke, OperationError::LinkIdNotAssigned);
  }
  if (other == nullptr || !is_in(LegState::Active))
    return write_error(invoke, OperationError::InvalidCallState);
  if (partner_ != nullptr || other->partner_ != nullptr || referrer_ || other->referrer_) {
    return write_error(invoke, OperationError::InteractionNotAllowed);
  }
  if (const auto started = join_peers(agent_, sip_, other->sip_); !started) {
    port_.report_error(started.error());
    const bool barred = started.error().code == Errc::Forbidden;
    return write_error(invoke, barred ? OperationError::NotAvailable : OperationError::InvalidCallState);
  }
  transferring_ = other->transferring_ = true;
  transfer_request_ = invoke;
  return {};
}

void Call::on_transfer(const tr114::TransferEvent& event) {
  if ((event.transferee != sip_ && event.target != sip_) || !std::exchange(transferring_, false)) return;
  const auto request = std::exchange(transfer_request_, {});
  if (event.succeeded()) {
    live_ = false;  // The agent ends both calls.
    return clear(Cause::Normal, Sound::Silence, Location::LocalNetwork,
                 request ? write_result(*request) : Octets());
  }
  if (request) {
    port_.report_error(transfer_failure(event));
    send_facility(write_error(*request, OperationError::NotAvailable));
  }
  if (!is_engaged()) end_sip(Cause::Normal);
}

// The agent has held the call, and dialled on its channel. For the terminal it stays one call.
void Call::on_referral(const tr114::ReferralEvent& event) {
  if (event.call != sip_ || !live_) return;
  port_.reconnect();
  if (held_ || partner_ != nullptr || transferring_ || !is_in(LegState::Active)) {
    (void)agent_.hang_up(event.successor);
    if (!held_ || partner_ != nullptr) (void)agent_.resume(sip_);
    return;
  }
  if (referrer_) (void)agent_.hang_up(referrer_);
  referrer_ = std::exchange(sip_, event.successor);
  sound_ = Sound::Silence;
  port_.follow(sip_);
}

bool Call::return_to_referrer() {
  const tr114::CallId referrer = std::exchange(referrer_, {});
  if (!is_answered(agent_, referrer)) return false;
  sip_ = referrer;
  sound_ = Sound::Remote;
  if (held_ || agent_.resume(sip_)) return true;
  (void)agent_.hang_up(sip_);
  return false;
}

}  // namespace gm::device::isdn
