/// @file
/// One dialog's part in an INVITE of the peer's (RFC 3261 13.3.1 and 14.2, RFC 3262 5, RFC 6228 5).
#pragma once

#include "session/machines/offer_answer.hpp"
#include "session/machines/reliable_responses.hpp"
#include "session/machines/session_timer.hpp"

namespace gm::sip::sessions {

inline tl::unexpected<Error> no_invite_waits() {
  return fail(Errc::InvalidState, "no INVITE waits for its final response");
}

/// Sends our provisional responses and our 2xx in one dialog, each when it may go and with the description
/// that it should have. An initial INVITE has one of these in each early dialog, and they share its
/// transaction.
class InviteServer {
 public:
  enum class State : std::uint8_t {
    Unannounced,  ///< The peer has not been sent this dialog's tag.
    Proceeding,
    AcceptanceWaiting,  ///< Our 2xx waits for a PRACK, or for the answer to the offer in one.
    Accepted,           ///< Our 2xx is out, and is repeated until its ACK.
  };
  enum class Step : std::uint8_t { Continues, Accepted, AcceptanceFailed, NoAck };

  InviteServer(DialogScope& scope, OfferAnswer& offer_answer, ReliableResponses& reliable,
               SessionTimer& timer, std::shared_ptr<ServerTransaction> transaction,
               const MessageView& invite);

  State state() const { return state_; }
  bool accepted() const { return state_ == State::Accepted; }
  bool is_initial() const { return initial_; }
  std::uint32_t cseq() const { return cseq_; }
  /// Whether an exchange was completed before the final response (RFC 6141 3.3).
  bool completed_an_exchange() const { return offer_answer_.exchanges() != exchanges_before_; }
  /// A 2xx may not overtake a description in a reliable provisional response or in its PRACK (RFC 3262 5).
  bool success_must_wait() const;

  /// A reliable response waits for the PRACK of the one before.
  Result<> progress(Provisional response);
  /// Sends 199, if the caller knows this dialog and takes that response.
  Result<> announce_end(const Extras& extras);
  /// Whether accept() would take these arguments.
  Result<> check_acceptance(std::string_view description, const Extras& extras) const;
  /// Sends the 2xx now, or from advance() when it may go.
  Result<> accept(std::string_view description, Extras extras);
  Result<> refuse(int status, const Extras& extras) { return scope_.reply(*transaction_, status, extras); }
  Step advance();
  /// Hands over the 2xx, to be repeated for longer than this lives.
  std::unique_ptr<ResponseRepeater> take_success() { return std::move(success_); }

 private:
  struct Acceptance {
    std::string description;
    Extras extras;
  };

  void enter(State state) { state_ = state; }
  bool may_accept() const { return state_ == State::Unannounced || state_ == State::Proceeding; }
  std::string_view description_for_success(std::string_view given) const;
  Result<> send_provisional(const Provisional& response);
  void send_waiting_provisionals();
  Result<> send_success(std::string_view description, const Extras& extras);

  DialogScope& scope_;
  OfferAnswer& offer_answer_;
  ReliableResponses& reliable_;
  SessionTimer& timer_;
  const std::shared_ptr<ServerTransaction> transaction_;
  const std::uint32_t cseq_;
  const std::uint32_t exchanges_before_;
  const bool initial_;
  State state_;
  std::vector<Provisional> waiting_;
  std::unique_ptr<Acceptance> acceptance_;
  std::unique_ptr<ResponseRepeater> success_;
};

}  // namespace gm::sip::sessions
