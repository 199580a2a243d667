/// @file
/// One INVITE of ours as a whole, whichever dialogs come of it (RFC 3261 13.2.2).
#pragma once

#include "session/machines/cancellation.hpp"

namespace gm::sip::sessions {

/// Holds the client transaction of an initial INVITE or a re-INVITE, cancels it, and keeps its ACKs. It
/// outlives the first 2xx, to acknowledge that one's copies and the 2xx of other forks.
class InviteTransaction {
 public:
  enum class State : std::uint8_t {
    Calling,
    Proceeding,
    Accepted,
    Abandoned,  ///< We have given up waiting, but the peer may have the INVITE, and may still answer it.
    Terminated,
  };

  /// `dialog` is none for an initial INVITE.
  InviteTransaction(SessionScope& session, std::shared_ptr<SessionFlow> flow, DialogId dialog,
                    bool has_offer);

  /// `next_cseq` gives the number for the answer to a challenge.
  Result<> send(const Flow& over, Builder invite, std::function<std::uint32_t()> next_cseq);

  RequestId id() const { return id_; }
  State state() const { return state_; }
  bool pending() const { return state_ == State::Calling || state_ == State::Proceeding; }
  bool terminated() const { return state_ == State::Terminated; }
  /// Whether the peer is known to have the INVITE, and its final response would still be taken.
  bool can_outlast_its_flow() const { return state_ == State::Proceeding && transaction_.pending(); }
  bool has_offer() const { return has_offer_; }
  const std::shared_ptr<SessionFlow>& flow() const { return flow_; }
  const SessionFlow::SentAt& sent_at() const { return sent_at_; }
  Builder credentials() const { return transaction_.credentials(); }

  /// Takes a response. It returns false for one that is not news: a copy of a 2xx, which gets its ACK again
  /// here, or a 2xx past the limit of forks, whose sender will give up (RFC 3261 13.3.1.4).
  bool on_response(const MessageView& response);
  void on_challenge();
  void on_cancel_result(const Trigger& result);
  /// Timer M has fired.
  void on_terminated() { enter(State::Terminated); }

  /// Sends the ACK for the 2xx with that To tag, and keeps it for the copies of that 2xx.
  Result<> send_ack(std::string_view remote_tag, const Flow& over, Builder ack);
  /// Keeps the answer that the 2xx with that To tag has left in force, and the number of its exchange.
  void keep_answer(std::string_view remote_tag, std::string answer, std::uint32_t exchange);
  /// If `answer`, from a copy of that 2xx, differs from the one kept, it takes its place, and the number of
  /// the exchange comes back.
  std::optional<std::uint32_t> change_answer(std::string_view remote_tag, std::string_view answer);
  void retransmit() { transaction_.retransmit(); }
  void cancel(const Extras& extras);
  /// Stops waiting for the final response after `error`. With FlowRecovery the transaction lingers, so that a
  /// late 2xx can be acknowledged, and an initial INVITE is cancelled.
  void abandon(const Error& error);

  /// take_expiry() is true once, if there is no final response after this long.
  void expire_after(Duration delay) { expiry_.start(delay); }
  bool take_expiry() { return state_ != State::Abandoned && expiry_.take(); }
  Cancellation::Step advance();

 private:
  struct Ack {
    std::string remote_tag;
    Flow flow{};
    SentMessage message{};  ///< Empty while it waits for the user's answer.
    SessionFlow::SentAt sent_at{};
    std::string answer{};  ///< Empty unless SessionConfig::follow_changed_answers is set.
    std::uint32_t exchange = 0;
  };

  void enter(State state);
  bool is_initial() const { return !dialog_; }
  bool may_have_arrived(const Error& error) const;
  Ack* find_ack(std::string_view remote_tag);
  void repeat(Ack& ack);

  SessionScope& session_;
  const std::shared_ptr<SessionFlow> flow_;
  const DialogId dialog_;
  const RequestId id_;
  const bool has_offer_;
  State state_ = State::Calling;
  SessionFlow::SentAt sent_at_;
  ClientTransaction transaction_;
  Alarm expiry_;
  std::unique_ptr<Cancellation> cancellation_;
  std::vector<Ack> acks_;
};

}  // namespace gm::sip::sessions
