/// @file
/// The subscription that the peer's REFER creates (RFC 3515 2.4.4 to 2.4.7).
#pragma once

#include "session/machines/refer_subscriber.hpp"

namespace gm::sip::sessions {

/// Tells the referrer how the referred request fares. One NOTIFY is under way at a time, and only the latest
/// status waits.
class ReferNotifier {
 public:
  /// Sends the first NOTIFY for the REFER with that CSeq.
  ReferNotifier(DialogScope& scope, DialogRequests& requests, std::uint32_t cseq);

  RequestId id() const { return id_; }
  /// The CSeq of the REFER, which is the `id` of the Event.
  std::uint32_t cseq() const { return cseq_; }
  bool terminated() const { return state_ == State::Terminated; }
  /// Whether the subscription's last NOTIFY is due or has been sent.
  bool ending() const { return status_ >= 200 || expires_ <= scope_.now(); }
  bool has_sent(RequestId notify) const { return notify == notify_; }

  void report(int status);
  void on_subscribe(IncomingRequest& request);
  void on_notify_result(const Trigger& result);
  void advance();

 private:
  enum class State : std::uint8_t {
    Idle,
    Notifying,
    NotifyingWithNews,  ///< Another NOTIFY is due when this one has been answered.
    NotifyingLast,
    Terminated,
  };

  void enter(State state) { state_ = state; }
  void grant(Seconds duration);
  void notify_when_possible();
  void send_notify();

  DialogScope& scope_;
  DialogRequests& requests_;
  const RequestId id_;
  const std::uint32_t cseq_;
  RequestId notify_;
  int status_ = 100;
  int repeats_ = 0;
  TimePoint expires_;
  Alarm expiry_;
  State state_ = State::Idle;
};

}  // namespace gm::sip::sessions
