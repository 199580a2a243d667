/// @file
/// Server transactions.
#pragma once

#include "transaction/core.hpp"

namespace gm::sip::detail {

/// Text that names a request, with the hash by which its table is ordered.
struct RequestKey {
  std::string text;
  std::size_t hash = 0;
};

/// The two machines of RFC 3261 17.2. The caller of each function holds the machine.
class ServerMachine : public std::enable_shared_from_this<ServerMachine> {
 public:
  /// Enters the tables. `merge_key` is empty for a request that cannot be a merged one.
  static std::shared_ptr<ServerMachine> start(Core& core, RequestKey&& key, RequestKey&& merge_key,
                                              const Flow& flow, std::shared_ptr<const Message> request);

  ServerMachine(Core& core, std::string&& key, std::string&& merge_key, Flow flow,
                std::shared_ptr<const Message> request);
  virtual ~ServerMachine() = default;

  std::string_view key() const { return key_; }
  std::string_view merge_key() const { return merge_key_; }
  const Flow& flow() const { return flow_; }
  bool sends_on(const Flow& flow) const { return flow == flow_ || flow == detour_; }
  const std::shared_ptr<const Message>& request() const { return request_; }
  Method method() const { return method_; }
  bool pending() const { return state_ == State::Trying || state_ == State::Proceeding; }
  bool awaits_ack() const { return method_ == Method::Invite && state_ == State::Completed; }
  bool terminated() const { return state_ == State::Terminated; }
  /// Whether only a failure response waits for its ACK, or has had it.
  bool absorbs_ack() const { return state_ == State::Completed || state_ == State::Confirmed; }
  /// The To tag of the last response, or else a new one.
  const std::string& to_tag();

  Builder response(int status, std::string_view tag = {}, std::string_view reason = {});
  Result<SentMessage> respond(Builder& response);
  Result<> resend(const SentMessage& response);
  /// Ends a pending request with this response or, if that cannot be sent, without any.
  void conclude(Builder response);
  void redirect(const Flow& flow);
  void await_ack_longer();

  virtual void on_retransmission();
  virtual void on_ack(MessageView& /*ack*/, const Flow& /*flow*/) {}
  void on_flow_failure(const Error& error);
  /// Starts the timers of a request that its handler has left pending.
  virtual void await_response() = 0;
  void terminate();

  std::shared_ptr<const ServerHandlers> handlers;

 protected:
  /// An INVITE starts in Proceeding, and any other request in Trying. Accepted is from RFC 6026 7.1.
  enum class State : std::uint8_t { Trying, Proceeding, Accepted, Completed, Confirmed, Terminated };

  virtual Result<> permits(int status) const = 0;
  /// The transition for a final response, which is in `last_`.
  virtual void on_final_response(int status) = 0;

  Result<SentMessage> transmit(Builder& response);
  void send_trying();
  /// Timer G repeats the final response over UDP, and over a connection for as long as there is none.
  void repeat_after(Duration interval);
  /// Whether the last response went into a connection that was up.
  bool delivered() const { return (detour_ ? detour_ : flow_).connected() && !undelivered_; }
  void terminate_after(Duration delay);
  void time_out_after(Duration delay);

  Core& core_;
  Flow flow_;
  State state_;
  SentMessage last_;
  Timer repeat_;
  Timer deadline_;

 private:
  Result<> send(const SentMessage& response);
  Result<> send_by_detour(const SentMessage& response);
  void finish(int status);

  const std::string key_;
  const std::string merge_key_;
  ServerTable::iterator entry_;
  MergeTable::iterator merge_entry_;
  std::shared_ptr<const Message> request_;
  std::string to_tag_;
  const Method method_;
  Port port_;
  bool undelivered_ = false;    ///< The last response found no connection, or that has broken since.
  const std::uint32_t weight_;  ///< Its share of Core::server_load.
  Flow detour_;                 ///< A connection of ours, in place of the peer's that is gone.
};

}  // namespace gm::sip::detail
