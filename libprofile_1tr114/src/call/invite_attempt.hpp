// One initial INVITE of ours on one route, with its early dialogs, until its final response (CALL-5, CALL-6).
#pragma once

#include "call/deadline.hpp"
#include "call/dial_request.hpp"
#include "call/early_media.hpp"
#include "call/emergency_retry.hpp"
#include "call/outcome.hpp"
#include "call/proxy_watch.hpp"

namespace gm::tr114 {

class InviteAttempt {
 public:
  enum class Stage : std::uint8_t {
    Calling,   // Nothing has come back.
    Trying,    // Only 100 Trying has come.
    Early,     // An 18x has come, but no 180.
    Alerting,  // A 180 has come.
  };

  // The INVITE has failed, and another may do better.
  struct Rejected {
    FailedInvite::Cause cause;
    CallEnd end;
    const sip::MessageView* response = nullptr;
  };
  using Outcome = std::variant<Pending, Answered, Failed, Rejected>;

  // `session` has its media open, and `request` must outlive the attempt. `on_deadline_changed` runs from the
  // loop when deadline() has changed by itself.
  InviteAttempt(const CallEnvironment& env, std::unique_ptr<CallSession> session, const DialRequest& request,
                Task on_deadline_changed);

  // A call beside another may become part of a conference or a transfer, and so needs its Session-ID (SVC-6).
  Result<> send(bool beside_another_call);
  Outcome on_session_event(const sip::SessionEvent& event);
  void on_rtp(rtp::ForkId fork, bool arrives);
  // `believe_unanswered_probes` says what to make of a proxy that has never answered an OPTIONS.
  Outcome on_time(TimePoint now, bool believe_unanswered_probes);

  TimePoint deadline() const;
  Stage stage() const { return stage_; }
  TimePoint sent_at() const { return sent_at_; }
  // When the first 18x came.
  std::optional<TimePoint> early_since() const { return early_since_; }
  // Whether the INVITE is so large that UDP may lose it as fragments.
  bool is_oversize() const { return oversize_; }
  Hearing hearing() const;
  // The early dialog that controls what the user hears, or null.
  const CallDialog* controlling_dialog() const;
  const CallSession& session() const { return *session_; }
  std::unique_ptr<CallSession> release_session() { return std::move(session_); }

 private:
  void enter(Stage stage);
  Result<sip::InviteOptions> write_invite();
  Result<> shorten(sip::InviteOptions& invite, bool beside_another_call);
  void on_message(const sip::SessionEvent& event);
  void on_progress(const sip::SessionEvent& event);
  void on_negotiation(const sip::SessionEvent& event);
  Outcome on_confirmed(const sip::SessionEvent& event);
  Outcome on_rejected(const sip::SessionEvent& event);
  bool resend_amended(const sip::MessageView& response);

  void add_dialog(const sip::SessionEvent& event);
  void remove_dialog(sip::DialogId dialog);
  void tell_early_media(const sip::SessionEvent& event, bool ringing);
  void tell_early_media_of_sdp(const CallDialog& dialog);
  TimePoint silence_ends() const;
  void route_early_media();
  EarlyMedia::Dialog key_of(sip::DialogId dialog) const;
  const CallDialog* dialog_with(std::optional<EarlyMedia::Dialog> key) const;

  const CallEnvironment& env_;
  const DialRequest& request_;
  std::unique_ptr<CallSession> session_;
  MediaPlan plan_;
  std::optional<sdp::Negotiator> invite_negotiator_;  // Each early dialog starts from a copy.
  std::optional<Error> unusable_answer_;
  std::vector<sip::DialogId> dialogs_;
  sip::DialogId dialog_without_tag_;
  EarlyMedia early_media_;
  ProxyWatch proxy_watch_;
  Stage stage_ = Stage::Calling;
  TimePoint sent_at_;
  std::optional<TimePoint> early_since_;
  TimePoint silent_since_;  // It is `never` while early media or the ringing tone is heard.
  bool oversize_ = false;
  bool codecs_narrowed_ = false;
};

}  // namespace gm::tr114
