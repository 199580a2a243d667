/// @file
/// A request of ours, across the client transactions that it takes.
#pragma once

#include "gm/sip/digest.hpp"
#include "transaction/client.hpp"

namespace gm::sip::detail {

/// Replaces the request's credentials with those that `authenticator` has for it, and returns these lines.
Result<Builder> add_credentials(Builder& request, Authenticator& authenticator);

/// What stands behind a ClientTransaction. A challenge, or a refused move to TCP, takes it on to a new
/// transaction. Its present transaction owns it.
class OutgoingRequest final : public ClientUser, public std::enable_shared_from_this<OutgoingRequest> {
 public:
  /// Starts the first transaction.
  static Result<ClientTransaction> send(Core& core, const Flow& flow, Builder request,
                                        ClientHandlers handlers, const RequestOptions& options);

  OutgoingRequest(Core& core, Flow flow, Method method, ClientHandlers handlers, RequestOptions options);

  /// Whether a handler can still be called.
  bool alive() const { return state_ != State::Ended && !core_.closed(); }
  bool pending() const { return state_ == State::Pending || state_ == State::Cancelled; }
  const Builder& credentials() const { return credentials_; }

  Result<> cancel(const Builder& headers);
  Result<ClientTransaction> send_cancel(const Flow& flow, const Builder& headers, ClientHandlers handlers);
  void abort();
  void stop_retransmitting();
  void retransmit();
  /// The handle is gone: the handlers fall silent, and a pending INVITE is brought to an end.
  void abandon();

  void on_response(const MessageView& response) override;
  void on_last_response(const MessageView& response) override;
  bool outlives(const Error& error) const override;
  void on_failure(const Error& error) override;
  void on_terminated() override;
  void on_aborted() override;

 private:
  enum class State : std::uint8_t {
    Pending,
    Cancelled,  ///< It is still pending, but no further transaction is begun.
    Answered,   ///< It has had its final response or its failure.
    Ended,
  };
  /// A request that is too long for UDP tries a connection first (RFC 3261 18.1.1).
  enum class Reroute : std::uint8_t { Possible, Trying, Refused };

  Result<> transmit();
  Result<> start(const Flow& flow, BranchKey branch, Result<std::string> text);
  bool answer_challenge(const MessageView& response);
  bool falls_back_to_udp(const Error& error) const;
  void end();

  Core& core_;
  const Flow flow_;
  const RequestOptions options_;
  std::shared_ptr<const ClientHandlers> handlers_;
  std::weak_ptr<ClientMachine> machine_;  ///< Empty between two transactions.
  std::optional<Builder> source_;         ///< Without what the stack adds; kept while it may be needed again.
  Builder credentials_;
  Authenticator::History history_;
  const Method method_;
  State state_ = State::Pending;
  Reroute reroute_ = Reroute::Possible;
  bool has_deadline_ = true;  ///< False once only the handle's owner can end the transaction.
};

}  // namespace gm::sip::detail
