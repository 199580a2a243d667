#include "transaction/client.hpp"

namespace gm::sip {
namespace detail {

OutgoingRequest::OutgoingRequest(Core& owner, Flow on, Builder request, ClientHandlers client_handlers,
                                 RequestOptions with)
    : core(owner),
      flow(std::move(on)),
      options(std::move(with)),
      handlers(std::make_shared<ClientHandlers>(std::move(client_handlers))),
      source(std::move(request)),
      method(source->method()) {}

Result<> OutgoingRequest::transmit() {
  if (auto ready = flow.state()->prepare(); !ready) return ready;
  const bool can_reroute = may_reroute && !flow.reliable() && core.handlers.reroute_large;
  Builder request = options.authenticator || can_reroute ? *source : *std::exchange(source, std::nullopt);
  core.prepare(request, flow);
  if (auto added = add_credentials(request); !added) return added;
  const BranchKey branch = core.new_branch();
  core.add_via(request, flow, branch);
  auto text = core.write(request, flow);
  if (!text) return fail(std::move(text.error()));

  rerouted = false;
  if (can_reroute && text->size() > core.transport->options.udp_message_bytes) {
    const Flow stream = core.handlers.reroute_large(flow, text->size());
    if (stream.reliable() && stream.state()->prepare()) {
      rerouted = true;
      core.add_via(request, stream, branch);
      text = core.write(request, stream);
      return text ? start(std::move(*text), stream, branch) : fail(text.error());
    }
  }
  return start(std::move(*text), flow, branch);
}

Result<> OutgoingRequest::add_credentials(Builder& request) {
  if (!options.authenticator) return {};
  // The digest covers the method, the URI and perhaps the body, just as they are written.
  const auto text = request.finish_text();
  if (!text) return fail(text.error());
  const std::string_view all = *text;
  const std::string_view name = all.substr(0, all.find(' '));
  const std::string_view rest = all.substr(std::min(name.size() + 1, all.size()));
  const std::string_view body = all.substr(std::min(all.find("\r\n\r\n"), all.size() - 4) + 4);
  auto lines = options.authenticator->authorize(name, rest.substr(0, rest.find(' ')), body);
  if (!lines) return fail(lines.error());
  if (lines->headers().empty()) return {};
  request.remove(lines->headers()).append(*lines);
  if (method == Method::Invite) credentials = std::move(*lines);
  return {};
}

Result<> OutgoingRequest::start(std::string text, const Flow& over, BranchKey branch) {
  auto passed = core.filter(std::move(text), over);
  if (!passed) return fail(std::move(passed.error()));
  return ClientMachine::start(core, branch, method, over, std::move(*passed), shared_from_this());
}

Result<> OutgoingRequest::cancel(const Builder& headers) {
  if (!pending) return fail(Errc::InvalidState, "the request has had its final response");
  if (cancelled) return {};
  // Between two transactions there is nothing to cancel, and the next one is not begun.
  Result<> done = machine ? machine->cancel(headers) : Result<>();
  cancelled = done.has_value();
  return done;
}

void OutgoingRequest::on_response(const MessageView& response) {
  rerouted = false;
  if (response.status() >= 200 && pending) {
    pending = false;
    source.reset();
    if (options.authenticator) options.authenticator->take_next_nonce(response);
  }
  call_handler(handlers, &ClientHandlers::on_response, response);
}

void OutgoingRequest::on_last_response(const MessageView& response) {
  rerouted = false;
  if ((response.status() == 401 || response.status() == 407) && answer_challenge(response)) return;
  on_response(response);
  end();
}

// RFC 3261 22.2. False leaves the response to the user.
bool OutgoingRequest::answer_challenge(const MessageView& response) {
  if (!options.authenticator) return false;
  if (const auto taken = options.authenticator->take_challenge(response, history); !taken) {
    core.transport->platform.log().write(LogLevel::Info, "sip", taken.error().cause);
    return false;
  }
  if (cancelled) return false;
  std::uint32_t number = response.cseq().number + 1;
  if (const auto held = handlers; held && held->next_cseq) number = held->next_cseq();
  if (core.closed() || ended) return true;
  source->set(HeaderId::CSeq, std::to_string(number).append(" ").append(response.method_name()));
  call_handler(handlers, &ClientHandlers::on_challenge, response, *source);
  if (core.closed() || ended) return true;
  if (cancelled) return false;
  if (const auto sent = transmit(); !sent) {
    rerouted = false;
    on_failure(sent.error());
  }
  return true;
}

void OutgoingRequest::on_failure(const Error& error) {
  if (core.closed()) return;
  // RFC 3261 18.1.1: the peer has no TCP.
  if (rerouted && !cancelled && (error.code == Errc::Unreachable || error.code == Errc::Closed)) {
    may_reroute = false;
    if (transmit()) return;
  }
  pending = false;
  call_handler(handlers, &ClientHandlers::on_failure, error);
  end();
}

void OutgoingRequest::end() {
  pending = false;
  ended = true;
  if (!core.closed()) call_handler(std::move(handlers), &ClientHandlers::on_end);
}

}  // namespace detail

ClientTransaction& ClientTransaction::operator=(ClientTransaction&& other) noexcept {
  const ClientTransaction old(std::exchange(request_, std::exchange(other.request_, {})));
  return *this;
}

ClientTransaction::~ClientTransaction() {
  const auto request = request_.lock();
  if (!request) return;
  const auto silenced = std::move(request->handlers);
  if (request->method != Method::Invite || !request->pending) return;
  // Once it has a provisional response, nothing else would ever end it.
  if (!request->cancel({}) && request->machine) request->machine->shared_from_this()->abort();
}

ClientTransaction::operator bool() const {
  const auto request = request_.lock();
  return request && !request->ended && !request->core.closed();
}

bool ClientTransaction::pending() const {
  return *this && request_.lock()->pending;
}

void ClientTransaction::abort() {
  const auto request = std::exchange(request_, {}).lock();
  if (!request) return;
  if (request->machine) return request->machine->shared_from_this()->abort();
  request->handlers.reset();
  request->end();
}

Result<> ClientTransaction::cancel(const Builder& headers) {
  if (!*this) return fail(Errc::NotFound, "the transaction is over");
  return request_.lock()->cancel(headers);
}

Builder ClientTransaction::credentials() const {
  const auto request = request_.lock();
  return request ? request->credentials : Builder();
}

}  // namespace gm::sip
