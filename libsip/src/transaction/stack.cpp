#include "gm/sip/stack.hpp"

#include "transaction/client.hpp"

namespace gm::sip {
namespace {

/// Reconnects if need be, so that the Via names the port that the message will leave from.
Result<> prepare_own_flow(const detail::Core& core, const Flow& flow) {
  if (!flow) return fail(Errc::InvalidArgument, "there is no flow to send on");
  if (core.transport->find(flow.id()) != flow) return fail(Errc::NotFound, "the flow is another stack's");
  return flow.state()->prepare();
}

}  // namespace

Stack::Stack(Platform& platform, const StackOptions& options, StackHandlers handlers)
    : core_(std::make_shared<detail::Core>(platform, options, std::move(handlers))) {}

Stack::~Stack() {
  core_->close();
}

Platform& Stack::platform() const {
  return core_->transport->platform;
}
const StackOptions& Stack::options() const {
  return core_->transport->options;
}

void Stack::set_timers(const Timers& timers) {
  core_->transport->options.timers = timers;
}

StackCounters Stack::counters() const {
  StackCounters counters = core_->transport->counters;
  counters.client_transactions = core_->clients.size();
  counters.server_transactions = core_->servers.size();
  counters.flows = core_->transport->flows.size();
  return counters;
}

Result<Flow> Stack::open_flow(const FlowOptions& options) {
  return core_->transport->open(options);
}
Flow Stack::find_flow(FlowId id) const {
  return core_->transport->find(id);
}
Result<Endpoint> Stack::listen(const ListenOptions& options) {
  return core_->transport->listen(options);
}

Result<ClientTransaction> Stack::send_request(const Flow& flow, Builder request, ClientHandlers handlers,
                                              const RequestOptions& options) {
  if (request.status() != 0 || request.method() == Method::Ack || request.method() == Method::Cancel) {
    return fail(Errc::InvalidArgument, "a response, an ACK or a CANCEL cannot start a transaction");
  }
  if (const Timers& timers = core_->timers(); timers.t1 <= Duration(0) || timers.t2 <= Duration(0)) {
    return fail(Errc::InvalidArgument, "T1 and T2 must be above zero");
  }
  if (core_->clients.size() >= core_->transport->options.limits.transactions) {
    return fail(Errc::LimitExceeded, "too many transactions of our own");
  }
  if (auto ready = prepare_own_flow(*core_, flow); !ready) return fail(ready.error());
  // Not make_shared: a handle that is kept would keep all of the memory.
  const std::shared_ptr<detail::OutgoingRequest> outgoing(
      new detail::OutgoingRequest(*core_, flow, std::move(request), std::move(handlers), options));
  if (auto sent = outgoing->transmit(); !sent) return fail(std::move(sent.error()));
  return ClientTransaction(outgoing);
}

Result<SentMessage> Stack::send_ack(const Flow& flow, Builder ack) {
  if (ack.method() != Method::Ack) return fail(Errc::InvalidArgument, "the message is no ACK");
  if (auto ready = prepare_own_flow(*core_, flow); !ready) return fail(ready.error());
  core_->prepare(ack, flow);
  core_->add_via(ack, flow, core_->new_branch());
  auto text = core_->write(ack, flow);
  if (!text) return fail(text.error());
  auto passed = core_->filter(std::move(*text), flow);
  if (!passed) return fail(passed.error());
  if (auto sent = flow.resend(*passed); !sent) return fail(sent.error());
  return passed;
}

}  // namespace gm::sip
