// A dialled call until it is answered: it waits for a route, and makes one attempt or, if it is an emergency
// call, as many as EmergencyRetry decides.
#pragma once

#include "call/address_loss.hpp"
#include "call/invite_attempt.hpp"

namespace gm::tr114 {

class OutgoingInvite {
 public:
  struct Options {
    const CallMediaHandler& on_media_event;
    bool beside_another_call = false;
    // Ends another call that has media on this address, for an emergency call that finds no free ports. The
    // result says whether there was one (CALL-11).
    std::function<bool(const IpAddress&)> make_room{};
  };

  OutgoingInvite(const CallEnvironment& env, CallId call, DialRequest request, Options options);

  // Sends the INVITE, or begins to wait for a route. After an error nothing has been sent.
  // `on_deadline_changed` runs from the loop when deadline() has changed by itself.
  Result<> start(Task on_deadline_changed);

  SetupOutcome on_session_event(const sip::SessionEvent& event);
  void on_rtp(rtp::ForkId fork, bool arrives);
  SetupOutcome on_registration(const RegistrationEvent& event);
  // Our addresses, a line's flow or the list of proxies may have changed.
  SetupOutcome on_network_changed();
  SetupOutcome on_time(TimePoint now);

  TimePoint deadline() const;
  CallView view() const;
  bool is_emergency() const { return request_.emergency; }
  // An emergency call may borrow another line's registration.
  LineId line() const;
  // Null between two attempts.
  const CallSession* session() const { return attempt_ ? &attempt_->session() : nullptr; }
  std::unique_ptr<CallSession> release_session() { return attempt_ ? attempt_->release_session() : nullptr; }

 private:
  using Stage = InviteAttempt::Stage;
  using Rejected = InviteAttempt::Rejected;

  Result<> attempt_on(LineRoutePtr route);
  Result<> attempt_or_wait();
  SetupOutcome try_again() { return is_emergency() ? try_emergency_call() : try_ordinary_call(); }
  SetupOutcome try_ordinary_call();
  SetupOutcome try_emergency_call();
  SetupOutcome act_on(InviteAttempt::Outcome outcome);
  SetupOutcome on_rejected(Rejected rejected);
  std::optional<DialRequest> amended_request(const Rejected& rejected) const;
  FailedInvite describe(const Rejected& rejected) const;
  TimePoint attempt_times_out_at() const;
  bool may_be_lost_as_fragments() const;

  const CallEnvironment& env_;
  const CallId call_;
  const Options options_;
  Task on_deadline_changed_;
  DialRequest request_;
  std::optional<InviteAttempt> attempt_;
  TimePoint next_try_ = never;       // While there is no attempt.
  Stage furthest_ = Stage::Calling;  // Of all attempts: the application never sees a call go backwards.
  AddressLoss address_loss_;

  // The rest is for an emergency call.
  std::optional<EmergencyRetry> retry_;
  std::vector<EmergencyTarget> targets_;
  std::optional<CallEnd> last_failure_;
  bool on_old_connection_ = false;
};

}  // namespace gm::tr114
