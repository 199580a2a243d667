#include "isdn/link/data_link.hpp"

namespace gm::device::isdn {
namespace {

constexpr int n200 = 3;
/// A terminal that takes nothing loses what is beyond this. Layer 3's timers then end its calls.
constexpr std::size_t most_queued_messages = 32;

std::uint8_t following(std::uint8_t number) {
  return octet((number + 1) % 128);
}

}  // namespace

void DataLink::establish() {
  if (state_ == State::Released) reestablish();
}

void DataLink::send(Bytes message) {
  if (queue_.size() < most_queued_messages) queue_.emplace_back(message);
  establish();
  pump();
}

void DataLink::drop() {
  timer_.stop();
  queue_.clear();
  first_was_sent_ = false;
  if (std::exchange(state_, State::Released) != State::Released) owner_.released(tei_);
}

void DataLink::reestablish() {
  state_ = State::Establishing;
  repeats_ = 0;
  poll();
}

void DataLink::begin() {
  // It may have arrived, and must not do so twice. Layer 3 finds out by STATUS ENQUIRY, or by its timers.
  if (std::exchange(first_was_sent_, false)) queue_.pop_front();
  state_ = State::Established;
  acknowledged_ = expected_ = 0;
  awaiting_ = peer_busy_ = rejecting_ = owes_acknowledgement_ = false;
  wait(timing_.t203);
  pump();
  owner_.established(tei_);
}

void DataLink::receive(const Frame& frame) {
  switch (frame.type) {
    case FrameType::Sabme:
      transmit(FrameType::Acknowledge, false, frame.poll);
      // When both sides ask at once, each waits for its UA (Q.921 5.5.4.1).
      if (state_ != State::Establishing) begin();
      return;
    case FrameType::Disconnect:
      transmit(is_up() ? FrameType::Acknowledge : FrameType::DisconnectedMode, false, frame.poll);
      if (is_up()) drop();
      return;
    case FrameType::Acknowledge:
      return state_ == State::Establishing && frame.poll ? begin() : owner_.doubt(tei_);
    case FrameType::DisconnectedMode:
      if (state_ == State::Establishing) {
        if (frame.poll) drop();
      } else if (!frame.poll || state_ == State::Recovering) {
        reestablish();
      }
      return;
    case FrameType::FrameReject:
    case FrameType::Bad:
      if (is_up()) reestablish();
      return;
    case FrameType::Unnumbered:
    case FrameType::Xid: return;
    default: break;
  }
  // A terminal that takes the link to be up has missed our restart. It learns of it now, not after its N200.
  if (!is_up()) return establish();
  frame.type == FrameType::Information ? receive_information(frame) : receive_supervisory(frame);
}

void DataLink::receive_supervisory(const Frame& frame) {
  peer_busy_ = frame.type == FrameType::ReceiveNotReady;
  if (frame.command && frame.poll) transmit(FrameType::ReceiveReady, false, true);
  if (!take_acknowledgement(frame.received)) return;
  const bool recovered = state_ == State::Recovering && !frame.command && frame.poll;
  if (recovered || (state_ == State::Established && frame.type == FrameType::Reject)) {
    state_ = State::Established;
    awaiting_ = false;
  }
  if (state_ == State::Established && !awaiting_) wait(peer_busy_ ? timing_.t200 : timing_.t203);
  pump();
}

void DataLink::receive_information(const Frame& frame) {
  if (!take_acknowledgement(frame.received)) return;
  if (state_ == State::Established && !awaiting_ && !peer_busy_) wait(timing_.t203);
  // A frame that is out of sequence is dropped (Q.921 5.8.1).
  if (frame.sent != expected_) {
    if (!std::exchange(rejecting_, true)) {
      transmit(FrameType::Reject, false, frame.poll);
    } else if (frame.poll) {
      transmit(FrameType::ReceiveReady, false, true);
    }
    return pump();
  }
  expected_ = following(expected_);
  rejecting_ = false;
  owes_acknowledgement_ = true;
  if (frame.poll) transmit(FrameType::ReceiveReady, false, true);
  owner_.message(tei_, frame.information);
  pump();
  if (owes_acknowledgement_) transmit(FrameType::ReceiveReady, false, false);
}

// Returns false, and resets the link, for a number that we have not sent (Q.921 5.8.2).
bool DataLink::take_acknowledgement(std::uint8_t number) {
  if (number == acknowledged_) return true;
  if (!first_was_sent_ || number != following(acknowledged_)) {
    reestablish();
    return false;
  }
  acknowledged_ = number;
  queue_.pop_front();
  first_was_sent_ = awaiting_ = false;
  return true;
}

void DataLink::pump() {
  if (state_ != State::Established || awaiting_ || peer_busy_ || queue_.empty()) return;
  first_was_sent_ = awaiting_ = true;
  transmit(FrameType::Information, true, false, queue_.front());
  wait(timing_.t200);
}

void DataLink::poll() {
  transmit(state_ == State::Establishing ? FrameType::Sabme : FrameType::ReceiveReady, true, true);
  wait(timing_.t200);
}

// A silent terminal is polled N200 times. Then the link is reset, or given up if it was being established
// (Q.921 5.5.1.3, 5.6.7, 5.10.3).
void DataLink::on_timeout() {
  if (state_ == State::Established) {
    state_ = State::Recovering;
    repeats_ = awaiting_ ? 1 : 0;
    return poll();
  }
  if (repeats_++ < n200) return poll();
  if (state_ == State::Recovering) return reestablish();
  owner_.doubt(tei_);
  drop();
}

void DataLink::wait(Duration time) {
  timer_.start(time, [this] { on_timeout(); });
}

void DataLink::transmit(FrameType type, bool command, bool poll, Bytes information) {
  owes_acknowledgement_ = false;
  owner_.transmit({call_control_sapi, tei_, command, type, poll, acknowledged_, expected_, information});
}

}  // namespace gm::device::isdn
