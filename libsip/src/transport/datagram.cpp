// Flows over UDP: each is one remote endpoint on a socket that several may share.
#include <algorithm>

#include "transport/transport.hpp"

namespace gm::sip::detail {

class UdpPort : public std::enable_shared_from_this<UdpPort> {
 public:
  /// A socket that serves `wanted`: an open one unless `exclusive` can be had, else a new one.
  static Result<std::shared_ptr<UdpPort>> obtain(Transport& transport, const Endpoint& wanted,
                                                 bool exclusive);

  UdpPort(Transport& transport, bool exclusive)
      : transport_(transport.shared_from_this()), exclusive_(exclusive) {
    transport.ports.push_back(this);
  }
  UdpPort(const UdpPort&) = delete;
  UdpPort& operator=(const UdpPort&) = delete;
  ~UdpPort() { std::erase(transport_->ports, this); }

  Flow flow_to(const Endpoint& remote);

  std::unique_ptr<UdpSocket> socket;
  Endpoint local;
  std::map<Endpoint, FlowState*> flows;

 private:
  bool serves(const Endpoint& wanted) const;
  void on_datagram(std::string_view text, const Endpoint& from);
  void on_error(const UdpError& report);

  std::shared_ptr<Transport> transport_;
  bool exclusive_;
};

namespace {

class DatagramFlow final : public FlowState {
 public:
  DatagramFlow(Transport& transport, std::shared_ptr<UdpPort> port, const Endpoint& to)
      : FlowState(transport, WireProtocol::Udp, to), port_(std::move(port)) {
    local = port_->local;
    if (local.address.is_unspecified()) {
      local.address = transport.platform.network().source_address_for(to.address).value_or(local.address);
    }
    port_->flows.emplace(to, this);
  }
  ~DatagramFlow() override { port_->flows.erase(remote); }

  bool usable() const override { return port_->socket != nullptr; }

 private:
  Result<> reopen() override { return fail(Errc::Closed, "the socket is closed"); }

  Result<> write(std::string_view text, Port port) override {
    Result<> sent = port_->socket->send(as_bytes(text), {remote.address, port});
    // A full buffer is a lost datagram, which retransmission mends.
    if (!sent && sent.error().code == Errc::LimitExceeded) return {};
    return sent;
  }

  void send_keep_alive(const KeepAliveOptions& /*options*/) override {
    if (const Result<> sent = write({}, remote.port); !sent) report(sent.error());
  }

  std::shared_ptr<UdpPort> port_;
};

}  // namespace

Result<std::shared_ptr<UdpPort>> UdpPort::obtain(Transport& transport, const Endpoint& wanted,
                                                 bool exclusive) {
  exclusive = exclusive && wanted.port.value == 0;
  for (UdpPort* port : transport.ports) {
    if (!exclusive && port->serves(wanted)) return port->shared_from_this();
  }
  auto port = std::make_shared<UdpPort>(transport, exclusive);
  UdpPort* self = port.get();
  auto opened = transport.platform.network().open_udp(
      {.local = wanted, .dscp = transport.options.dscp},
      {.on_datagram = [self](Bytes data, const Endpoint& from) { self->on_datagram(as_text(data), from); },
       .on_error = [self](const UdpError& report) { self->on_error(report); }});
  if (!opened) return fail(opened.error());
  port->socket = std::move(*opened);
  port->local = port->socket->local();
  return port;
}

bool UdpPort::serves(const Endpoint& wanted) const {
  if (wanted.port.value == 0 ? exclusive_ : wanted.port != local.port) return false;
  return local.address == wanted.address || local.address == IpAddress::any(wanted.address.family());
}

Flow UdpPort::flow_to(const Endpoint& remote) {
  if (const auto found = flows.find(remote); found != flows.end())
    return Flow(found->second->shared_from_this());
  return Flow(std::make_shared<DatagramFlow>(*transport_, shared_from_this(), remote));
}

void UdpPort::on_datagram(std::string_view text, const Endpoint& from) {
  // NET-5: the peer's keep-alive is empty, or some CRLFs or zeros.
  if (text.find_first_not_of(std::string_view("\r\n\0", 3)) == std::string_view::npos) return;
  if (!transport_->hears(from.address)) {
    ++transport_->counters.foreign;
    return;
  }
  transport_->receive(text, flow_to(from));
}

void UdpPort::on_error(const UdpError& report) {
  // After "too big" the system fragments, so the retransmission gets through.
  if (report.error.code == Errc::TooBig) return;
  if (const auto found = flows.find(report.remote); found != flows.end()) {
    found->second->shared_from_this()->report(report.error);
  }
}

Result<Flow> open_datagram_flow(Transport& transport, const FlowOptions& options, const Endpoint& local) {
  const auto port = UdpPort::obtain(transport, local, options.dedicated);
  if (!port) return fail(port.error());
  Flow flow = (*port)->flow_to(options.remote);
  flow.state()->local.address = local.address;  // On a socket bound to any address, ours may have changed.
  return flow;
}

Result<std::shared_ptr<UdpPort>> open_listening_port(Transport& transport, Endpoint& local) {
  auto port = UdpPort::obtain(transport, local, false);
  if (port) local = (*port)->local;
  return port;
}

void close_port(UdpPort& port) {
  port.socket.reset();
}

}  // namespace gm::sip::detail
