#include "isdn/control/offer.hpp"

#include "isdn/codec/rose.hpp"

namespace gm::device::isdn {
namespace {

// Of several refusals one counts (Q.931 5.2.5.3). A terminal that does not take this kind of call says the
// least about it.
int weight_of(Cause cause) {
  if (cause == Cause::Busy) return 3;
  if (cause == Cause::Rejected) return 2;
  return cause == Cause::Incompatible ? 0 : 1;
}

}  // namespace

Offer::Offer(const Access& access, CallReference reference, const Draft& setup,
             std::optional<BChannel> channel, OfferHandler& handler, Leg* pbx)
    : access_(access),
      reference_(reference),
      setup_(setup),
      channel_(channel),
      handler_(&handler),
      t303_(access.loop),
      t312_(access.loop) {
  setup_.add(ElementId::Channel, write_channel(channel));
  if (pbx != nullptr) join(*pbx);
  transmit(false);
}

void Offer::join(Leg& leg) {
  leg.set_handler(this);
  if (handler_ != nullptr) leg.channel = channel_;
  legs_.push_back(&leg);
}

void Offer::leave(Leg& leg) {
  leg.set_handler(nullptr);
  std::erase(legs_, &leg);
}

void Offer::transmit(bool is_repeat) {
  if (access_.mode == IsdnMode::PointToPoint) {
    access_.send(0, reference_, setup_);
  } else {
    access_.link.broadcast(setup_.write(reference_));
    t312_.start(access_.timing.t303 + std::chrono::seconds(2), [this] { refuse_if_hopeless(); });
  }
  t303_.start(access_.timing.t303, [this, is_repeat] {
    if (!is_repeat && !refusal_) return transmit(true);
    refuse(refusal_.value_or(Cause::NoUserResponding), Cause::TimerExpired);
  });
}

void Offer::on_message(Leg& leg, const Message& message) {
  if (handler_ == nullptr) return turn_away(leg);
  // No service is for a call that is on offer, and a terminal that asks for one waits for the answer.
  switch (message.type) {
    case MessageType::Facility:
      return reject_invokes(message, [&](const Draft& answer) { leg.send(answer); });
    case MessageType::Hold: return leg.send(with_cause(MessageType::HoldReject, Cause::WrongState));
    case MessageType::Retrieve: return leg.send(with_cause(MessageType::RetrieveReject, Cause::WrongState));
    case MessageType::Information: return;
    default: break;
  }
  t303_.stop();
  const auto wish = mandatory(message, ElementId::Channel, parse_channel);
  // A terminal cannot choose another channel than the one that we have named (Q.931 5.2.3.1).
  if (channel_ && wish && wish->channel && wish->channel != channel_) {
    leg.send(with_cause(MessageType::Release, Cause::ChannelUnacceptable));
    return on_clearing(leg, Cause::ChannelUnacceptable);
  }
  if (message.type == MessageType::Alerting && !std::exchange(alerted_, true)) handler_->on_alerting(message);
  if (message.type != MessageType::Connect) return;

  OfferHandler* const handler = handler_;
  leave(leg);
  // The terminals that were slower are released (Q.931 5.2.9).
  withdraw(Cause::NotSelected);
  handler->on_connect(leg, message);
}

void Offer::on_clearing(Leg& leg, Cause cause) {
  leave(leg);
  if (leg.state() == LegState::DisconnectRequest) leg.send(MessageType::Release);
  if (!refusal_ || weight_of(cause) > weight_of(*refusal_)) refusal_ = cause;
  refuse_if_hopeless();
}

// While T312 runs, another terminal may yet respond.
void Offer::refuse_if_hopeless() {
  if (legs_.empty() && !t312_.running())
    refuse(refusal_.value_or(Cause::NoUserResponding), Cause::TimerExpired);
}

void Offer::refuse(Cause cause, Cause for_terminals) {
  OfferHandler* const handler = handler_;
  if (handler == nullptr) return;
  withdraw(for_terminals);
  handler->on_refused(cause);
}

void Offer::withdraw(Cause cause) {
  handler_ = nullptr;
  outcome_ = cause;
  t303_.stop();
  for (Leg* const leg : std::exchange(legs_, {})) turn_away(*leg);
}

// After a broadcast there is no DISCONNECT (Q.931 5.3.2 e).
void Offer::turn_away(Leg& leg) {
  leave(leg);
  leg.send(with_cause(access_.mode == IsdnMode::Multipoint ? MessageType::Release : MessageType::Disconnect,
                      outcome_));
}

}  // namespace gm::device::isdn
