#include "isdn/control/leg.hpp"

namespace gm::device::isdn {

Draft status_message(Cause cause, LegState state) {
  return with_cause(MessageType::Status, cause).add(ElementId::CallState, Octets{octet(state)});
}

bool Leg::is_clearing() const {
  using enum LegState;
  return state_ == Null || state_ == DisconnectRequest || state_ == DisconnectIndication ||
         state_ == ReleaseRequest;
}

void Leg::enter(LegState state) {
  state_ = state;
  timer_.stop();
  if (state != LegState::Null) return;
  check_.stop();
  if (LegHandler* const handler = std::exchange(handler_, nullptr)) handler->on_released(*this);
}

void Leg::send(const Draft& draft) {
  if (state_ == LegState::Null) return;
  access_.send(tei_, reference_, draft);
  switch (draft.type()) {
    case MessageType::SetupAcknowledge: return enter(LegState::OverlapSending);
    case MessageType::CallProceeding: return enter(LegState::OutgoingProceeding);
    case MessageType::Alerting: return enter(LegState::Delivered);
    case MessageType::Connect:
    case MessageType::ConnectAcknowledge: return enter(LegState::Active);
    case MessageType::Disconnect:
      enter(LegState::DisconnectIndication);
      return release_later(access_.timing.t305, draft);
    case MessageType::Release:
      enter(LegState::ReleaseRequest);
      return timer_.start(access_.timing.t308, [this, draft] { repeat_release(draft); });
    case MessageType::ReleaseComplete: return enter(LegState::Null);
    default: return;
  }
}

// The terminal stays on the channel to hear the tone, until it releases or T306 runs out (Q.931 5.3.4.1).
void Leg::disconnect_with_tone(Draft disconnect) {
  send(disconnect.add(ElementId::Progress, write_progress(Progress::InBand)));
  release_later(access_.timing.t306, disconnect);
}

void Leg::release_later(Duration time, const Draft& disconnect) {
  const Draft release = Draft(MessageType::Release).add(ElementId::Cause, disconnect.find(ElementId::Cause));
  timer_.start(time, [this, release] { send(release); });
}

void Leg::repeat_release(const Draft& release) {
  access_.send(tei_, reference_, release);
  timer_.start(access_.timing.t308, [this] {
    if (channel) access_.on_stuck(*channel);
    enter(LegState::Null);
  });
}

void Leg::abandon(Cause cause) {
  const bool was_clearing = is_clearing();
  state_ = LegState::Null;
  if (handler_ != nullptr && !was_clearing) handler_->on_clearing(*this, cause);
  enter(LegState::Null);
}

void Leg::fail(Cause cause, const Draft& draft) {
  const bool was_clearing = is_clearing();
  send(draft);
  if (handler_ != nullptr && !was_clearing) handler_->on_clearing(*this, cause);
}

void Leg::expect(Duration time, Cause cause) {
  timer_.start(time,
               [this, cause] { fail(cause, with_cause(MessageType::Disconnect, Cause::TimerExpired)); });
}

void Leg::receive(const Message& message) {
  using enum LegState;
  switch (message.type) {
    case MessageType::Disconnect: return receive_disconnect(message);
    case MessageType::Release:
    case MessageType::ReleaseComplete: return receive_release(message);
    case MessageType::StatusEnquiry: return send(status_message(Cause::StatusResponse, state_));
    case MessageType::Status: return receive_status(message);
    default: break;
  }
  if (is_clearing()) return;  // It has crossed our message.
  if (message.needs_unknown_element()) return send(status_message(Cause::MissingElement, state_));
  switch (message.type) {
    case MessageType::SetupAcknowledge: return advance(message, {Present}, OverlapReceiving);
    case MessageType::CallProceeding:
      return advance(message, {Present, OverlapReceiving}, IncomingProceeding);
    case MessageType::Alerting:
      return advance(message, {Present, OverlapReceiving, IncomingProceeding}, Received);
    case MessageType::Connect:
      return advance(message, {Present, OverlapReceiving, IncomingProceeding, Received}, ConnectRequest);
    case MessageType::ConnectAcknowledge:
      if (state_ != Active) send(status_message(Cause::WrongState, state_));
      return;
    case MessageType::Information:
    case MessageType::Facility:
    case MessageType::Hold:
    case MessageType::Retrieve:
      if (handler_ != nullptr) handler_->on_message(*this, message);
      return;
    case MessageType::Suspend:
      return send(with_cause(MessageType::SuspendReject, Cause::ServiceNotImplemented));
    case MessageType::Setup:  // A SETUP for a call that exists is ignored (Q.931 5.8.3.2 e).
    case MessageType::Progress:
    case MessageType::Notify: return;
    default: return send(status_message(Cause::UnknownMessage, state_));
  }
}

void Leg::advance(const Message& message, std::initializer_list<LegState> from, LegState to) {
  if (std::ranges::find(from, state_) == from.end()) {
    return send(status_message(Cause::WrongState, state_));
  }
  enter(to);
  if (to == LegState::Received) {
    expect(access_.timing.t301, Cause::NoAnswer);
  } else {
    expect(access_.timing.t310, Cause::NoUserResponding);
  }
  if (handler_ != nullptr) handler_->on_message(*this, message);
}

// A DISCONNECT clears the call even if it crosses ours or its cause is bad (Q.931 5.3.3, 5.3.5, 5.8.6).
void Leg::receive_disconnect(const Message& message) {
  if (state_ == LegState::ReleaseRequest || state_ == LegState::DisconnectRequest) return;
  const auto cause = mandatory(message, ElementId::Cause, parse_cause);
  if (!cause) return fail(Cause::Unspecified, with_cause(MessageType::Release, cause.error()));
  if (state_ == LegState::DisconnectIndication || handler_ == nullptr) return send(MessageType::Release);
  enter(LegState::DisconnectRequest);
  handler_->on_clearing(*this, *cause);
}

void Leg::receive_release(const Message& message) {
  const auto cause = mandatory(message, ElementId::Cause, parse_cause);
  if (message.type == MessageType::Release && state_ != LegState::ReleaseRequest) {
    // Only the first message of a clearing needs a cause.
    access_.send(tei_, reference_,
                 cause || is_clearing() ? Draft(MessageType::ReleaseComplete)
                                        : with_cause(MessageType::ReleaseComplete, cause.error()));
  }
  abandon(cause.value_or(Cause::Unspecified));
}

// The call ends if the terminal does not know it, or has it in another state than we do (Q.931 5.8.11).
void Leg::receive_status(const Message& message) {
  const auto theirs = mandatory(message, ElementId::CallState, parse_small_value);
  if (!theirs) return;
  if (LegState{*theirs} == LegState::Null) return abandon(Cause::TemporaryFailure);
  const auto cause = mandatory(message, ElementId::Cause, parse_cause);
  // A terminal that does not know STATUS ENQUIRY tells its state all the same.
  const bool is_answer = cause == Cause::StatusResponse || cause == Cause::UnknownMessage ||
                         cause == Cause::UnknownOrUntimelyMessage;
  if (!is_answer || !enquired_in_) return;
  check_.stop();
  // Messages keep their order, so with nothing sent since the enquiry, the states differ only if one was
  // lost.
  if (std::exchange(enquired_in_, {}) == state_ && LegState{*theirs} != state_ && !is_clearing()) {
    fail(Cause::TemporaryFailure, with_cause(MessageType::Release, Cause::WrongState));
  }
}

// A reset of the link may have lost digits, which clears the call. In any other state we ask (Q.931 5.8.8).
void Leg::on_link_established() {
  if (std::exchange(link_down_, false)) check_.stop();
  if (is_clearing() || state_ == LegState::Present) return;
  if (state_ == LegState::OverlapSending || state_ == LegState::OverlapReceiving) {
    return fail(Cause::TemporaryFailure, with_cause(MessageType::Disconnect, Cause::TemporaryFailure));
  }
  if (!check_.running()) enquire(false);
}

// A terminal that leaves two enquiries unanswered loses the call (Q.931 5.8.10).
void Leg::enquire(bool is_repeat) {
  enquired_in_ = state_;
  send(MessageType::StatusEnquiry);
  check_.start(access_.timing.t322, [this, is_repeat] {
    if (is_clearing()) return;
    if (!is_repeat) return enquire(true);
    fail(Cause::TemporaryFailure, with_cause(MessageType::Release, Cause::TemporaryFailure));
  });
}

// Only an answered call outlives its data link, and only for T309 (Q.931 5.8.9).
void Leg::on_link_released() {
  if (state_ != LegState::Active) return abandon(Cause::OutOfOrder);
  enquired_in_.reset();
  if (!std::exchange(link_down_, true))
    check_.start(access_.timing.t309, [this] { abandon(Cause::OutOfOrder); });
  access_.link.establish(tei_);
}

}  // namespace gm::device::isdn
