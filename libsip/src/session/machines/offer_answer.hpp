/// @file
/// The offer/answer state of one dialog (RFC 3264, RFC 6337).
#pragma once

#include "session/base/dialog_scope.hpp"

namespace gm::sip::sessions {

/// The open offer, named for the message that carries it: the patterns of RFC 6337 table 1.
enum class Offer : std::uint8_t {
  None,
  Expected,  ///< Our INVITE had none: it comes in the first reliable response.
  Owed,      ///< The peer's INVITE had none.
  SentInInvite,
  SentInResponse,
  SentInPrack,
  SentInUpdate,
  ReceivedInInvite,
  ReceivedInProvisional,
  ReceivedInSuccess,
  ReceivedInPrack,
  ReceivedInUpdate,
};

/// The message that carries an offer.
enum class Carried : std::uint8_t { InInvite, InProvisional, InSuccess, InPrack, InUpdate };

/// Knows which offer is open, and tells the user of each description that arrives. It keeps none of them.
class OfferAnswer {
 public:
  explicit OfferAnswer(const DialogScope& scope) : scope_(scope) {}

  Offer state() const { return state_; }
  bool is(Offer state) const { return state_ == state; }
  /// The status for a request that would open a second exchange, if one is open (RFC 3311 5.2, RFC 6337 4.3).
  std::optional<int> crossing_status() const;
  /// Whether a response to the peer's INVITE has yet to carry our description.
  bool owes_description() const { return is(Offer::Owed) || is(Offer::ReceivedInInvite); }
  /// Whether the peer's UPDATE or PRACK waits for our answer.
  bool received_in_request() const { return is(Offer::ReceivedInPrack) || is(Offer::ReceivedInUpdate); }
  /// Whether the open exchange falls with the INVITE transaction that it is part of.
  bool depends_on_invite() const;
  /// How many exchanges have been completed.
  std::uint32_t exchanges() const { return exchanges_; }

  void on_invite_sent(bool has_offer) { enter(has_offer ? Offer::SentInInvite : Offer::Expected); }
  /// This gives no event, as the application has seen an initial INVITE. For a re-INVITE, call on_offer()
  /// too.
  void on_invite_received(bool has_offer) { enter(has_offer ? Offer::ReceivedInInvite : Offer::Owed); }
  void on_offer_sent(Carried in);
  void on_offer(Carried in, std::string_view offer);
  /// The 2xx to our INVITE has come. If the peer did not wait for the PRACK that should answer its offer, the
  /// ACK is the only place left for that answer.
  void on_invite_succeeded();
  void on_answer(std::string_view answer);
  void on_answer_sent();
  /// The peer has changed the answer that completed exchange number `exchange`. That counts unless a newer
  /// exchange has completed, and so it waits while one is open.
  void on_changed_answer(std::uint32_t exchange, std::string_view answer);
  /// Closes the open exchange, and tells the user to roll back if there was an offer.
  void fail();
  /// Closes the open exchange without an event: the user has refused the offer.
  void on_offer_refused() { enter(Offer::None); }
  /// The dialog has ended.
  void close();

 private:
  void enter(Offer state);
  void complete();
  void report_changed_answer_if_idle();

  const DialogScope& scope_;
  std::unique_ptr<std::string> changed_answer_;
  std::uint32_t exchanges_ = 0;
  Offer state_ = Offer::None;
};

}  // namespace gm::sip::sessions
