/// @file
/// The half of a dialog that answers the peer's INVITEs, UPDATEs, PRACKs and ACKs (RFC 3261 14.2, RFC
/// 3311 5.2).
#pragma once

#include "session/dialog/dialog_uac.hpp"
#include "session/machines/invite_server.hpp"

namespace gm::sip::sessions {

/// Takes the peer's requests that make or change the session, and puts the user's answers into our responses.
class DialogUas {
 public:
  DialogUas(DialogScope& scope, OfferAnswer& offer_answer, SessionTimer& timer)
      : scope_(scope), offer_answer_(offer_answer), timer_(timer), reliable_(scope) {}

  PeersInvite peers_invite() const;
  /// Whether the peer knows this dialog's tag.
  bool announced() const { return !in_state(InviteServer::State::Unannounced); }
  bool acceptance_waiting() const { return in_state(InviteServer::State::AcceptanceWaiting); }
  bool answers_reinvite() const { return invite_ && !invite_->is_initial() && !invite_->accepted(); }
  bool awaits_initial_ack() const { return invite_ && invite_->is_initial() && invite_->accepted(); }
  /// Whether a 2xx of ours is still being repeated, although its ACK is overdue.
  bool pursues_success() const { return overdue_success_ != nullptr; }
  bool idle() const { return !invite_ && !reliable_.repeating() && !pursues_success(); }

  /// Takes part in the initial INVITE. Its offer gives no event, as the user has seen the request.
  void take_part_in(std::shared_ptr<ServerTransaction> transaction, const MessageView& invite);
  /// The initial INVITE has had its final response, in another dialog or in none.
  void leave_initial_invite();

  Result<> progress(Provisional response);
  Result<> announce_end(const Extras& extras) { return invite_->announce_end(extras); }
  Result<> check_acceptance(std::string_view description, const Extras& extras) const;
  Result<Outcome> accept(std::string_view description, Extras extras);
  /// Answers the offer in the peer's re-INVITE, UPDATE or PRACK.
  Result<> answer(std::string_view answer, Extras extras, DialogState state);
  Result<Outcome> refuse(int status, const Extras& extras);

  /// `ours_in_progress` says that an INVITE of ours is under way in this dialog.
  Outcome on_reinvite(IncomingRequest& request, bool ours_in_progress, DialogState state);
  Outcome on_reinvite_cancelled();
  void on_update(IncomingRequest& request, DialogState state);
  Outcome on_prack(IncomingRequest& request, DialogState state);
  Outcome on_ack(const MessageView& ack, DialogState state);
  Outcome advance(DialogState state);

  /// The dialog ends. A 2xx and a reliable 199 are still repeated: a BYE in what the peer takes for an early
  /// dialog leaves its INVITE pending.
  void close();
  /// Gives an overdue 2xx another 64 times T1, as the peer can be reached again.
  void pursue_success_briefly();

 private:
  struct OverdueSuccess {
    std::uint32_t cseq;
    bool initial;
    std::unique_ptr<ResponseRepeater> repeater;
  };

  bool in_state(InviteServer::State state) const { return invite_ && invite_->state() == state; }
  std::optional<int> reinvite_crossing_status(bool ours_in_progress) const;
  std::optional<std::string_view> check_modification(IncomingRequest& request, DialogState state);
  void await_users_answer(IncomingRequest& request, Carried in, std::string_view offer);
  Result<> accept_request(ServerTransaction& transaction, std::string_view answer, const Extras& extras,
                          DialogState state);
  Outcome accepted() const;
  Outcome acknowledged();
  Outcome on_missing_ack(DialogState state);
  Outcome fail_invite(int status, EndCause cause);
  Outcome forget_failed_reinvite();

  DialogScope& scope_;
  OfferAnswer& offer_answer_;
  SessionTimer& timer_;
  ReliableResponses reliable_;
  std::unique_ptr<InviteServer> invite_;
  std::unique_ptr<OverdueSuccess> overdue_success_;
  ServerTransaction offer_request_;  ///< The UPDATE or PRACK that waits for the user's answer.
};

}  // namespace gm::sip::sessions
