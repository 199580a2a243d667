#include "transaction/client.hpp"

#include <algorithm>

namespace gm::sip::detail {
namespace {

/// The non-INVITE client transaction (RFC 3261 17.1.2). There is no Completed state: all it does is to
/// swallow repeated responses, and so does the stack with any response that has no transaction (RFC
/// 6026 7.2).
class NonInviteClientMachine final : public ClientMachine {
 public:
  using ClientMachine::ClientMachine;

  bool absorb(const MessageView& /*response*/) override { return false; }

  void receive(const MessageView& response) override {
    if (response.status() < 200) {
      state_ = State::Proceeding;
      if (const auto user = user_) user->on_response(response);
    } else if (const auto user = terminate()) {
      user->on_last_response(response);
    }
  }

 private:
  // Timer E doubles up to T2, and is T2 once there is a provisional response.
  Duration next_interval(Duration last) const override {
    const Duration t2 = core_.timers().t2;
    return state_ == State::Proceeding ? t2 : std::min(2 * last, t2);
  }
};

/// The INVITE client transaction (RFC 3261 17.1.1, RFC 6026 7.2).
class InviteClientMachine final : public ClientMachine {
 public:
  using ClientMachine::ClientMachine;

  bool absorb(const MessageView& response) override {
    if (state_ == State::Accepted) return response.status() / 100 != 2;
    if (state_ != State::Completed) return false;
    if (response.status() >= 300 && message_ && flow_.resend(message_))
      ++core_.transport->counters.retransmissions;
    return true;
  }

  void receive(const MessageView& response) override {
    retransmission_.stop();
    if (response.status() >= 300) return complete(response);
    if (response.status() >= 200) {
      accept();
    } else if (state_ == State::Calling) {
      proceed();
    }
    std::shared_ptr(user_)->on_response(response);
  }

  void on_flow_failure(const Error& error) override {
    // The peer has the request. Its answer can still come by UDP, but not on a connection that is gone.
    if (state_ == State::Proceeding && !flow_.reliable()) return;
    ClientMachine::on_flow_failure(error);
  }

  Result<> cancel(const Builder& headers) override {
    Builder request = request_for_same_branch(Method::Cancel, nullptr);
    auto finalized = core_.finalize(request.append(headers), flow_);
    if (!finalized) return fail(std::move(finalized.error()));
    cancel_ = std::move(*finalized);
    if (state_ == State::Proceeding) send_cancel();
    return {};
  }

  Started cancel_now(const Flow& flow, const Builder& headers,
                     const std::shared_ptr<ClientUser>& user) override {
    Builder request = request_for_same_branch(Method::Cancel, nullptr);
    auto finalized = core_.finalize(request.append(headers), flow);
    if (!finalized) return fail(std::move(finalized.error()));
    if (const auto earlier = core_.clients.find(key_ + 1); earlier != core_.clients.end()) {
      std::shared_ptr(earlier->second)->abort();
    }
    cancel_ = {};
    flow_ = flow;
    return start(core_, {key_ + 1, Method::Cancel, flow, sent_by_, std::move(*finalized)}, user);
  }

 private:
  // Timer A doubles without a cap.
  Duration next_interval(Duration last) const override { return 2 * last; }

  void proceed() {
    state_ = State::Proceeding;
    stop_deadline();
    if (cancel_) send_cancel();
  }

  void accept() {
    if (std::exchange(state_, State::Accepted) == State::Accepted) return;
    message_ = cancel_ = {};
    // Timer M keeps the transaction for copies of the 2xx and for those of other forks.
    set_deadline(core_.timers().timeout());
  }

  void complete(const MessageView& response) {
    Builder ack = request_for_same_branch(Method::Ack, &response);
    const auto finalized = core_.finalize(ack, flow_);
    message_ = finalized ? *finalized : SentMessage();
    cancel_ = {};
    if (finalized) (void)flow_.resend(message_);
    state_ = State::Completed;
    // Timer D keeps the transaction to acknowledge copies of the response.
    set_deadline(std::max<Duration>(std::chrono::seconds(32), core_.timers().timeout()));
    (flow_.reliable() ? terminate() : std::move(user_))->on_last_response(response);
  }

  // If the CANCEL cannot be sent, the deadline ends the INVITE all the same (RFC 3261 9.1).
  void send_cancel() {
    (void)start(core_, {key_ + 1, Method::Cancel, flow_, sent_by_, std::exchange(cancel_, {})}, nullptr);
    set_deadline(core_.timers().timeout());
  }

  /// The CANCEL (RFC 3261 9.1), or the ACK of `response` (17.1.1.3).
  Builder request_for_same_branch(Method method, const MessageView* response) const {
    const std::string_view text = message_.text();
    const auto invite = parse(text, {.max_bytes = text.size(), .max_headers = text.size()});
    if (!invite) return {};
    Builder request = Builder::request(method, invite->request_uri().text);
    request.add(HeaderId::Via, invite->via().text)
        .copy(*invite, HeaderId::Route)
        .copy(*invite, HeaderId::From)
        .copy(response ? *response : *invite, HeaderId::To)
        .copy(*invite, HeaderId::CallId)
        .cseq(invite->cseq().number, method);
    return request;
  }

  SentMessage cancel_;  ///< It waits for a provisional response.
};

}  // namespace

ClientMachine::Started ClientMachine::start(Core& core, ClientRequest request,
                                            std::shared_ptr<ClientUser> user, Duration timeout) {
  if (auto sent = request.flow.resend(request.message); !sent) return fail(std::move(sent.error()));
  std::shared_ptr<ClientMachine> machine;
  if (request.method == Method::Invite) {
    machine = std::make_shared<InviteClientMachine>(core, std::move(request), std::move(user));
  } else {
    machine = std::make_shared<NonInviteClientMachine>(core, std::move(request), std::move(user));
  }
  // Timer B or F limits the wait for a response.
  machine->set_deadline(timeout > Duration(0) ? timeout : core.timers().timeout());
  if (!machine->flow_.reliable()) machine->retransmit_after(core.timers().t1);
  core.clients.emplace(machine->key_, machine);
  return machine;
}

ClientMachine::ClientMachine(Core& core, ClientRequest request, std::shared_ptr<ClientUser> user)
    : core_(core),
      key_(request.key),
      flow_(std::move(request.flow)),
      sent_by_(request.sent_by),
      method_(request.method),
      state_(method_ == Method::Invite ? State::Calling : State::Trying),
      message_(std::move(request.message)),
      user_(std::move(user)),
      retransmission_(core.loop()),
      deadline_(core.loop()) {}

bool ClientMachine::matches(const MessageView& response) const {
  const Via& via = response.via();
  if (response.method() != method_ || host_address(via.host) != sent_by_.address) return false;
  if (via.port && *via.port != sent_by_.port) return false;
  // With a second Via the response was meant for a proxy to pass on (RFC 3261 8.1.3.3).
  RawRange vias = response.raw_values(HeaderId::Via);
  return ++vias == RawRange::end();
}

void ClientMachine::on_flow_failure(const Error& error) {
  if (awaits_final_response()) give_up(error);
}

Result<> ClientMachine::cancel(const Builder& /*headers*/) {
  return fail(Errc::InvalidState, "only an INVITE can be cancelled");
}

ClientMachine::Started ClientMachine::cancel_now(const Flow& /*flow*/, const Builder& /*headers*/,
                                                 const std::shared_ptr<ClientUser>& /*user*/) {
  return fail(Errc::InvalidState, "only an INVITE can be cancelled");
}

void ClientMachine::abort() {
  if (const auto user = terminate()) user->on_aborted();
}

void ClientMachine::retransmit() {
  if (flow_.reliable() || !awaits_final_response()) return;
  if (flow_.resend(message_)) ++core_.transport->counters.retransmissions;
}

void ClientMachine::retransmit_after(Duration interval) {
  retransmission_.start(interval, [this, interval] {
    const auto core = core_.shared_from_this();
    const auto self = shared_from_this();
    if (const auto sent = flow_.resend(message_); !sent) return give_up(sent.error());
    ++core_.transport->counters.retransmissions;
    retransmit_after(next_interval(interval));
  });
}

void ClientMachine::set_deadline(Duration delay) {
  deadline_.start(delay, [this] { expire(); });
}

void ClientMachine::expire() {
  const auto core = core_.shared_from_this();
  const auto self = shared_from_this();
  if (awaits_final_response()) {
    ++core_.transport->counters.timeouts;
    give_up({Errc::Timeout, "no final response from " + flow_.remote().to_string()});
  } else if (const auto user = terminate()) {
    user->on_terminated();
  }
}

void ClientMachine::give_up(const Error& error) {
  if (user_ && user_->outlives(error)) {
    retransmission_.stop();
    deadline_.stop();
    std::shared_ptr(user_)->on_failure(error);
  } else if (const auto user = terminate()) {
    user->on_failure(error);
  }
}

std::shared_ptr<ClientUser> ClientMachine::terminate() {
  state_ = State::Terminated;
  retransmission_.stop();
  deadline_.stop();
  core_.clients.erase(key_);
  return std::move(user_);
}

void receive_response(Core& core, MessageView& response, const Flow& flow) {
  const auto branch = read_branch(response.via().branch);
  const auto found = branch ? core.clients.find(*branch + (response.method() == Method::Cancel ? 1 : 0))
                            : core.clients.end();
  if (found == core.clients.end() || !found->second->matches(response)) {
    ++core.transport->counters.stray;
    return;
  }
  const auto machine = found->second;
  if (machine->absorb(response)) return;
  const Verdict verdict = core.judge(response, flow);
  if (verdict.action == Verdict::Action::Accept) machine->receive(passed_on(verdict, response));
}

}  // namespace gm::sip::detail
