#include "isdn/interworking/call.hpp"

#include "common/sounds.hpp"
#include "isdn/interworking/causes.hpp"
#include "isdn/interworking/charges.hpp"

namespace gm::device::isdn {
namespace {

// The notifications of Q.932 8.2.8.
constexpr int remote_hold = 0xf9;
constexpr int remote_retrieval = 0xfa;

}  // namespace

ChannelPicture Call::picture() const {
  if (!is_connected()) return {.service = service_, .sound = sound_};
  const CallServices& calls = parts_.exchange.calls;
  const PortCallId partner = calls.partner(id_);
  // The far end has refused to come back after RETRIEVE was acknowledged. HOLD and RETRIEVE ask it again.
  const bool stuck = has_tones() && calls.is_held(id_);
  return {.service = service_,
          .sound = partner ? Sound::Remote
                   : stuck ? Sound::Congestion
                           : sound_,
          .calls = {id_, partner}};
}

void Call::take_leg(Leg& leg) {
  leg_ = &leg;
  leg.set_handler(&parts_.leg_handler);
}

void Call::take_offered_call(PortCallId call) {
  id_ = call;
  far_end_ = FarEnd::Offering;
}

void Call::take_connected_call(PortCallId call) {
  id_ = call;
  far_end_ = FarEnd::Connected;
}

void Call::set_channel(std::optional<BChannel> channel) {
  channel_ = channel;
  if (leg_ != nullptr) leg_->channel = channel;
}

void Call::end_transfer(bool succeeded, Bytes result) {
  if (!std::exchange(transferring_, false)) return;
  if (succeeded) {
    far_end_ = FarEnd::None;
    clear(Cause::Normal, Sound::Silence, Location::LocalNetwork, result);
  } else if (!is_engaged()) {
    leave_exchange(Cause::Normal);
  }
}

void Call::send_facility(Bytes facility) {
  if (leg_ == nullptr || facility.empty() || is_in(LegState::ReleaseRequest)) return;
  leg_->send(Draft(MessageType::Facility).add(ElementId::Facility, facility));
}

void Call::on_status(const tr114::CallStatus& status) {
  if (far_end_ == FarEnd::None) return;
  if (status.end) {
    // The 480 or 580 of a timer of ours is nothing that a terminal on offer could make sense of.
    const Cause cause = is_offered() && status.end->status ? Cause::Normal : cause_of(*status.end);
    const bool is_shutdown = status.end->cause == tr114::EndCause::Shutdown;
    far_end_ = FarEnd::None;
    clear(cause, is_shutdown ? Sound::Silence : sound_of(status.end->tone), Location::BeyondInterworking);
  } else if (is_in(LegState::Active) &&
             std::exchange(held_by_peer_, status.held_by_peer) != status.held_by_peer) {
    leg_->send(Draft(MessageType::Notify)
                   .add(ElementId::Notification, Octets{held_by_peer_ ? remote_hold : remote_retrieval}));
  }
}

// The total goes in our first clearing message (EN 300 182 9.2).
void Call::on_charge(const tr114::ChargeEvent& event, std::int32_t invoke_id) {
  expects_charge_ = true;
  const Octets facility = write_charge(invoke_id, event);
  if (event.kind == tr114::ChargeEvent::Kind::Final) {
    last_charge_ = facility;
  } else {
    send_facility(facility);
  }
  if (event.total && is_in(LegState::DisconnectRequest)) release_after({});
}

void Call::clear(Cause cause, Sound tone, Location location, Bytes facility) {
  if (offer_ != nullptr) std::exchange(offer_, nullptr)->withdraw(cause);
  if (leg_ == nullptr) return set_channel({});
  if (leg_->is_clearing()) return;
  const bool is_first = is_in(LegState::Initiated);
  Draft draft =
      with_cause(is_first ? MessageType::ReleaseComplete : MessageType::Disconnect, cause, location);
  draft.add(ElementId::Facility, facility).add(ElementId::Facility, std::exchange(last_charge_, {}));
  sound_ = has_tones() && !is_first ? tone : Sound::Silence;
  sound_ == Sound::Silence ? leg_->send(draft) : leg_->disconnect_with_tone(draft);
}

void Call::drop(Cause cause) {
  charge_wait_.stop();
  transferring_ = false;
  if (offer_ != nullptr) std::exchange(offer_, nullptr)->withdraw(cause);
  leave_exchange(cause);
  set_channel({});
  if (leg_ != nullptr && !is_in(LegState::ReleaseRequest))
    leg_->send(with_cause(MessageType::Release, cause));
}

void Call::leave_exchange(Cause cause) {
  if (!transferring_ && std::exchange(far_end_, FarEnd::None) != FarEnd::None)
    parts_.exchange.calls.leave(id_, rejection_for(cause));
}

void Call::on_clearing(Cause cause) {
  charge_wait_.stop();
  sound_ = Sound::Silence;
  const CallServices& calls = parts_.exchange.calls;
  const bool charge_may_come =
      expects_charge_ && last_charge_.empty() && calls.is_answered(id_) && calls.line(id_);
  leave_exchange(cause);
  if (!is_in(LegState::DisconnectRequest)) return;
  // The terminal has left the channel, and may want it for a waiting call in its next message.
  set_channel({});
  charge_may_come ? release_after(parts_.config.timing.last_charge) : release();
}

void Call::release_after(Duration time) {
  charge_wait_.start(time, [this] {
    parts_.show_soon();
    release();
  });
}

void Call::release() {
  if (!is_in(LegState::DisconnectRequest)) return;
  leg_->send(Draft(MessageType::Release).add(ElementId::Facility, last_charge_));
}

void Call::on_released() {
  charge_wait_.stop();
  leg_ = nullptr;
  channel_.reset();
}

}  // namespace gm::device::isdn
