/// @file
/// What stands behind a Stack: the transaction tables, and the way in and out for every message.
#pragma once

#include <map>

#include "transport/transport.hpp"

namespace gm::sip::detail {

class ClientMachine;

/// Calls one of a set of handlers. The copy of the pointer keeps it alive if it destroys its own handle.
template <class Handlers, class Handler, class... Arguments>
// NOLINTNEXTLINE(performance-unnecessary-value-param)
void call_handler(std::shared_ptr<const Handlers> handlers, Handler Handlers::* which,
                  Arguments&&... arguments) {
  if (handlers && (*handlers).*which) ((*handlers).*which)(std::forward<Arguments>(arguments)...);
}

/// The random part of a branch of ours. It is even; one more is the key of the request's CANCEL.
using BranchKey = std::uint64_t;
std::string write_branch(BranchKey key);
std::optional<BranchKey> read_branch(std::string_view branch);

using ServerTable = std::multimap<std::size_t, std::shared_ptr<ServerMachine>>;
using MergeTable = std::multimap<std::size_t, const ServerMachine*>;

/// Whatever runs a handler holds the core meanwhile. After close() no transaction is in the tables, and none
/// calls a handler.
struct Core final : TransportUser, std::enable_shared_from_this<Core> {
  Core(Platform& platform, const StackOptions& stack_options, StackHandlers stack_handlers);
  Core(const Core&) = delete;
  Core& operator=(const Core&) = delete;
  ~Core() = default;

  void close();
  bool closed() const { return transport->closed(); }
  EventLoop& loop() const { return transport->platform.loop(); }
  const Timers& timers() const { return transport->options.timers; }
  std::string new_tag() const { return transport->platform.random().token(12); }
  BranchKey new_branch() const;

  // The steps of the way out, in order.
  void prepare(Builder& message, const Flow& flow) const;
  void add_via(Builder& request, WireProtocol protocol, const Endpoint& sent_by, BranchKey branch,
               bool offer_keep = false) const;
  Result<std::string> write(const Builder& message, const Flow& flow) const;
  Result<SentMessage> filter(std::string&& text, const Flow& flow, std::string* to_tag = nullptr) const;
  /// prepare(), write() and filter() together, for a message that has its Via.
  Result<SentMessage> finalize(Builder& message, const Flow& flow, std::string* to_tag = nullptr) const;

  /// The inbound filter's verdict. Its replacement, if any, is for the caller to pass on.
  Verdict judge(MessageView& message, const Flow& flow) const;

  void on_message(MessageView& message, const Flow& flow) override;
  void on_malformed(std::string_view text, const ParseError& error, const Flow& flow) override;
  void on_flow_failure(const Flow& flow, const Error& error) override;

  const std::shared_ptr<Transport> transport;
  const StackHandlers handlers;
  std::map<BranchKey, std::shared_ptr<ClientMachine>> clients;
  ServerTable servers;  ///< By the hash of their keys' stems.
  MergeTable merges;    ///< Those that have a merge key, by its hash.
  /// What the servers count for against Limits::transactions.
  std::size_t server_load = 0;
};

inline const MessageView& passed_on(const Verdict& verdict, const MessageView& received) {
  if (verdict.replacement) return *verdict.replacement;
  return received;  // NOLINT(bugprone-return-const-ref-from-parameter): no caller passes a temporary.
}

void receive_response(Core& core, MessageView& response, const Flow& flow);
void receive_request(Core& core, MessageView& request, const Flow& flow);

}  // namespace gm::sip::detail
