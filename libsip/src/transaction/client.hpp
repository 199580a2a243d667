/// @file
/// Client transactions.
#pragma once

#include "transaction/core.hpp"

namespace gm::sip::detail {

/// The transaction user (RFC 3261 5). Unless it outlives a failure, the last four come after the transaction
/// has let go of it.
class ClientUser {
 public:
  /// A provisional response, or a 2xx to an INVITE.
  virtual void on_response(const MessageView& response) = 0;
  /// Whether the transaction should go on taking responses after this failure.
  virtual bool outlives(const Error& error) const = 0;
  virtual void on_last_response(const MessageView& response) = 0;
  virtual void on_failure(const Error& error) = 0;
  /// Timer M has fired.
  virtual void on_terminated() = 0;
  virtual void on_aborted() = 0;

 protected:
  ~ClientUser() = default;
};

/// What a client transaction sends, and how its responses are recognised.
struct ClientRequest {
  BranchKey key = 0;
  Method method = Method::Unknown;
  Flow flow;
  Endpoint sent_by;  ///< As in its Via.
  SentMessage message;
};

/// The two machines of RFC 3261 17.1. The caller of each function holds the machine and the core.
class ClientMachine : public std::enable_shared_from_this<ClientMachine> {
 public:
  using Started = Result<std::shared_ptr<ClientMachine>>;

  /// Sends the request. `user` is null if the outcome concerns no one. A `timeout` of zero means 64 times T1.
  static Started start(Core& core, ClientRequest request, std::shared_ptr<ClientUser> user,
                       Duration timeout = {});

  ClientMachine(Core& core, ClientRequest request, std::shared_ptr<ClientUser> user);
  virtual ~ClientMachine() = default;

  bool sends_on(const Flow& flow) const { return flow == flow_; }
  bool terminated() const { return state_ == State::Terminated; }
  /// Whether a response with our branch also has our method and sent-by (RFC 3261 17.1.3 and 18.1.2).
  bool matches(const MessageView& response) const;
  /// Takes care of a response that the user will not see, and returns whether it was one.
  virtual bool absorb(const MessageView& response) = 0;
  virtual void receive(const MessageView& response) = 0;
  virtual void on_flow_failure(const Error& error);
  /// Sends CANCEL as soon as there is a provisional response, and then waits 64 times T1 for the final one.
  virtual Result<> cancel(const Builder& headers);
  /// Sends CANCEL over `flow`, which also takes the ACK of the failure response.
  virtual Started cancel_now(const Flow& flow, const Builder& headers,
                             const std::shared_ptr<ClientUser>& user);
  /// Ends it without a word to the user's handlers.
  void abort();
  void retransmit();
  void stop_retransmitting() { retransmission_.stop(); }

 protected:
  /// An INVITE starts in Calling, and any other request in Trying. Accepted is from RFC 6026 7.2.
  enum class State : std::uint8_t { Calling, Trying, Proceeding, Accepted, Completed, Terminated };

  /// The wait that follows a retransmission after `last`.
  virtual Duration next_interval(Duration last) const = 0;

  bool awaits_final_response() const {
    return state_ == State::Calling || state_ == State::Trying || state_ == State::Proceeding;
  }
  /// Calls `expire` after `delay`, unless another deadline replaces this one.
  void set_deadline(Duration delay);
  void stop_deadline() { deadline_.stop(); }
  /// Leaves the table, and returns the user if there still is one.
  std::shared_ptr<ClientUser> terminate();

  Core& core_;
  const BranchKey key_;
  Flow flow_;
  const Endpoint sent_by_;
  const Method method_;
  State state_;
  SentMessage message_;  ///< What a retransmission sends.
  std::shared_ptr<ClientUser> user_;
  Timer retransmission_;

 private:
  void retransmit_after(Duration interval);
  void expire();
  void give_up(const Error& error);

  Timer deadline_;
};

}  // namespace gm::sip::detail
