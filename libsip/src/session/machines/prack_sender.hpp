/// @file
/// Reliable provisional responses as their receiver sees them (RFC 3262 4).
#pragma once

#include "session/machines/dialog_requests.hpp"

namespace gm::sip::sessions {

/// The RSeq of a reliable provisional response. Nothing for any other.
std::optional<std::uint32_t> reliable_number(const MessageView& response);

/// Keeps the reliable responses to one INVITE in one dialog in order, and sends a PRACK for each.
class PrackSender {
 public:
  explicit PrackSender(DialogRequests& requests) : requests_(requests) {}

  /// False for a reliable response that is a copy, is out of order, or comes too soon. It is then ignored.
  bool is_next(const MessageView& response) const;
  bool prack_due() const { return state_ == State::PrackDue; }

  void on_reliable_response(std::uint32_t rseq, std::uint32_t cseq);
  Result<> send(Purpose purpose, std::string description, Extras extras);
  /// Sends a PRACK without a body if one is due. If that fails, the next copy of the response counts as new.
  void send_if_due();
  /// The INVITE has had its 2xx, or starts over with credentials: RSeq counts within one transaction.
  void reset() { enter(State::NoResponse); }

 private:
  enum class State : std::uint8_t { NoResponse, PrackDue, Acknowledged };

  void enter(State state) { state_ = state; }

  DialogRequests& requests_;
  std::uint32_t rseq_ = 0;  ///< The number of the last response that came in order.
  std::uint32_t cseq_ = 0;
  State state_ = State::NoResponse;
};

}  // namespace gm::sip::sessions
