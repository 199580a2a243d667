// From a received request to its transaction and its user.
#include "message/lines.hpp"
#include "transaction/server.hpp"

namespace gm::sip {
namespace detail {
namespace {

/// The key that matches a request to its transaction (RFC 3261 17.2.3). Without the method it is the stem
/// that a request has in common with its CANCEL and its ACK. A space follows each part of the stem, and none
/// but the Via of an RFC 2543 key can hold one.
RequestKey transaction_stem(const MessageView& request, std::string_view method = {}) {
  const Via& via = request.via();
  RequestKey key{
      via.has_unique_branch()
          ? concat({via.branch, " ", via.host, " ", Decimal(via.port.value_or(Port()).value).text(), " ",
                    method})
          : concat({" ", request.request_uri().text, " ", request.from().tag, " ", request.call_id(), " ",
                    Decimal(request.cseq().number).text(), " ", via.text, " ", method})};
  key.hash = std::hash<std::string_view>{}({key.text.data(), key.text.size() - method.size()});
  return key;
}

RequestKey transaction_key(const MessageView& request) {
  const bool is_invites = request.method() == Method::Ack || request.method() == Method::Invite;
  RequestKey key = transaction_stem(request, is_invites ? "INVITE" : request.method_name());
  if (!is_invites && !request.via().has_unique_branch()) key.text.append(" ").append(request.to().tag);
  return key;
}

/// The key that shows a request which has come by two paths (RFC 3261 8.2.2.2). Each of our users is a UAS of
/// its own: a call that is forwarded from one number of a device to another keeps its From tag, Call-ID and
/// CSeq.
RequestKey merge_key_of(const MessageView& request) {
  if (!request.to().tag.empty() || request.method() == Method::Cancel) return {};
  RequestKey key{
      concat({request.from().tag, " ", request.call_id(), " ", Decimal(request.cseq().number).text(), " ",
              request.method_name(), " ", request.request_uri().user})};
  key.hash = std::hash<std::string>{}(key.text);
  return key;
}

/// The first machine under that hash that is `wanted`, or null.
template <class Table, class Test>
typename Table::mapped_type find_machine(const Table& table, std::size_t hash, Test wanted) {
  for (auto at = table.lower_bound(hash); at != table.end() && at->first == hash; ++at) {
    if (wanted(*at->second)) return at->second;
  }
  return nullptr;
}

void receive_ack(Core& core, MessageView& ack, const Flow& flow,
                 const std::shared_ptr<ServerMachine>& invite) {
  // Without a branch to go by, the To tag tells the ACK of our failure from that of another's 2xx.
  if (invite && invite->absorbs_ack() &&
      (ack.via().has_unique_branch() || ack.to().tag == invite->to_tag())) {
    return invite->on_ack(ack, flow);
  }
  const Verdict verdict = core.judge(ack, flow);
  if (verdict.action != Verdict::Action::Accept || !core.handlers.on_request) return;
  IncomingRequest incoming{passed_on(verdict, ack), flow, {}};
  core.handlers.on_request(incoming);
}

/// Answers a CANCEL, and ends with 487 the INVITE that it names, if that is pending (RFC 3261 9.2).
void receive_cancel(Core& core, ServerMachine& machine, const MessageView& cancel) {
  const RequestKey stem = transaction_stem(cancel);
  const auto target = find_machine(core.servers, stem.hash, [&](const ServerMachine& other) {
    return other.method() != Method::Cancel && other.key().starts_with(stem.text);
  });
  if (!target) return machine.conclude(machine.response(481));
  machine.conclude(machine.response(200, target->to_tag()));
  if (target->method() != Method::Invite || !target->pending()) return;
  call_handler(target->handlers, &ServerHandlers::on_cancel, cancel);
  if (target->pending()) target->conclude(target->response(487));
}

bool is_for_call(Method method) {
  return method == Method::Invite || method == Method::Cancel || method == Method::Bye ||
         method == Method::Prack || method == Method::Update;
}

/// At the limit, what a call needs may displace an answered request that only waits for retransmissions, and
/// first one that is not a call's. So no flood can keep a call from being refreshed or from ending. An
/// accepted INVITE stays, as its repetition would begin a second call.
bool make_room(Core& core, Method method) {
  while (core.server_load >= core.transport->options.limits.transactions) {
    if (!is_for_call(method)) return false;
    ServerMachine* least = nullptr;
    for (const auto& [key, machine] : core.servers) {
      if (machine->pending() || (machine->method() == Method::Invite && !machine->absorbs_ack())) continue;
      least = machine.get();
      if (!is_for_call(least->method())) break;
    }
    if (least == nullptr) return false;
    least->shared_from_this()->terminate();
  }
  return true;
}

void refuse_for_overload(Core& core, const MessageView& request, const Flow& flow) {
  ++core.transport->counters.overloads;
  // No Retry-After: it would make a proxy withhold all requests from us, calls too (RFC 3261 21.5.4).
  Builder response = Builder::response(request, 503, core.new_tag(), "Too Many Transactions");
  if (const auto finalized = core.finalize(response, flow)) {
    (void)flow.state()->send(finalized->text(), response_port(request.via(), flow));
  }
}

void dispatch(Core& core, const std::shared_ptr<ServerMachine>& machine, const MessageView& request) {
  if (request.method() == Method::Cancel) return receive_cancel(core, *machine, request);
  if (!core.handlers.on_request) return machine->conclude(machine->response(501));
  IncomingRequest incoming{request, machine->flow(), ServerTransaction(machine)};
  core.handlers.on_request(incoming);
}

}  // namespace

void receive_request(Core& core, MessageView& request, const Flow& flow) {
  RequestKey key = transaction_key(request);
  const auto known = find_machine(core.servers, key.hash,
                                  [&](const ServerMachine& other) { return other.key() == key.text; });
  if (request.method() == Method::Ack) return receive_ack(core, request, flow, known);
  if (known) return known->on_retransmission();

  auto stamped = stamp_via(request, flow.remote());
  if (!stamped) return core.transport->reject(request.text(), stamped.error(), flow);
  const std::shared_ptr<Message>& message = *stamped;
  Verdict verdict = core.judge(*message, flow);
  if (verdict.action == Verdict::Action::Drop) return;
  if (verdict.replacement) *message = std::move(*verdict.replacement);
  if (!make_room(core, message->method())) return refuse_for_overload(core, *message, flow);

  RequestKey merge_key = merge_key_of(*message);
  if (verdict.action == Verdict::Action::Accept && !merge_key.text.empty() &&
      find_machine(core.merges, merge_key.hash,
                   [&](const ServerMachine& other) { return other.merge_key() == merge_key.text; })) {
    verdict = Verdict::reject(482);
  }
  const auto machine = ServerMachine::start(core, std::move(key), std::move(merge_key), flow, message);
  if (verdict.action == Verdict::Action::Reject) {
    return machine->conclude(std::move(machine->response(verdict.status).append(verdict.headers)));
  }
  dispatch(core, machine, *message);
  if (machine->pending()) machine->await_response();
}

}  // namespace detail

namespace {

std::shared_ptr<detail::ServerMachine> lock_live(const std::weak_ptr<detail::ServerMachine>& weak) {
  auto machine = weak.lock();
  return machine && !machine->terminated() ? std::move(machine) : nullptr;
}

tl::unexpected<Error> transaction_is_over() {
  return fail(Errc::NotFound, "the transaction is over");
}

}  // namespace

ServerTransaction& ServerTransaction::operator=(ServerTransaction&& other) noexcept {
  const ServerTransaction old(std::exchange(machine_, std::exchange(other.machine_, {})));
  return *this;
}

ServerTransaction::~ServerTransaction() {
  const auto machine = lock_live(machine_);
  if (!machine) return;
  const auto silenced = std::move(machine->handlers);
  if (machine->pending()) machine->conclude(machine->response(500));
}

ServerTransaction::operator bool() const {
  return lock_live(machine_) != nullptr;
}

bool ServerTransaction::pending() const {
  const auto machine = machine_.lock();
  return machine && machine->pending();
}

std::shared_ptr<const Message> ServerTransaction::request() const {
  const auto machine = machine_.lock();
  return machine ? machine->request() : nullptr;
}

Flow ServerTransaction::flow() const {
  const auto machine = machine_.lock();
  return machine ? machine->flow() : Flow();
}

void ServerTransaction::set_handlers(ServerHandlers handlers) {
  const auto machine = lock_live(machine_);
  if (!machine) return;
  const auto& [on_cancel, on_timeout, on_flow_error] = handlers;
  const bool any = on_cancel || on_timeout || on_flow_error;
  machine->handlers = any ? std::make_shared<ServerHandlers>(std::move(handlers)) : nullptr;
}

Builder ServerTransaction::response(int status, std::string_view to_tag, std::string_view reason) const {
  const auto machine = machine_.lock();
  return machine ? machine->response(status, to_tag, reason) : Builder::response(status, reason);
}

Result<SentMessage> ServerTransaction::respond(Builder response) {
  const auto machine = lock_live(machine_);
  if (!machine) return transaction_is_over();
  return machine->respond(response);
}

Result<> ServerTransaction::reply(int status, const Builder& extra) {
  auto sent = respond(std::move(response(status).append(extra)));
  if (!sent) return fail(std::move(sent.error()));
  return {};
}

Result<> ServerTransaction::resend(const SentMessage& response) {
  const auto machine = lock_live(machine_);
  if (!machine) return transaction_is_over();
  return machine->resend(response);
}

void ServerTransaction::redirect(const Flow& flow) {
  if (const auto machine = lock_live(machine_); machine && flow) machine->redirect(flow);
}

void ServerTransaction::await_ack_longer() {
  if (const auto machine = lock_live(machine_)) machine->await_ack_longer();
}

bool ServerTransaction::awaits_ack() const {
  const auto machine = machine_.lock();
  return machine && machine->awaits_ack();
}

}  // namespace gm::sip
