#include "gm/sip/stack.hpp"

#include "transaction/outgoing_request.hpp"

namespace gm::sip {
namespace {

Result<> check_own_flow(const detail::Core& core, const Flow& flow) {
  if (!flow) return fail(Errc::InvalidArgument, "there is no flow to send on");
  if (core.transport->find(flow.id()) != flow) return fail(Errc::NotFound, "the flow is another stack's");
  return {};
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
  if (auto own = check_own_flow(*core_, flow); !own) return fail(own.error());
  return detail::OutgoingRequest::send(*core_, flow, std::move(request), std::move(handlers), options);
}

Result<SentMessage> Stack::send_ack(const Flow& flow, Builder ack) {
  if (ack.method() != Method::Ack) return fail(Errc::InvalidArgument, "the message is no ACK");
  if (auto own = check_own_flow(*core_, flow); !own) return fail(own.error());
  // A connection that cannot be made just now is a lost ACK, which the next copy of the 2xx makes up for.
  const Result<> ready = flow.state()->prepare();
  if (!ready && !flow.state()->can_recover()) return fail(ready.error());
  core_->prepare(ack, flow);
  core_->add_via(ack, flow.protocol(), flow.local(), core_->new_branch());
  auto text = core_->write(ack, flow);
  if (!text) return fail(text.error());
  auto passed = core_->filter(std::move(*text), flow);
  if (!passed) return fail(passed.error());
  if (!ready) return passed;
  // A connection that has just closed loses the ACK too. One whose queue is full refuses it.
  const Result<> sent = flow.resend(*passed);
  if (!sent && (!flow.reliable() || sent.error().code == Errc::LimitExceeded)) return fail(sent.error());
  return passed;
}

Result<std::size_t> Stack::compact_udp_size(const Flow& flow, Builder request,
                                            const RequestOptions& options) const {
  if (auto own = check_own_flow(*core_, flow); !own) return fail(own.error());
  core_->prepare(request, flow);
  if (options.authenticator) {
    Authenticator scratch = options.authenticator->detached_copy();
    if (auto added = detail::add_credentials(request, scratch); !added) return fail(added.error());
  }
  constexpr detail::BranchKey longest_branch = ~detail::BranchKey{1};
  core_->add_via(request, WireProtocol::Udp, flow.local(), longest_branch, options.offer_keep);
  return request.finish_text({.compact_above = 0}).map([](const std::string& text) { return text.size(); });
}

}  // namespace gm::sip
