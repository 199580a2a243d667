// The offer/answer state of one dialog, and what it means for an offer that crosses it (RFC 6337).
#pragma once

#include <cstdint>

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

/// The status for a request that would open a second exchange, or 0 (RFC 3311 5.2, RFC 6337 4.3).
constexpr int crossing_status(Offer open) {
  switch (open) {
    case Offer::None: return 0;
    case Offer::Expected:
    case Offer::SentInInvite:
    case Offer::SentInPrack:
    case Offer::SentInUpdate: return 491;
    default: return 500;
  }
}

/// Whether a response to the peer's INVITE has yet to carry our description.
constexpr bool owes_description(Offer open) {
  return open == Offer::Owed || open == Offer::ReceivedInInvite;
}

/// Whether the exchange falls with the INVITE transaction that it is part of.
constexpr bool depends_on_invite(Offer open) {
  return open != Offer::None && open != Offer::SentInPrack && open != Offer::SentInUpdate &&
         open != Offer::ReceivedInPrack && open != Offer::ReceivedInUpdate;
}

}  // namespace gm::sip::sessions
