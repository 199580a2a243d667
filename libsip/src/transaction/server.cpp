#include "transaction/server.hpp"

#include <algorithm>

namespace gm::sip::detail {
namespace {

/// A peer chooses how much its transaction keeps, so a request counts once more for each this many bytes.
constexpr std::size_t bytes_a_transaction = 4096;

/// The INVITE server transaction (RFC 3261 17.2.1, RFC 6026 7.1).
class InviteServerMachine final : public ServerMachine {
 public:
  using ServerMachine::ServerMachine;

  void await_response() override {
    if (!last_) repeat_.start(core_.transport->options.trying_delay, [this] { send_trying(); });
  }

  void on_retransmission() override {
    pending() && !last_ ? send_trying() : ServerMachine::on_retransmission();
  }

  void on_ack(MessageView& ack, const Flow& flow) override {
    if (state_ != State::Completed || core_.judge(ack, flow).action != Verdict::Action::Accept) return;
    state_ = State::Confirmed;
    repeat_.stop();
    last_ = {};
    // Timer I absorbs copies of the ACK.
    terminate_after(flow_.reliable() ? Duration(0) : core_.timers().t4);
  }

 private:
  Result<> permits(int status) const override {
    if (pending() || (state_ == State::Accepted && status / 100 == 2)) return {};
    return fail(Errc::InvalidState, "the INVITE has had its final response");
  }

  void on_final_response(int status) override {
    if (status < 300) {
      state_ = State::Accepted;
      // Repeating a 2xx is the user's job. Timer L absorbs copies of the INVITE meanwhile.
      last_ = {};
      return terminate_after(core_.timers().timeout());
    }
    state_ = State::Completed;
    // Timer H limits the wait for the ACK.
    time_out_after(core_.timers().timeout());
    if (!flow_.reliable() || !delivered()) repeat_after(core_.timers().t1);
  }
};

/// The non-INVITE server transaction (RFC 3261 17.2.2, RFC 4320 4).
class NonInviteServerMachine final : public ServerMachine {
 public:
  using ServerMachine::ServerMachine;

  void await_response() override {
    // 100 Trying is due when the client's Timer E has grown to T2.
    const Timers& timers = core_.timers();
    Duration elapsed = timers.t1;
    for (Duration e = 2 * timers.t1; e > Duration(0) && e < timers.t2; e *= 2) elapsed += e;
    repeat_.start(elapsed, [this] { send_trying(); });
    time_out_after(timers.timeout());
  }

 private:
  Result<> permits(int status) const override {
    if (!pending()) return fail(Errc::InvalidState, "the request has had its final response");
    if (status >= 200 && status != 408) return {};
    return fail(Errc::InvalidArgument, "only an INVITE may get a provisional response or 408 (RFC 4320)");
  }

  void on_final_response(int /*status*/) override {
    state_ = State::Completed;
    // Timer J is zero for a connection, but one that is not up yet may still fail, and lose the response.
    const bool lost_if_we_end = flow_.reliable() && !delivered();
    if (lost_if_we_end) repeat_after(core_.timers().t1);
    terminate_after(flow_.reliable() && !lost_if_we_end ? Duration(0) : core_.timers().timeout());
  }
};

}  // namespace

std::shared_ptr<ServerMachine> ServerMachine::start(Core& core, RequestKey&& key, RequestKey&& merge_key,
                                                    const Flow& flow,
                                                    std::shared_ptr<const Message> request) {
  // With make_shared, a handle that is kept would keep all of the memory.
  std::shared_ptr<ServerMachine> machine;
  if (request->method() == Method::Invite) {
    machine.reset(new InviteServerMachine(core, std::move(key.text), std::move(merge_key.text), flow,
                                          std::move(request)));
  } else {
    machine.reset(new NonInviteServerMachine(core, std::move(key.text), std::move(merge_key.text), flow,
                                             std::move(request)));
  }
  machine->entry_ = core.servers.emplace(key.hash, machine);
  core.server_load += machine->weight_;
  if (!machine->merge_key_.empty())
    machine->merge_entry_ = core.merges.emplace(merge_key.hash, machine.get());
  return machine;
}

ServerMachine::ServerMachine(Core& core, std::string&& key, std::string&& merge_key, Flow flow,
                             std::shared_ptr<const Message> request)
    : core_(core),
      flow_(std::move(flow)),
      state_(request->method() == Method::Invite ? State::Proceeding : State::Trying),
      repeat_(core.loop()),
      deadline_(core.loop()),
      key_(std::move(key)),
      merge_key_(std::move(merge_key)),
      request_(std::move(request)),
      method_(request_->method()),
      port_(response_port(request_->via(), flow_)),
      weight_(static_cast<std::uint32_t>(1 + request_->text().size() / bytes_a_transaction)) {}

const std::string& ServerMachine::to_tag() {
  if (to_tag_.empty()) to_tag_ = core_.new_tag();
  return to_tag_;
}

Builder ServerMachine::response(int status, std::string_view tag, std::string_view reason) {
  if (!request_) return Builder::response(status, reason);
  if (tag.empty() && status > 100 && request_->to().tag.empty()) tag = to_tag();
  return Builder::response(*request_, status, tag, reason);
}

Result<SentMessage> ServerMachine::respond(Builder& response) {
  if (response.error()) return fail(*response.error());
  const int status = response.status();
  if (status == 0) return fail(Errc::InvalidArgument, "the message is no response");
  if (auto allowed = permits(status); !allowed) return fail(std::move(allowed.error()));
  auto sent = transmit(response);
  if (sent && status >= 200 && pending()) finish(status);
  return sent;
}

Result<SentMessage> ServerMachine::transmit(Builder& response) {
  std::string tag;
  auto finalized = core_.finalize(response, flow_, &tag);
  if (!finalized) return finalized;
  if (auto sent = send(*finalized); !sent) {
    finalized = fail(std::move(sent.error()));
  } else if (pending()) {
    if (response.status() < 200) state_ = State::Proceeding;
    repeat_.stop();
    last_ = *finalized;
    if (!tag.empty()) to_tag_ = tag;
  }
  return finalized;
}

Result<> ServerMachine::resend(const SentMessage& response) {
  if (!response) return fail(Errc::InvalidArgument, "there is no response to repeat");
  if (!pending() && state_ != State::Accepted) return fail(Errc::InvalidState, "the transaction is complete");
  return send(response);
}

// A connection that cannot be made just now is like a lost datagram: the response is repeated.
Result<> ServerMachine::send(const SentMessage& response) {
  // For TLS there is no detour, as the peer has shown no name that a certificate could be held to.
  const bool needs_detour =
      flow_.protocol() == WireProtocol::Tcp && !flow_.state()->can_recover() && !core_.closed();
  Result<> sent = needs_detour ? send_by_detour(response) : flow_.state()->send(response.text(), port_);
  undelivered_ = !sent;
  if (!sent && flow_.reliable() && (needs_detour || flow_.state()->can_recover())) return {};
  return sent;
}

// The peer's connection is gone, so we connect to the port in its Via (RFC 3261 18.2.2).
Result<> ServerMachine::send_by_detour(const SentMessage& response) {
  const bool detour_failed = detour_ && undelivered_;
  if (!detour_) {
    detour_ =
        core_.transport->open({.remote = {flow_.remote().address, port_}, .protocol = WireProtocol::Tcp})
            .value_or(Flow());
  }
  // A peer that we also reach by UDP, and that takes no connection, gets a datagram.
  if (const Flow udp = flow_.outbound_flow(); udp != flow_ && (detour_failed || !detour_)) {
    flow_ = udp;
    port_ = udp.remote().port;
    detour_ = {};
    return flow_.resend(response);
  }
  return detour_.resend(response);
}

void ServerMachine::redirect(const Flow& flow) {
  flow_ = flow;
  port_ = flow.remote().port;
  detour_ = {};
  if (state_ != State::Completed) return;
  ServerMachine::on_retransmission();
  repeat_after(core_.timers().t1);
}

void ServerMachine::await_ack_longer() {
  if (state_ == State::Accepted) terminate_after(core_.timers().timeout());
  if (awaits_ack()) time_out_after(core_.timers().timeout());
}

void ServerMachine::repeat_after(Duration interval) {
  repeat_.start(interval, [this, interval] {
    if (flow_.reliable() && delivered()) return;
    if (!flow_.reliable() || undelivered_) ServerMachine::on_retransmission();
    repeat_after(std::min(2 * interval, core_.timers().t2));
  });
}

void ServerMachine::conclude(Builder response) {
  if (respond(response) || !pending()) return;
  last_ = {};
  finish(500);
}

void ServerMachine::finish(int status) {
  request_.reset();
  repeat_.stop();
  on_final_response(status);
}

void ServerMachine::send_trying() {
  Builder trying = response(100);
  (void)transmit(trying);
}

void ServerMachine::on_retransmission() {
  if (last_ && send(last_)) ++core_.transport->counters.retransmissions;
}

void ServerMachine::on_flow_failure(const Error& error) {
  undelivered_ = true;
  if (state_ == State::Completed && flow_.reliable() && !repeat_.running()) repeat_after(core_.timers().t1);
  if (pending()) call_handler(handlers, &ServerHandlers::on_flow_error, error);
}

void ServerMachine::terminate_after(Duration delay) {
  if (delay == Duration(0)) return terminate();
  deadline_.start(delay, [this] { shared_from_this()->terminate(); });
}

void ServerMachine::time_out_after(Duration delay) {
  deadline_.start(delay, [this] {
    const auto core = core_.shared_from_this();
    const auto self = shared_from_this();
    auto last_handlers = std::move(handlers);
    terminate();
    call_handler(std::move(last_handlers), &ServerHandlers::on_timeout);
  });
}

void ServerMachine::terminate() {
  if (std::exchange(state_, State::Terminated) == State::Terminated) return;
  repeat_.stop();
  deadline_.stop();
  request_.reset();
  if (!merge_key_.empty()) core_.merges.erase(merge_entry_);
  core_.server_load -= weight_;
  core_.servers.erase(entry_);
  handlers.reset();
}

}  // namespace gm::sip::detail
