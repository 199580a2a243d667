#include "transaction/core.hpp"

#include <charconv>

#include "gm/sip/refusal.hpp"
#include "transaction/client.hpp"
#include "transaction/server.hpp"

namespace gm::sip::detail {
namespace {

/// A branch that begins so is unique, and names its transaction (RFC 3261 8.1.1.7).
constexpr std::string_view magic_cookie = "z9hG4bK";

template <class Table, class Test>
auto machines_where(const Table& table, Test test) {
  std::vector<typename Table::mapped_type> found;
  for (const auto& [key, machine] : table) {
    if (test(*machine)) found.push_back(machine);
  }
  return found;
}

}  // namespace

std::string write_branch(BranchKey key) {
  char digits[16];
  return std::string(magic_cookie).append(digits, std::to_chars(digits, std::end(digits), key, 16).ptr);
}

std::optional<BranchKey> read_branch(std::string_view branch) {
  if (!branch.starts_with(magic_cookie)) return std::nullopt;
  BranchKey key = 0;
  const char* end = branch.data() + branch.size();
  const auto result = std::from_chars(branch.data() + magic_cookie.size(), end, key, 16);
  if (result.ec != std::errc() || result.ptr != end || key % 2 != 0) return std::nullopt;
  return key;
}

Core::Core(Platform& platform, const StackOptions& stack_options, StackHandlers stack_handlers)
    : transport(std::make_shared<Transport>(platform, stack_options, *this)),
      handlers(std::move(stack_handlers)) {}

void Core::close() {
  transport->close();
  // Transactions are ended one at a time, as a handler's captures may hold handles on other transactions.
  while (!clients.empty()) std::shared_ptr(clients.begin()->second)->abort();
  while (!servers.empty()) std::shared_ptr(servers.begin()->second)->terminate();
}

BranchKey Core::new_branch() const {
  BranchKey key = transport->platform.random().next() & ~BranchKey{1};
  while (clients.contains(key)) key += 2;
  return key;
}

void Core::prepare(Builder& message, const Flow& flow) const {
  if (message.status() == 0 && !message.has(HeaderId::MaxForwards)) message.add(HeaderId::MaxForwards, "70");
  if (handlers.prepare) handlers.prepare(message, flow);
}

void Core::add_via(Builder& request, WireProtocol protocol, const Endpoint& sent_by, BranchKey branch,
                   bool offer_keep) const {
  if (request.has(HeaderId::Via)) request.remove(HeaderId::Via);
  request.via(via_transport(protocol), sent_by.to_string(), write_branch(branch));
  if (transport->options.rport) request.param("rport");
  if (offer_keep) request.param("keep");
}

Result<std::string> Core::write(const Builder& message, const Flow& flow) const {
  BuildOptions options;
  if (!flow.reliable()) options.compact_above = transport->options.udp_message_bytes;
  return message.finish_text(options);
}

Result<SentMessage> Core::filter(std::string&& text, const Flow& flow, std::string* to_tag) const {
  auto message = Message::parse(std::move(text), ParseOptions::from(transport->options.limits));
  if (!message) return fail(message.error());
  if (handlers.filter_outbound) {
    if (auto allowed = handlers.filter_outbound(*message, flow); !allowed)
      return fail(std::move(allowed.error()));
  }
  if (to_tag != nullptr) *to_tag = message->to().tag;
  return SentMessage(std::move(*message).take_text());
}

Result<SentMessage> Core::finalize(Builder& message, const Flow& flow, std::string* to_tag) const {
  if (closed()) return fail(Errc::InvalidState, "the stack is gone");
  prepare(message, flow);
  auto text = write(message, flow);
  if (!text) return fail(std::move(text.error()));
  return filter(std::move(*text), flow, to_tag);
}

Verdict Core::judge(MessageView& message, const Flow& flow) const {
  return handlers.filter_inbound ? handlers.filter_inbound(message, flow) : Verdict();
}

void Core::on_message(MessageView& message, const Flow& flow) {
  const auto self = shared_from_this();
  message.is_request() ? receive_request(*this, message, flow) : receive_response(*this, message, flow);
}

void Core::on_malformed(std::string_view text, const ParseError& error, const Flow& flow) {
  const auto refusal = refuse(text, error, new_tag());
  if (!refusal) return;
  const Port port = response_port(refusal->via, flow);
  if (const auto valid = parse(refusal->text)) {
    Builder response = Builder::from(*valid);
    if (const auto finalized = finalize(response, flow)) (void)flow.state()->send(finalized->text(), port);
  } else {
    (void)flow.state()->send(refusal->text, port);
  }
}

void Core::on_flow_failure(const Flow& flow, const Error& error) {
  const auto self = shared_from_this();
  // Both lists come first: what a handler starts now runs on a new connection, and is not concerned.
  const auto on_flow = [&](const auto& machine) { return machine.sends_on(flow); };
  const auto sending = machines_where(clients, on_flow);
  const auto answering = machines_where(servers, on_flow);
  for (const auto& machine : sending) machine->on_flow_failure(error);
  for (const auto& machine : answering) machine->on_flow_failure(error);
}

}  // namespace gm::sip::detail
