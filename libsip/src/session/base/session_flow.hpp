/// @file
/// The flow of a session, and how another takes its place.
#pragma once

#include "session/base/session_scope.hpp"

namespace gm::sip::sessions {

/// What becomes of a request of ours after its final response or its failure.
enum class Fate : std::uint8_t {
  Over,        ///< The result stands.
  Repeat,      ///< It was lost with its flow. Send it again when SessionFlow::ready().
  DialogLost,  ///< The result stands, and the dialog is gone (RFC 3261 12.2.1.2).
};

/// The failure of an attempt whose flow the session has left.
inline Error flow_replaced() {
  return {Errc::Closed, "the flow was replaced"};
}

/// Without FlowRecovery this is just a flow: it is always ready, and no request is ever repeated.
class SessionFlow {
 public:
  /// When a message was sent, and how often the session had moved until then.
  struct SentAt {
    TimePoint time;
    std::uint32_t moves = 0;
  };

  SessionFlow(const SessionScope& session, Flow flow);

  const Flow& get() const { return flow_; }
  bool recovers() const { return static_cast<bool>(recovery().next_flow); }
  /// For how long BYE, CANCEL and a final response are pursued.
  Duration pursuit_limit() const { return recovery().limit + session_.timers().timeout(); }
  /// Whether a message that was first sent then may still be repeated.
  bool within_limit(TimePoint first_sent) const {
    return session_.loop().now() - first_sent < recovery().limit;
  }
  /// The user's word on whether the call goes on although the peer's signalling is not heard.
  bool survives_silence() const;
  /// Whether a message may have gone astray at any time.
  bool has_had_trouble() const { return moves() > 0 || broken(); }

  SentAt stamp() const { return {session_.loop().now(), moves()}; }
  /// Whether the flow has been replaced since, so that an answer to that attempt may never arrive.
  bool moved_since(const SentAt& sent_at) const { return moves() != sent_at.moves; }

  /// Whether a request can be sent now. If not, an alarm will ring when it is worth asking again.
  bool ready();
  /// Replaces the flow if it is broken and the user has another.
  void replace_if_broken();
  /// Moves the responses of `transaction` to our flow, if its request came on one that is no more.
  void carry(ServerTransaction& transaction);

  /// The fate of a request in a dialog, first sent at `first_sent`.
  Fate judge(const Trigger& result, const SentAt& sent_at, TimePoint first_sent);
  /// Whether a BYE or CANCEL must be sent again, as this result does not show that the call has ended.
  bool must_pursue(const Trigger& result, const SentAt& sent_at);
  /// An attempt has failed without a response, so the next one should wait a little.
  void note_loss(const Trigger& result, const SentAt& sent_at);
  /// Nothing has come back for 64 times T1.
  void note_silence();

  /// Once the session is confirmed, its dialog may move to another proxy.
  void on_session_confirmed() { proxy_ = Proxy::UsersChoice; }
  void move_to(Flow flow);
  /// The user may have a new flow.
  void on_flows_changed();

 private:
  enum class Health : std::uint8_t {
    Trusted,  ///< Until the flow itself reports a failure.
    Suspect,  ///< It has stayed silent, or has lost its address.
  };
  enum class Proxy : std::uint8_t {
    OfTheInvite,  ///< The initial INVITE is not complete, and only the proxy that has it can go on with it.
    UsersChoice,
    Original,  ///< Another proxy did not know the call, so only the one that it began with will do.
  };

  struct Trouble {
    explicit Trouble(const SessionScope& session) : retry(session) {}

    bool backing_off() const { return back_offs > 0 && retry.running(); }

    Flow original;  ///< The flow that the call began on, once it has moved to another proxy.
    FlowId previous;
    Alarm retry;
    std::uint32_t moves = 0;
    int back_offs = 0;  ///< How many there were since the last response or move.
  };

  Trouble& trouble();
  std::uint32_t moves() const { return trouble_ ? trouble_->moves : 0; }
  /// Whether the flow leads to another proxy than the one that the call began with.
  bool is_at_another_proxy() const {
    return trouble_ && trouble_->original && trouble_->original.remote() != flow_.remote();
  }
  const FlowRecovery& recovery() const { return session_.config().recovery; }
  bool broken() const;
  bool is_loss(const Trigger& result) const;
  void back_off();
  Flow reopen_original(const Flow& users_choice) const;

  const SessionScope& session_;
  Flow flow_;
  std::unique_ptr<Trouble> trouble_;  ///< Null until the first loss or move, as in most calls.
  std::uint32_t known_failures_ = 0;
  Health health_ = Health::Trusted;
  Proxy proxy_ = Proxy::OfTheInvite;
};

}  // namespace gm::sip::sessions
