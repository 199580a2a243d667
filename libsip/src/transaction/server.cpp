#include "transaction/server.hpp"

#include <algorithm>

namespace gm::sip::detail {
namespace {

/// A peer chooses how much its transaction keeps, so a request counts once more for each this many bytes.
constexpr std::size_t bytes_a_transaction = 4096;

/// RFC 3261 17.2.1 and RFC 6026 7.1.
class InviteServer final : public ServerMachine {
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
    terminate_after(flow_.reliable() ? Duration(0) : core_.timers().t4);  // Timer I
  }

 private:
  Result<> permits(int status) const override {
    if (pending() || (state_ == State::Accepted && status / 100 == 2)) return {};
    return fail(Errc::InvalidState, "the INVITE has had its final response");
  }

  void on_final_response(int status) override {
    if (status < 300) {
      state_ = State::Accepted;
      last_ = {};                                        // Repeating a 2xx is the user's job.
      return terminate_after(core_.timers().timeout());  // Timer L
    }
    state_ = State::Completed;
    time_out_after(core_.timers().timeout());  // Timer H
    if (!flow_.reliable()) repeat_after(core_.timers().t1);
  }

  // Timer G
  void repeat_after(Duration interval) {
    repeat_.start(interval, [this, interval] {
      ServerMachine::on_retransmission();
      repeat_after(std::min(2 * interval, core_.timers().t2));
    });
  }
};

/// RFC 3261 17.2.2 and RFC 4320 4.
class NonInviteServer final : public ServerMachine {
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
    terminate_after(flow_.reliable() ? Duration(0) : core_.timers().timeout());  // Timer J
  }
};

}  // namespace

std::shared_ptr<ServerMachine> ServerMachine::start(Core& core, RequestKey&& key, RequestKey&& merge_key,
                                                    const Flow& flow,
                                                    std::shared_ptr<const Message> request) {
  // Not make_shared: a handle that is kept would keep all of the memory.
  std::shared_ptr<ServerMachine> machine;
  if (request->method() == Method::Invite) {
    machine.reset(
        new InviteServer(core, std::move(key.text), std::move(merge_key.text), flow, std::move(request)));
  } else {
    machine.reset(
        new NonInviteServer(core, std::move(key.text), std::move(merge_key.text), flow, std::move(request)));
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
  auto sealed = core_.seal(response, flow_, &tag);
  if (!sealed) return sealed;
  if (auto sent = send(*sealed); !sent) {
    sealed = fail(std::move(sent.error()));
  } else if (pending()) {
    repeat_.stop();
    last_ = *sealed;
    if (!tag.empty()) to_tag_ = tag;
  }
  return sealed;
}

Result<> ServerMachine::resend(const SentMessage& response) {
  if (!response) return fail(Errc::InvalidArgument, "there is no response to repeat");
  if (!pending() && state_ != State::Accepted) return fail(Errc::InvalidState, "the transaction is complete");
  return send(response);
}

Result<> ServerMachine::send(const SentMessage& response) {
  if (flow_.usable() || flow_.state()->opened || flow_.protocol() != WireProtocol::Tcp || core_.closed()) {
    Result<> sent = flow_.state()->send(response.text(), port_);
    // RFC 6026 7.1: a route that is missing for the moment is a lost datagram, and the request will be
    // repeated.
    if (!sent && !flow_.reliable() && sent.error().code == Errc::Unreachable) return {};
    return sent;
  }
  // RFC 3261 18.2.2. Not for TLS, where the peer has shown no name that a certificate could be held to.
  if (!detour_) {
    auto opened =
        core_.transport->open({.remote = {flow_.remote().address, port_}, .protocol = WireProtocol::Tcp});
    if (!opened) return fail(opened.error());
    detour_ = std::move(*opened);
  }
  return detour_.resend(response);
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
  if (pending()) call_handler(handlers, &ServerHandlers::on_flow_error, error);
}

void ServerMachine::terminate_after(Duration delay) {
  // A connection that was opened for the response needs time to deliver it.
  if (detour_) delay = std::max(delay, core_.transport->options.connect_timeout);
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
