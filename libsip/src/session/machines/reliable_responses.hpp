/// @file
/// Reliable provisional responses as their sender sees them (RFC 3262 3).
#pragma once

#include "session/machines/response_repeater.hpp"

namespace gm::sip::sessions {

/// Numbers the reliable provisional responses of one dialog, repeats the last, and recognises its PRACK. That
/// may come after the INVITE has had its final response, so this outlasts the INVITE.
class ReliableResponses {
 public:
  /// What the last response is, while it is being repeated.
  enum class Unacknowledged : std::uint8_t {
    None,
    Plain,
    Description,  ///< It holds our offer or answer.
    DialogEnd,    ///< It is a 199, which is repeated although the dialog has ended.
  };

  explicit ReliableResponses(const DialogScope& scope) : scope_(scope) {}

  Unacknowledged unacknowledged() const { return unacknowledged_; }
  bool repeating() const { return unacknowledged_ != Unacknowledged::None; }
  /// Whether the RAck of this PRACK names the last response, and no such PRACK has been accepted.
  bool awaits(const MessageView& prack) const;

  /// Sends `response` to the INVITE with that CSeq, with the next RSeq.
  Result<> send(const std::shared_ptr<ServerTransaction>& invite, std::uint32_t cseq, Builder response,
                Unacknowledged kind);
  /// Its PRACK has come, or the INVITE has had its final response.
  void stop_repeating();
  /// Until then, a PRACK whose offer we have refused may come again without it (RFC 6337 2.3).
  void on_prack_accepted() { awaited_rseq_ = 0; }
  /// Returns true once, if no PRACK has come for 64 times T1.
  bool advance();

 private:
  const DialogScope& scope_;
  std::unique_ptr<ResponseRepeater> repeater_;
  std::uint32_t cseq_ = 0;
  std::uint32_t rseq_ = 0;
  std::uint32_t awaited_rseq_ = 0;
  Unacknowledged unacknowledged_ = Unacknowledged::None;
};

}  // namespace gm::sip::sessions
