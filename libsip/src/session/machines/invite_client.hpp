/// @file
/// One dialog's part in an INVITE of ours (RFC 3261 13.2.1 and 14.1, RFC 6337 3.1).
#pragma once

#include "session/machines/invite_transaction.hpp"
#include "session/machines/offer_answer.hpp"
#include "session/machines/prack_sender.hpp"

namespace gm::sip::sessions {

/// Takes the responses that one dialog sends to our INVITE, finds the answer or the offer in them, and sends
/// the PRACKs and the ACK. A forked INVITE has one of these in each early dialog.
class InviteClient {
 public:
  /// What a 2xx has led to.
  enum class Success : std::uint8_t {
    Acknowledged,
    AwaitsAnswer,   ///< It holds an offer, so the ACK waits for the user's answer.
    NoDescription,  ///< It has had its ACK, but no response held the answer or the offer.
    AckFailed,
  };

  InviteClient(DialogScope& scope, OfferAnswer& offer_answer, DialogRequests& requests,
               InviteTransaction& transaction);

  InviteTransaction& transaction() const { return transaction_; }
  /// Whether it has sent its ACK, or has no more to send.
  bool completed() const { return state_ == State::Completed; }
  bool prack_due() const { return pracks_.prack_due(); }
  /// Whether a description has come, or has been previewed.
  bool has_description() const { return completed_an_exchange() || !description_.empty(); }
  /// Whether an exchange was completed before the final response (RFC 6141 3.3).
  bool completed_an_exchange() const { return completed_exchange_.has_value(); }
  bool is_next(const MessageView& provisional) const { return pracks_.is_next(provisional); }

  void on_provisional(const MessageView& response);
  /// Sends the PRACK that a reliable 199 needs.
  void on_early_dialog_terminated(const MessageView& response);
  Success on_success(const MessageView& response);
  /// Acknowledges a 2xx in a dialog that we do not want, and refuses any offer in it (RFC 3261 13.2.2.4).
  void on_unwanted_success(const MessageView& response);
  void on_challenge() { pracks_.reset(); }

  Result<> offer_in_prack(std::string_view offer, Extras extras);
  /// Answers the peer's offer in the PRACK or in the ACK.
  Result<> answer(std::string_view answer, Extras extras);
  void send_due_prack() { pracks_.send_if_due(); }
  /// The dialog is ending. A 2xx that waits for the user's answer gets a refusal in its ACK.
  void close();

 private:
  enum class State : std::uint8_t { Proceeding, AwaitingAnswer, Completed };

  void enter(State state) { state_ = state; }
  void take_preview(std::string_view answer);
  void take_changed_answer(std::string_view answer);
  Result<> send_ack(std::string_view answer, const Extras& extras);
  void refuse_in_ack(std::string_view offer);

  DialogScope& scope_;
  OfferAnswer& offer_answer_;
  InviteTransaction& transaction_;
  PrackSender pracks_;
  std::string description_;  ///< The peer's answer so far, or its offer that the user has yet to answer.
  std::optional<std::uint32_t> completed_exchange_;
  std::uint32_t cseq_ = 0;  ///< The number in the 2xx, which the ACK repeats.
  State state_ = State::Proceeding;
};

}  // namespace gm::sip::sessions
