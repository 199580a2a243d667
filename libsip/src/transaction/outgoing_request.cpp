#include "transaction/outgoing_request.hpp"

namespace gm::sip {
namespace detail {

Result<Builder> add_credentials(Builder& request, Authenticator& authenticator) {
  // The digest covers the method, the URI and perhaps the body, just as they are written.
  const auto text = request.finish_text();
  if (!text) return fail(text.error());
  const std::string_view all = *text;
  const std::string_view name = all.substr(0, all.find(' '));
  const std::string_view rest = all.substr(std::min(name.size() + 1, all.size()));
  const std::string_view body = all.substr(std::min(all.find("\r\n\r\n"), all.size() - 4) + 4);
  auto lines = authenticator.authorize(name, rest.substr(0, rest.find(' ')), body);
  if (lines && !lines->headers().empty()) request.remove(lines->headers()).append(*lines);
  return lines;
}

Result<ClientTransaction> OutgoingRequest::send(Core& core, const Flow& flow, Builder request,
                                                ClientHandlers handlers, const RequestOptions& options) {
  // With make_shared, a handle that is kept would keep all of the memory.
  const std::shared_ptr<OutgoingRequest> outgoing(
      new OutgoingRequest(core, flow, request.method(), std::move(handlers), options));
  outgoing->source_ = std::move(request);
  if (auto sent = outgoing->transmit(); !sent) return fail(std::move(sent.error()));
  return ClientTransaction(outgoing);
}

OutgoingRequest::OutgoingRequest(Core& core, Flow flow, Method method, ClientHandlers handlers,
                                 RequestOptions options)
    : core_(core),
      flow_(std::move(flow)),
      options_(std::move(options)),
      handlers_(std::make_shared<ClientHandlers>(std::move(handlers))),
      method_(method) {}

Result<> OutgoingRequest::transmit() {
  // A broken connection is made anew first, so that the Via names the port that the message will leave from.
  if (auto ready = flow_.state()->prepare(); !ready) return ready;
  const bool can_reroute = reroute_ == Reroute::Possible && !flow_.reliable() && core_.handlers.reroute_large;
  Builder request = options_.authenticator || can_reroute ? *source_ : *std::exchange(source_, std::nullopt);
  core_.prepare(request, flow_);
  if (options_.authenticator) {
    auto lines = add_credentials(request, *options_.authenticator);
    if (!lines) return fail(std::move(lines.error()));
    credentials_ = std::move(*lines);
  }
  const BranchKey branch = core_.new_branch();
  const auto write_for = [&](const Flow& flow) {
    core_.add_via(request, flow.protocol(), flow.local(), branch, options_.offer_keep);
    return core_.write(request, flow);
  };
  auto text = write_for(flow_);
  if (text && can_reroute && text->size() > core_.transport->options.udp_message_bytes) {
    const Flow stream = core_.handlers.reroute_large(flow_, text->size());
    if (stream.reliable() && stream.state()->prepare()) {
      Result<> started = start(stream, branch, write_for(stream));
      if (started) reroute_ = Reroute::Trying;
      return started;
    }
  }
  return start(flow_, branch, std::move(text));
}

Result<> OutgoingRequest::start(const Flow& flow, BranchKey branch, Result<std::string> text) {
  if (!text) return fail(std::move(text.error()));
  auto passed = core_.filter(std::move(*text), flow);
  if (!passed) return fail(std::move(passed.error()));
  auto machine = ClientMachine::start(core_, {branch, method_, flow, flow.local(), std::move(*passed)},
                                      shared_from_this(), options_.timeout);
  if (!machine) return fail(std::move(machine.error()));
  machine_ = *machine;
  return {};
}

Result<> OutgoingRequest::cancel(const Builder& headers) {
  if (!pending()) return fail(Errc::InvalidState, "the request has had its final response");
  if (state_ == State::Cancelled) return {};
  // Between two transactions there is nothing to cancel, and the next one is not begun.
  const auto machine = machine_.lock();
  Result<> done = machine ? machine->cancel(headers) : Result<>();
  if (done) state_ = State::Cancelled;
  return done;
}

Result<ClientTransaction> OutgoingRequest::send_cancel(const Flow& flow, const Builder& headers,
                                                       ClientHandlers handlers) {
  const auto machine = machine_.lock();
  if (!pending() || !machine) return fail(Errc::InvalidState, "the request has had its final response");
  if (!flow) return fail(Errc::InvalidArgument, "there is no flow to send on");
  const auto cancel =
      std::make_shared<OutgoingRequest>(core_, flow, Method::Cancel, std::move(handlers), RequestOptions{});
  auto started = machine->cancel_now(flow, headers, cancel);
  if (!started) return fail(std::move(started.error()));
  cancel->machine_ = *started;
  state_ = State::Cancelled;
  has_deadline_ = false;
  return ClientTransaction(cancel);
}

void OutgoingRequest::abort() {
  if (const auto machine = machine_.lock()) return machine->abort();
  on_aborted();
}

void OutgoingRequest::stop_retransmitting() {
  if (const auto machine = machine_.lock()) machine->stop_retransmitting();
}

void OutgoingRequest::retransmit() {
  if (const auto machine = machine_.lock()) machine->retransmit();
}

void OutgoingRequest::abandon() {
  const auto silenced = std::move(handlers_);
  if (method_ != Method::Invite || !pending()) return;
  // Once it has a provisional response, nothing else would ever end it.
  if (!has_deadline_ || !cancel({})) abort();
}

void OutgoingRequest::on_response(const MessageView& response) {
  if (reroute_ == Reroute::Trying) reroute_ = Reroute::Possible;
  if (response.status() >= 200 && pending()) {
    state_ = State::Answered;
    source_.reset();
    if (options_.authenticator) {
      if (response.status() == 403) options_.authenticator->drop_nonces(credentials_);
      options_.authenticator->take_next_nonce(response);
    }
  }
  call_handler(handlers_, &ClientHandlers::on_response, response);
}

void OutgoingRequest::on_last_response(const MessageView& response) {
  machine_.reset();
  if (reroute_ == Reroute::Trying) reroute_ = Reroute::Possible;
  if ((response.status() == 401 || response.status() == 407) && answer_challenge(response)) return;
  on_response(response);
  end();
}

// Sends the request again with credentials (RFC 3261 22.2). False leaves the response to the user.
bool OutgoingRequest::answer_challenge(const MessageView& response) {
  if (!options_.authenticator) return false;
  if (const auto taken = options_.authenticator->take_challenge(response, history_); !taken) {
    core_.transport->platform.log().write(LogLevel::Info, "sip", taken.error().cause);
    return false;
  }
  if (state_ == State::Cancelled || !has_deadline_) return false;
  std::uint32_t number = response.cseq().number + 1;
  if (const auto held = handlers_; held && held->next_cseq) number = held->next_cseq();
  if (!alive()) return true;
  source_->set(HeaderId::CSeq, std::to_string(number).append(" ").append(response.method_name()));
  call_handler(handlers_, &ClientHandlers::on_challenge, response, *source_);
  if (!alive()) return true;
  if (state_ == State::Cancelled) return false;
  if (const auto sent = transmit(); !sent) on_failure(sent.error());
  return true;
}

// The peer has refused the connection that we tried for the request's size (RFC 3261 18.1.1).
bool OutgoingRequest::falls_back_to_udp(const Error& error) const {
  return reroute_ == Reroute::Trying && state_ == State::Pending &&
         (error.code == Errc::Unreachable || error.code == Errc::Closed);
}

bool OutgoingRequest::outlives(const Error& error) const {
  return options_.outlives_failure && method_ == Method::Invite && handlers_ && !falls_back_to_udp(error);
}

void OutgoingRequest::on_failure(const Error& error) {
  if (core_.closed()) return;
  if (const auto machine = machine_.lock(); machine && !machine->terminated()) {
    has_deadline_ = false;
    return call_handler(handlers_, &ClientHandlers::on_failure, error);
  }
  machine_.reset();
  if (falls_back_to_udp(error)) {
    reroute_ = Reroute::Refused;
    if (transmit()) return;
  }
  state_ = State::Answered;
  call_handler(handlers_, &ClientHandlers::on_failure, error);
  end();
}

void OutgoingRequest::on_terminated() {
  end();
}

void OutgoingRequest::on_aborted() {
  handlers_.reset();
  end();
}

void OutgoingRequest::end() {
  machine_.reset();
  state_ = State::Ended;
  if (!core_.closed()) call_handler(std::move(handlers_), &ClientHandlers::on_end);
}

}  // namespace detail

ClientTransaction& ClientTransaction::operator=(ClientTransaction&& other) noexcept {
  const ClientTransaction old(std::exchange(request_, std::exchange(other.request_, {})));
  return *this;
}

ClientTransaction::~ClientTransaction() {
  if (const auto request = request_.lock()) request->abandon();
}

ClientTransaction::operator bool() const {
  const auto request = request_.lock();
  return request && request->alive();
}

bool ClientTransaction::pending() const {
  return *this && request_.lock()->pending();
}

void ClientTransaction::abort() {
  if (const auto request = std::exchange(request_, {}).lock()) request->abort();
}

void ClientTransaction::stop_retransmitting() {
  if (const auto request = request_.lock()) request->stop_retransmitting();
}

void ClientTransaction::retransmit() {
  if (const auto request = request_.lock()) request->retransmit();
}

Result<> ClientTransaction::cancel(const Builder& headers) {
  if (!*this) return fail(Errc::NotFound, "the transaction is over");
  return request_.lock()->cancel(headers);
}

Result<ClientTransaction> ClientTransaction::send_cancel(const Flow& flow, const Builder& headers,
                                                         ClientHandlers handlers) {
  if (!*this) return fail(Errc::NotFound, "the transaction is over");
  return request_.lock()->send_cancel(flow, headers, std::move(handlers));
}

Builder ClientTransaction::credentials() const {
  const auto request = request_.lock();
  return request ? request->credentials() : Builder();
}

}  // namespace gm::sip
