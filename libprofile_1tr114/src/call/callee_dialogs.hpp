// Our early dialogs as callee: one for each set of codecs whose ports ring, each with its own To tag and SDP
// (Amendment 3, 4; CALL-3, CALL-8). It sends what IncomingInvite has decided.
#pragma once

#include <span>

#include "call/call_session.hpp"
#include "call/received_invite.hpp"
#include "call/refusal.hpp"

namespace gm::tr114 {

class CalleeDialogs {
 public:
  struct Dialog {
    sip::DialogId id;
    MediaPlan plan;
    std::string description;  // Our answer, or our offer if the INVITE had none.
    sip::Extras ringing;      // What its ports add to the 180.
    bool has_port = false;    // A port rings in it, or has been picked up.
    bool description_sent = false;
    bool ringing_sent = false;
  };

  CalleeDialogs(const CallEnvironment& env, std::unique_ptr<CallSession> session, ReceivedInvite invite);

  // Prepares the first dialog for the codecs that the port which rings will most likely have. A refusal says
  // that no port could take the call.
  std::optional<InviteRefusal> prepare(sip::DialogId first, const CodecList& codecs,
                                       const sdp::Description* offer);
  // The dialog for a port with these options, which is made if there is none yet.
  Result<sip::DialogId> dialog_for(const MediaOptions& options, std::string_view caller, bool answering);
  // A port rings in that dialog, or has been picked up. `ringing`, if given, is for the dialog's 180.
  void add_port(sip::DialogId id, std::optional<sip::Extras> ringing, bool port_is_in_a_call);
  // A caller may reserve resources in only one of our dialogs. If the port of `id` can do what was agreed
  // there, it takes that dialog in place of its own. The result is the dialog in which the port answers.
  sip::DialogId move_port_to_ready_dialog(sip::DialogId id);
  void remove(sip::DialogId id);

  // Sends 180 or 183.
  Result<> send_provisional(sip::DialogId id, int status, bool with_description);
  // Sends 200. The session is then the caller's to take.
  Result<> accept(sip::DialogId id, sip::Extras extras);

  std::span<const Dialog> all() const { return dialogs_; }
  // The user may be alerted for this dialog, and may answer in it (RFC 3312 6).
  bool preconditions_met(sip::DialogId id) const;
  CallSession& session() { return *session_; }
  const CallSession& session() const { return *session_; }
  std::unique_ptr<CallSession> release_session() { return std::move(session_); }

 private:
  Dialog& get(sip::DialogId id);
  sdp::Negotiator make_negotiator(const MediaPlan& plan) const;
  Result<> start_media(sip::DialogId id);
  void fit_into_datagram(sip::Extras& extras, std::string_view description) const;

  const CallEnvironment& env_;
  std::unique_ptr<CallSession> session_;
  const ReceivedInvite invite_;
  std::vector<Dialog> dialogs_;
};

}  // namespace gm::tr114
