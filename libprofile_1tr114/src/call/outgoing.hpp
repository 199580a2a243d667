// An outgoing call until it is answered: finding a route, the INVITE and its retries, and early media.
#pragma once

#include "call/call.hpp"
#include "call/dialling.hpp"
#include "call/early_media.hpp"

namespace gm::tr114 {

class OutgoingSetup final : public Setup {
 public:
  explicit OutgoingSetup(Call& call);

  // Checks what was dialled, and sends the INVITE or begins to wait for a route. An error has sent nothing.
  Result<> start(const Dialled& dialled, const DialOptions& options, const sip::Builder& headers);

  bool on_event(const sip::SessionEvent& event) override;
  void on_negotiated(Leg& leg) override;
  void on_unusable(Leg& leg, const Error& error) override;
  void on_rtp(rtp::ForkId fork, bool flowing) override;
  void on_registration(const RegistrationEvent& event) override;
  bool on_address_lost() override;
  void stop() override;

 private:
  // outgoing.cpp
  Result<> take_options(const Dialled& dialled, const DialOptions& options);
  Result<> attempt();
  void attempt_or_end();
  bool registration_is_near() const;
  void wait_for_route();
  Result<> invite();
  Result<sip::InviteOptions> make_invite();

  // outgoing_progress.cpp
  void on_signal(const sip::SessionEvent& event, bool ringing);
  void on_confirmed(const sip::SessionEvent& event);
  void forget_dialog(sip::DialogId dialog);
  void forget_dialogs();
  void follow_early_media();

  // outgoing_failure.cpp
  void on_rejected(const sip::SessionEvent& event);
  bool try_again(const sip::MessageView& response);
  bool resend();

  // outgoing_emergency.cpp
  bool call_emergency_instead(const sip::MessageView& response);
  void watch_emergency_attempt();
  bool retry_emergency(const CallEnd& outcome);
  bool drop_additions();
  bool leave_proxy();
  bool has_time_to_retry() const;
  void retry_later();
  void leave_session();

  Call& call_;
  Calls& calls_;
  std::string target_;
  sip::Extras extras_;
  MediaOptions media_;
  CodecList codecs_;
  MediaPlan plan_;
  std::optional<sdp::Negotiator> offered_;  // Each early dialog starts from a copy.
  std::vector<sip::DialogId> dialogs_;
  std::optional<Error> unusable_answer_;
  EarlyMedia early_;

  TimePoint give_up_at_;  // On getting the INVITE out.
  Duration retry_delay_ = std::chrono::seconds(1);
  // CALL-10: this proxy gets no INVITE before that time.
  std::optional<std::pair<Endpoint, TimePoint>> barred_;
  bool has_additions_ = false;  // Headers, bodies or video of the application's.
  bool responded_ = false;      // The present INVITE has had a response.
  bool narrowed_ = false;
  bool redirected_ = false;
  Timer timer_;  // For the next attempt, and then for the answer.
  Timer watch_timer_;
};

}  // namespace gm::tr114
