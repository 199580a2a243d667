/// @file
/// What every machine of one dialog works with.
#pragma once

#include "gm/sip/dialog.hpp"
#include "session/base/session_flow.hpp"

namespace gm::sip::sessions {

/// Whether the user is told of a dialog. One that exists only to be acknowledged and ended stays hidden.
enum class Visibility : std::uint8_t { Visible, Hidden };

/// The dialog's state of RFC 3261 12 and its flow. It writes the dialog's messages and reports its events.
class DialogScope {
 public:
  DialogScope(SessionScope& session, std::shared_ptr<SessionFlow> flow, Dialog dialog, Visibility visibility);

  /// For making an Alarm, or a machine that serves the session as a whole.
  SessionScope& session() const { return session_; }
  const SessionConfig& config() const { return session_.config(); }
  TimePoint now() const { return session_.loop().now(); }
  Random& random() const { return session_.random(); }
  const Limits& limits() const { return session_.limits(); }
  const Timers& timers() const { return session_.timers(); }
  const StackOptions& stack_options() const { return session_.stack().options(); }
  void warn(const std::string& text) const {
    session_.stack().platform().log().write(LogLevel::Warning, "sip", text);
  }
  /// For the handlers of transactions. When it returns, the caller may be gone.
  void post(const Input& input, const Trigger& trigger = {}) const { session_.post(input, trigger); }
  /// Asks for Input::Kind::EventsDelivered.
  void await_delivery() const { session_.await_delivery(id_); }
  RequestId new_request_id() { return session_.new_request_id(); }
  /// Starts a transaction on request_flow(), with the session's credentials.
  Result<ClientTransaction> send_request(Builder request, ClientHandlers handlers) const;

  SessionFlow& flow() const { return *flow_; }
  const std::shared_ptr<SessionFlow>& shared_flow() const { return flow_; }
  /// The flow for the next request: the user's choice for the next hop, or else the session's.
  Flow request_flow() const;

  DialogId id() const { return id_; }
  /// The id by which the user knows the dialog, if any.
  DialogId visible_id() const { return visibility_ == Visibility::Visible ? id_ : DialogId{}; }
  const Dialog& dialog() const { return dialog_; }

  /// Takes the route set and the target from the 2xx to our initial INVITE, and its tag if that differs.
  void confirm(const MessageView& response);
  void refresh_target(const MessageView& message) { dialog_.refresh_target(message); }
  [[nodiscard]] bool accept_cseq(const MessageView& request) { return dialog_.accept_cseq(request); }
  /// Uses up the next CSeq number.
  std::uint32_t next_cseq();

  std::string_view description_in(const MessageView& message) const;
  /// The user's answer that refuses every stream of `offer`, or nothing.
  std::string refusal_of(std::string_view offer) const;

  void report(SessionEvent event) const;
  /// Reports the message that started the transition.
  void report_message() const { report({.kind = Kind::MessageReceived}); }

  Builder make_request(std::string_view method, std::string_view description, const Extras& extras);
  Builder make_ack(std::uint32_t cseq, const Builder& credentials, std::string_view answer,
                   const Extras& extras) const;
  /// This also moves the transaction to the present flow, if its own is gone.
  Builder make_response(ServerTransaction& transaction, int status, std::string_view description,
                        const Extras& extras) const;
  Result<> reply(ServerTransaction& transaction, int status, const Extras& extras = {}) const;
  /// Refuses a request that may be tried again: 491, or 500 with Retry-After (RFC 3261 14.2).
  void reply_try_later(ServerTransaction& transaction, int status) const;

 private:
  SessionScope& session_;
  std::shared_ptr<SessionFlow> flow_;
  Dialog dialog_;
  DialogId id_;
  Visibility visibility_;
};

}  // namespace gm::sip::sessions
