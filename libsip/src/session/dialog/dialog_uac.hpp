/// @file
/// The half of a dialog that sends INVITEs and UPDATEs.
///
/// Glare goes like this. Our re-INVITE is under way when the peer's arrives, so DialogUas answers 491. The
/// peer does the same, and here its 491 fails our offer and puts the change back into the ChangeQueue with a
/// glare_delay(). When that has passed, advance() asks the user for a fresh offer.
#pragma once

#include <forward_list>

#include "session/base/outcome.hpp"
#include "session/machines/change_queue.hpp"
#include "session/machines/invite_client.hpp"

namespace gm::sip::sessions {

/// How far an INVITE of the peer's has come, as far as that holds our own requests back (RFC 6337 4.3).
enum class PeersInvite : std::uint8_t {
  None,
  Proceeding,     ///< An UPDATE may go.
  AwaitingPrack,  ///< An UPDATE without an offer may go.
  Blocking,       ///< The peer does not know the dialog yet, or has not acknowledged our 2xx.
};

/// Takes this dialog's responses to the initial INVITE, and makes our changes to the session.
class DialogUac {
 public:
  DialogUac(DialogScope& scope, OfferAnswer& offer_answer, DialogRequests& requests, SessionTimer& timer,
            Role role)
      : scope_(scope), offer_answer_(offer_answer), requests_(requests), timer_(timer), role_(role) {}

  /// Whether an INVITE of ours has yet to get its failure response or our ACK in this dialog.
  bool invite_in_progress() const { return invite_ != nullptr; }
  bool takes_part_in(const InviteTransaction& invite) const {
    return invite_ && &invite_->transaction() == &invite;
  }
  bool has_description() const { return invite_ && invite_->has_description(); }
  bool idle() const { return !invite_ && reinvites_.empty(); }
  bool peer_allows_update() const { return peer_allows_update_; }
  /// Takes the peer's Allow from a message that has one.
  void note_allow(const MessageView& message);

  // The initial INVITE, whose transaction belongs to the Caller.

  void take_part_in(InviteTransaction& invite);
  bool is_next(const MessageView& provisional) const { return invite_->is_next(provisional); }
  void on_provisional(const MessageView& response);
  void on_early_dialog_terminated(const MessageView& response) {
    invite_->on_early_dialog_terminated(response);
  }
  InviteClient::Success on_success(const MessageView& response);
  /// A copy of the 2xx, which has had its ACK again, may hold a changed answer.
  void on_repeated_success(InviteTransaction& invite, const MessageView& response);
  void on_unwanted_success(const MessageView& response);

  // Changes.

  void change(ChangeOptions options, OfferReason reason);
  void refresh();
  void resynchronize(DialogState state);
  void cancel_changes();
  /// Puts the user's offer into a PRACK that is due, or into the change that has asked for it.
  Result<> offer(std::string_view offer, Extras extras, DialogState state, PeersInvite peers_invite);
  /// Answers the offer in a response to our INVITE.
  Result<> answer(std::string_view answer, Extras extras);

  /// Takes an input about one of our re-INVITEs.
  Outcome on_reinvite_input(const Input& input, const Trigger& trigger, DialogState state);
  Outcome on_update_result(Fate fate, const Trigger& result);
  Outcome on_offer_in_prack_result(CompletedRequest prack, const Trigger& result);
  void send_due_prack();
  Outcome advance(DialogState state, PeersInvite peers_invite);
  /// The dialog ends in `state`. A re-INVITE that is under way still gets its ACK.
  void close(DialogState state);

 private:
  bool may_send(const ChangeOptions& options, PeersInvite peers_invite) const;
  void start_changes(DialogState state, PeersInvite peers_invite);
  Result<> send_change(Change& change, std::string_view offer, const Extras& more, DialogState state);
  Result<> send_reinvite(std::string_view offer, const Extras& extras, const Builder& timer_headers);
  Outcome on_reinvite_result(InviteTransaction& reinvite, const Trigger& result, DialogState state);
  Outcome on_reinvite_success(const Trigger& result, DialogState state);
  Outcome on_reinvite_failure(const Trigger& result, DialogState state);
  void acknowledge_late_success(InviteTransaction& reinvite, const MessageView& response);
  void on_change_succeeded(Change& change, const MessageView& response);
  Outcome on_change_failed(Change& change, Fate fate, const Trigger& result);
  std::optional<Duration> retry_delay(Change& change, Fate fate, const Trigger& result);
  void forget_invite_if_completed();

  DialogScope& scope_;
  OfferAnswer& offer_answer_;
  DialogRequests& requests_;
  SessionTimer& timer_;
  std::forward_list<InviteTransaction> reinvites_;
  std::unique_ptr<InviteClient> invite_;
  std::unique_ptr<ChangeQueue> changes_;  ///< Null while there is none, as in a call at rest.
  const Role role_;
  bool peer_allows_update_ = false;
};

}  // namespace gm::sip::sessions
