/// @file
/// Client transactions, and the request that runs through one or more of them.
#pragma once

#include "gm/sip/digest.hpp"
#include "transaction/core.hpp"

namespace gm::sip::detail {

/// What the user asked for. A challenge, or a refused move to TCP, takes it on to a new transaction.
struct OutgoingRequest : std::enable_shared_from_this<OutgoingRequest> {
  OutgoingRequest(Core& owner, Flow on, Builder request, ClientHandlers client_handlers, RequestOptions with);

  /// Starts a transaction.
  Result<> transmit();
  Result<> cancel(const Builder& headers);

  // From the transaction. The last three come after it has let go of this request.
  void on_response(const MessageView& response);
  void on_last_response(const MessageView& response);
  void on_failure(const Error& error);
  void end();

  Core& core;
  const Flow flow;
  const RequestOptions options;
  std::shared_ptr<const ClientHandlers> handlers;
  ClientMachine* machine = nullptr;
  std::optional<Builder> source;  ///< Without what the stack adds; kept while it may be needed again.
  Builder credentials;
  Authenticator::History history;
  const Method method;
  bool pending = true;
  bool ended = false;
  bool cancelled = false;
  bool rerouted = false;  ///< The present transaction is on a stream for its size, and has had no response.
  bool may_reroute = true;

 private:
  Result<> add_credentials(Builder& request);
  Result<> start(std::string text, const Flow& over, BranchKey branch);
  bool answer_challenge(const MessageView& response);
};

/// The two machines of RFC 3261 17.1. The caller of each function holds the machine and the core.
class ClientMachine : public std::enable_shared_from_this<ClientMachine> {
 public:
  /// Sends `message`. `request` is null for a CANCEL, whose outcome concerns no one.
  static Result<> start(Core& core, BranchKey key, Method method, Flow flow, SentMessage message,
                        std::shared_ptr<OutgoingRequest> request);

  ClientMachine(Core& core, BranchKey key, Method method, Flow flow, SentMessage message,
                std::shared_ptr<OutgoingRequest> request);
  virtual ~ClientMachine() = default;

  const Flow& flow() const { return flow_; }
  /// RFC 3261 17.1.3 and 18.1.2, once the branch has matched.
  bool matches(const MessageView& response) const;
  /// Takes care of a response that the user will not see, and returns whether it was one.
  virtual bool absorb(const MessageView& response) = 0;
  virtual void receive(const MessageView& response) = 0;
  virtual void on_flow_failure(const Error& error);
  virtual Result<> cancel(const Builder& headers);
  /// Ends it without a word to the user.
  void abort();

 protected:
  enum class State : std::uint8_t { Trying, Proceeding, Accepted, Completed, Terminated };

  /// The wait that follows a retransmission after `last`.
  virtual Duration next_interval(Duration last) const = 0;

  /// Calls `expire` after `delay`, unless another deadline replaces this one.
  void set_deadline(Duration delay);
  void stop_deadline() { deadline_.stop(); }
  void give_up(const Error& error);
  /// Leaves the table, and returns the request if there still is one.
  std::shared_ptr<OutgoingRequest> terminate();
  std::shared_ptr<OutgoingRequest> release_request();

  Core& core_;
  const BranchKey key_;
  const Flow flow_;
  const Endpoint sent_by_;
  const Method method_;
  State state_ = State::Trying;
  SentMessage message_;  ///< What a retransmission sends.
  std::shared_ptr<OutgoingRequest> request_;
  Timer retransmission_;

 private:
  void retransmit_after(Duration interval);
  void expire();

  Timer deadline_;
};

}  // namespace gm::sip::detail
