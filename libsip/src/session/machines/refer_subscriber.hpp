/// @file
/// The subscription that our REFER creates (RFC 3515 2.4).
#pragma once

#include "session/machines/dialog_requests.hpp"

namespace gm::sip::sessions {

/// How long a REFER's subscription lasts unless it says otherwise: long enough for a telephone to ring out.
inline constexpr Seconds referral_duration{180};
inline constexpr Seconds max_referral_duration{3600};

/// Follows the NOTIFYs for one REFER of ours, and reports the referred request's progress and its result.
class ReferSubscriber {
 public:
  /// The REFER has just been handed to DialogRequests, which gave it `id`.
  ReferSubscriber(DialogScope& scope, RequestId id, std::uint32_t cseq)
      : scope_(scope), id_(id), cseq_(cseq), expiry_(scope.session()) {}

  RequestId id() const { return id_; }
  /// The CSeq of the REFER, which is the `id` of the Event (RFC 3515 2.4.6).
  std::uint32_t cseq() const { return cseq_; }
  /// Until the REFER has its final response, a challenge or a repetition may have raised its number.
  bool cseq_may_be_higher() const { return state_ == State::Referring || state_ == State::NotifiedEarly; }
  bool terminated() const { return state_ == State::Terminated; }

  void on_refer_result(const Trigger& result);
  void on_notify(IncomingRequest& request);
  void advance();

 private:
  enum class State : std::uint8_t {
    Referring,
    NotifiedEarly,  ///< A NOTIFY has overtaken the response to the REFER.
    Active,
    Terminated,
  };

  void enter(State state) { state_ = state; }
  void report(int status, const Error* error = nullptr);
  void terminate(int status, const Error* error = nullptr);

  DialogScope& scope_;
  const RequestId id_;
  std::uint32_t cseq_;
  int reported_status_ = 100;
  Alarm expiry_;
  State state_ = State::Referring;
};

}  // namespace gm::sip::sessions
