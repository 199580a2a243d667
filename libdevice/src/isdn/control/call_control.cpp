#include "isdn/control/call_control.hpp"

namespace gm::device::isdn {
namespace {

// Legs are counted for each direction, so that callers cannot keep a terminal from dialling (CALL-11). The
// limits keep our call references and link ids below 127, and one terminal cannot take all the legs.
constexpr std::ptrdiff_t most_legs = 60;
constexpr std::ptrdiff_t most_legs_of_a_terminal = 16;
constexpr std::size_t most_offers = 32;

// The classes of a Restart indicator.
constexpr std::uint8_t indicated_channel = 0;
constexpr std::uint8_t single_interface = 6;
constexpr std::uint8_t all_interfaces = 7;

bool responds_to_setup(MessageType type) {
  using enum MessageType;
  return type == SetupAcknowledge || type == CallProceeding || type == Alerting || type == Connect ||
         type == Disconnect || type == Release || type == ReleaseComplete;
}

}  // namespace

CallControl::CallControl(EventLoop& loop, IsdnLinkDriver& link, const IsdnPortConfig& config,
                         ControlHandler& handler)
    : access_{loop, link, config.mode, config.timing,
              [this](BChannel channel) {
                if (access_.mode == IsdnMode::PointToPoint) restart(channel, false);
              }},
      handler_(handler),
      restarts_{Timer(loop), Timer(loop)} {
  link.attach(this);
}

CallControl::~CallControl() {
  access_.link.attach(nullptr);
}

// Only where no leg or offer is at work.
void CallControl::forget_finished() {
  std::erase_if(legs_, [](const Leg& leg) { return leg.state() == LegState::Null; });
  std::erase_if(offers_, [](const Offer& offer) { return offer.is_finished(); });
}

Leg* CallControl::add_leg(Tei tei, CallReference reference, LegState state) {
  std::ptrdiff_t all = 0;
  std::ptrdiff_t own = 0;
  for (const Leg& leg : legs_) {
    if (leg.reference().of_terminal != reference.of_terminal) continue;
    ++all;
    if (leg.tei() == tei) ++own;
  }
  if (all == most_legs || own == most_legs_of_a_terminal) return nullptr;
  return &legs_.emplace_back(access_, tei, reference, state);
}

CallReference CallControl::unused_reference() {
  const auto has_it = [this](const auto& user) { return user.reference() == CallReference{last_reference_}; };
  do {
    last_reference_ = octet(last_reference_ % 127 + 1);
  } while (std::ranges::any_of(legs_, has_it) || std::ranges::any_of(offers_, has_it));
  return {last_reference_};
}

Offer* CallControl::offer(const Draft& setup, std::optional<BChannel> channel, OfferHandler& handler) {
  forget_finished();
  if (offers_.size() == most_offers) return nullptr;
  const CallReference reference = unused_reference();
  Leg* pbx = nullptr;
  if (access_.mode == IsdnMode::PointToPoint) {
    pbx = add_leg(0, reference, LegState::Present);
    if (pbx == nullptr) return nullptr;
  }
  return &offers_.emplace_back(access_, reference, setup, channel, handler, pbx);
}

void CallControl::established(Tei tei) {
  handler_.on_link(tei, true);
  for (Leg& leg : legs_) {
    if (leg.tei() == tei) leg.on_link_established();
  }
}

void CallControl::released(Tei tei) {
  handler_.on_link(tei, false);
  for (Timer& restart : restarts_) restart.stop();
  for (Leg& leg : legs_) {
    if (leg.tei() == tei) leg.on_link_released();
  }
}

void CallControl::message(Tei tei, Bytes octets) {
  const auto message = parse_message(octets);
  if (!message) return;
  forget_finished();
  if (message->reference.dummy) {
    if (message->type == MessageType::Facility) handler_.on_facility(tei, *message);
    return;
  }
  if (message->reference.value == 0) return receive_global(tei, *message);
  for (Leg& leg : legs_) {
    if (leg.tei() == tei && leg.reference() == message->reference) return leg.receive(*message);
  }
  receive_unknown(tei, *message);
}

// A message whose call reference has no leg may answer our broadcast, or begin a call (Q.931 5.8.3.2).
void CallControl::receive_unknown(Tei tei, const Message& message) {
  const CallReference reference = message.reference;
  const auto reply = [&](const Draft& draft) { access_.send(tei, reference, draft); };
  for (Offer& offer : offers_) {
    if (offer.reference() != reference || !responds_to_setup(message.type)) continue;
    if (message.needs_unknown_element() && message.type != MessageType::ReleaseComplete) {
      return reply(with_cause(MessageType::ReleaseComplete, Cause::MissingElement));
    }
    if (Leg* const leg = add_leg(tei, reference, LegState::Present)) {
      offer.join(*leg);
      return leg->receive(message);
    }
  }
  switch (message.type) {
    case MessageType::Setup:
      if (!reference.of_terminal) return;
      if (Leg* const leg = add_leg(tei, reference, LegState::Initiated))
        return handler_.on_setup(*leg, message);
      return reply(with_cause(MessageType::ReleaseComplete, Cause::Congestion));
    case MessageType::Resume:
      return reply(with_cause(MessageType::ResumeReject, Cause::ServiceNotImplemented));
    case MessageType::StatusEnquiry: return reply(status_message(Cause::StatusResponse, LegState::Null));
    case MessageType::Status:
      if (mandatory(message, ElementId::CallState, parse_small_value).value_or(0) == 0) return;
      return reply(with_cause(MessageType::ReleaseComplete, Cause::WrongState));
    case MessageType::ReleaseComplete: return;
    default: return reply(with_cause(MessageType::ReleaseComplete, Cause::InvalidCallReference));
  }
}

void CallControl::receive_global(Tei tei, const Message& message) {
  if (message.type == MessageType::Restart) return receive_restart(tei, message);
  if (message.type == MessageType::RestartAcknowledge) {
    const auto named = mandatory(message, ElementId::Channel, parse_channel).value_or(ChannelWish{}).channel;
    for (const BChannel channel : {BChannel::B1, BChannel::B2}) {
      if (named.value_or(channel) == channel) stop_restart(channel);
    }
  } else if (message.type != MessageType::Status) {
    access_.send(tei, message.reference, status_message(Cause::InvalidCallReference, LegState::Null));
  }
}

// Q.931 5.5.2. On a bus, a terminal restarts its own calls only.
void CallControl::receive_restart(Tei tei, const Message& message) {
  const auto refuse = [&](Cause cause) {
    access_.send(tei, message.reference, status_message(cause, LegState::Null));
  };
  const auto scope = mandatory(message, ElementId::RestartIndicator, parse_small_value);
  if (!scope) return refuse(scope.error());
  Draft acknowledge =
      Draft(MessageType::RestartAcknowledge).add(ElementId::RestartIndicator, Octets{0x80 | *scope});
  std::optional<BChannel> only;
  if (*scope == indicated_channel) {
    const auto wish = mandatory(message, ElementId::Channel, parse_channel);
    if (!wish || !wish->channel) return refuse(wish ? Cause::NoSuchChannel : wish.error());
    only = wish->channel;
    acknowledge.add(ElementId::Channel, write_channel(only));
  } else if (*scope != single_interface && *scope != all_interfaces) {
    return refuse(Cause::InvalidElement);
  }
  for (Leg& leg : legs_) {
    if (leg.tei() == tei && (!only || leg.channel == only)) leg.abandon(Cause::TemporaryFailure);
  }
  access_.send(tei, message.reference, acknowledge);
}

// Q.931 5.5.1. Nobody maintains this port, so the channel returns to service even if there is no answer.
void CallControl::restart(BChannel channel, bool is_repeat) {
  const auto uses_it = [&](const Leg& leg) { return leg.channel == channel && !leg.is_clearing(); };
  if (std::ranges::any_of(legs_, uses_it)) return;
  access_.send(0, {},
               Draft(MessageType::Restart)
                   .add(ElementId::Channel, write_channel(channel))
                   .add(ElementId::RestartIndicator, Octets{0x80 | indicated_channel}));
  restarts_[octet(channel)].start(access_.timing.t316, [this, channel, is_repeat] {
    if (!is_repeat) restart(channel, true);
  });
}

}  // namespace gm::device::isdn
