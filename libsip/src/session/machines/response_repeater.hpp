/// @file
/// The retransmission of a response that its transaction does not repeat (RFC 3261 13.3.1.4, RFC 3262 3).
#pragma once

#include "session/base/dialog_scope.hpp"

namespace gm::sip::sessions {

/// Repeats a reliable provisional response or the 2xx to an INVITE until it is destroyed. The response
/// follows the session to a new flow, and then has the Contact of that flow.
class ResponseRepeater {
 public:
  /// `response` has just been sent, and has `status`.
  ResponseRepeater(const DialogScope& scope, std::shared_ptr<ServerTransaction> transaction,
                   SentMessage response, int status);

  /// Returns true when 64 times T1 have passed, or the time given to go_on_for().
  bool advance();
  void go_on_for(Duration span);

 private:
  void repeat();
  void renew_contact();

  const DialogScope& scope_;
  const std::shared_ptr<ServerTransaction> transaction_;
  const int status_;
  SentMessage response_;
  SessionFlow::SentAt sent_at_;
  Endpoint contact_;  ///< The endpoint that the response's Contact was written for.
  Duration interval_;
  TimePoint give_up_;
  Alarm alarm_;
};

}  // namespace gm::sip::sessions
