#include "transport/transport.hpp"

#include <algorithm>

namespace gm::sip::detail {

Result<Flow> Transport::open(const FlowOptions& flow_options) {
  const Endpoint& remote = flow_options.remote;
  if (remote.address.is_unspecified() || remote.port.value == 0) {
    return fail(Errc::InvalidArgument, "a flow cannot lead to " + remote.to_string());
  }
  Endpoint local = flow_options.local;
  if (local.address.is_unspecified()) {
    const auto source = platform.network().source_address_by(options.egress, remote.address);
    if (!source) return fail(source.error());
    local.address = *source;
  } else if (local.address.family() != remote.address.family()) {
    return fail(Errc::InvalidArgument,
                local.address.to_string() + " and " + remote.to_string() + " are of different IP families");
  }
  auto flow = flow_options.protocol == WireProtocol::Udp
                  ? open_datagram_flow(*this, flow_options, local)
                  : open_stream_flow(*this, flow_options, local.address);
  if (flow && !std::exchange(flow->state()->opened, true)) opened.push_back(flow->state().get());
  return flow;
}

Result<Endpoint> Transport::listen(const ListenOptions& listen_options) {
  const WireProtocol protocol = listen_options.protocol;
  Endpoint local = listen_options.local;
  if (protocol == WireProtocol::Udp) {
    auto port = open_listening_port(*this, local);
    if (!port) return fail(port.error());
    listening_ports_.push_back(std::move(*port));
    return local;
  }
  auto listener = platform.network().listen(stream_options(local, protocol, listen_options.tls),
                                            [this, protocol](std::unique_ptr<Stream> stream) {
                                              accept_stream_flow(*this, std::move(stream), protocol);
                                            });
  if (!listener) return fail(listener.error());
  return listeners_.emplace_back(std::move(*listener))->local();
}

Flow Transport::find(FlowId id) const {
  const auto found = flows.find(id);
  return found == flows.end() ? Flow() : Flow(found->second->shared_from_this());
}

void Transport::close() {
  user_ = nullptr;
  listeners_.clear();
  for (UdpPort* port : ports) close_port(*port);
  for (const auto& [id, flow] : flows) flow->close();
  accepted.clear();
  listening_ports_.clear();
}

bool Transport::hears(const IpAddress& address) const {
  return options.sources == Sources::Any ||
         std::ranges::any_of(opened, [&](FlowState* flow) { return flow->remote.address == address; });
}

bool Transport::hears_requests(const Flow& flow) const {
  return options.sources != Sources::Flows || flow.outbound_flow().state()->opened;
}

void Transport::receive(std::string_view text, const Flow& flow) {
  ++counters.received;
  auto message = parse(text, ParseOptions::from(options.limits, options.mode));
  if (!message) return reject(text, message.error(), flow);
  if (message->is_request() && !hears_requests(flow)) {
    ++counters.foreign;
    return;
  }
  user_->on_message(*message, flow);
}

void Transport::reject(std::string_view text, const ParseError& error, const Flow& flow) {
  ++counters.malformed;
  // The text itself stays out of the log, as it may hold a PIN.
  if (const Log& log = platform.log(); log.enabled(LogLevel::Debug)) {
    log.write(LogLevel::Debug, "sip",
              "malformed message from " + flow.remote().to_string() + ": " + std::string(error.cause));
  }
  if (hears_requests(flow)) user_->on_malformed(text, error, flow);
}

void Transport::report(const Flow& flow, const Error& error) {
  ++counters.flow_errors;
  if (user_) user_->on_flow_failure(flow, error);
}

StreamOptions Transport::stream_options(const Endpoint& local, WireProtocol protocol,
                                        const TlsOptions& tls) const {
  return {.local = local,
          .dscp = options.dscp,
          .tls = protocol == WireProtocol::Tls ? std::optional(tls) : std::nullopt,
          .max_queued_bytes = options.limits.queued_bytes,
          .connect_timeout = options.connect_timeout,
          .send_timeout = options.send_timeout,
          .egress = options.egress};
}

}  // namespace gm::sip::detail
