// One initial INVITE's session in libsip, with its route, its dialogs and their media. It passes from the
// INVITE's part to the EstablishedCall. Destroying it hangs up, by CANCEL, BYE or a refusal.
#pragma once

#include "call/call_dialogs.hpp"
#include "call/environment.hpp"
#include "call/session_id.hpp"

namespace gm::tr114 {

using CallMediaHandler = std::function<void(CallId, const rtp::SessionEvent&)>;

class CallSession {
 public:
  // `on_media_event` gets the media engine's events, once the dialogs have noted them. It must outlive the
  // session.
  CallSession(const CallEnvironment& env, CallId call, LineRoutePtr route,
              const CallMediaHandler& on_media_event);
  CallSession(const CallSession&) = delete;
  CallSession& operator=(const CallSession&) = delete;
  ~CallSession();

  // The ports have the address of the signalling (NET-2). `continues` is the media of a call that is
  // replaced.
  Result<> open_media(rtp::SessionId continues = {});
  // For both, Limits::calls does not hold if `emergency` is set.
  Result<> send_invite(sip::InviteOptions invite, bool emergency);
  // The result is the first dialog. After an error the INVITE has had its refusal.
  Result<sip::DialogId> admit_invite(sip::IncomingRequest& request, bool emergency);
  // The call is answered in this dialog, so the others are dropped.
  void confirm(sip::DialogId dialog);
  // Moves to the flow that the line has for dialogs (CALL-12). The result says that our Contact has changed.
  bool follow_line();
  // Moves the media to the address of that flow. The result says that it has moved.
  bool move_media();
  // Frees the media and hangs up. The result says that the session's Kind::Ended is still to come.
  bool end(sip::Extras extras);

  void set_session_id(const SessionIdText& value) { session_id_ = value; }
  void use_preconditions() { uses_preconditions_ = true; }
  void note_number_withheld() { withholds_our_number_ = true; }

  CallId call() const { return call_; }
  // What libsip's events and callbacks name this session by.
  std::uint64_t context() const { return context_; }
  sip::SessionId id() const { return id_; }
  const LineRoute& route() const { return *route_; }
  const LineRoutePtr& shared_route() const { return route_; }
  sip::SessionOptions options(bool emergency) const;
  const SessionIdText& session_id() const { return session_id_; }
  bool uses_preconditions() const { return uses_preconditions_; }
  // Our INVITE or our 200 has asked the network not to show our number.
  bool withholds_our_number() const { return withholds_our_number_; }
  sip::DialogId confirmed_dialog() const { return confirmed_; }
  CallDialogs& dialogs() { return dialogs_; }
  const CallDialogs& dialogs() const { return dialogs_; }
  bool has_lost_its_address() const { return !env_.lines.has_address(dialogs_.local().address); }

  // Adds Session-ID and the tags of preconditions to a message that libsip is about to send.
  void add_headers(const sip::OutgoingMessage& message, sip::Extras& extras) const;
  // Whether the call goes on although the peer's signalling is not heard (CALL-12).
  bool survives_silence() const;

 private:
  rtp::SessionHandler media_handler();
  sip::Extras with_session_id(sip::Extras extras) const;

  const CallEnvironment& env_;
  const CallMediaHandler& on_media_event_;
  const CallId call_;
  const std::uint64_t context_;
  LineRoutePtr route_;
  sip::SessionId id_;
  sip::DialogId confirmed_;
  CallDialogs dialogs_;
  SessionIdText session_id_;
  Port contact_port_;  // Ours, as the peer knows it. A new connection of the same flow has another.
  bool uses_preconditions_ = false;
  bool withholds_our_number_ = false;
};

}  // namespace gm::tr114
