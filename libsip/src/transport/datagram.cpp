// Flows over UDP: each is one remote endpoint on a socket that several may share.
#include <algorithm>

#include "message/lines.hpp"
#include "transport/transport.hpp"

namespace gm::sip::detail {

/// One local UDP endpoint, with the flows that share it.
class UdpPort : public std::enable_shared_from_this<UdpPort> {
 public:
  /// A port that serves `wanted`: an open one unless `exclusive` can be had, else a new one.
  static Result<std::shared_ptr<UdpPort>> obtain(Transport& transport, const Endpoint& wanted,
                                                 bool exclusive);

  UdpPort(Transport& transport, const Endpoint& local, bool exclusive)
      : transport_(transport.shared_from_this()), local_(local), exclusive_(exclusive) {
    transport.ports.push_back(this);
  }
  UdpPort(const UdpPort&) = delete;
  UdpPort& operator=(const UdpPort&) = delete;
  ~UdpPort();

  const Endpoint& local() const { return local_; }
  Flow flow_to(const Endpoint& remote);
  void forget_flow(const Endpoint& remote) { flows_.erase(remote); }
  Result<> send(std::string_view text, const Endpoint& to);
  /// Also takes TCP on this endpoint from now on, if the platform can listen there.
  void listen_for_tcp();
  void close();

 private:
  bool serves(const Endpoint& wanted) const;
  Result<> open_socket();
  Result<> check_for_sharing();
  /// A socket stays tied to the interface that had the name when it was opened, so it is dead once that
  /// interface has been made anew. Only a failed send shows this.
  bool may_be_dead() const { return send_failed_ && !transport_->options.egress.interface_name.empty(); }
  void on_datagram(std::string_view text, const Endpoint& from);
  void on_error(const UdpError& report);
  void on_connection(std::unique_ptr<Stream> stream);

  std::shared_ptr<Transport> transport_;
  Endpoint local_;
  std::unique_ptr<UdpSocket> socket_;
  std::unique_ptr<Listener> listener_;
  std::map<Endpoint, FlowState*> flows_;
  std::vector<FlowId> connections_;  ///< Those that the listener took.
  bool exclusive_;
  bool wants_tcp_ = false;
  bool send_failed_ = false;
  bool receiving_ = false;  ///< The socket must stay, as it holds the datagram that is being handled.
};

namespace {

class DatagramFlow final : public FlowState {
 public:
  DatagramFlow(Transport& transport, std::shared_ptr<UdpPort> port, const Endpoint& to)
      : FlowState(transport, WireProtocol::Udp, to), port_(std::move(port)) {
    local = port_->local();
    if (local.address.is_unspecified()) {
      Network& network = transport.platform.network();
      local.address = network.source_address_by(transport.options.egress, to.address).value_or(local.address);
    }
  }
  ~DatagramFlow() override { port_->forget_flow(remote); }

  bool usable() const override { return !transport_->closed(); }

 private:
  Result<> reopen() override { return fail(Errc::Closed, "the socket is closed"); }

  // A firewall, a full buffer or a link that is down may be gone by the next retransmission, so the datagram
  // counts as lost. Only its size can never change.
  Result<> write(std::string_view text, Port port) override {
    Result<> sent = port_->send(text, {remote.address, port});
    if (sent || sent.error().code == Errc::TooBig) return sent;
    if (const Log& log = transport_->platform.log(); log.enabled(LogLevel::Debug)) {
      log.write(LogLevel::Debug, "sip",
                "lost a datagram to " + remote.to_string() + ": " + sent.error().cause);
    }
    return {};
  }

  // The address may come back in time for the transactions, so only the watchers hear that it has gone.
  void send_keep_alive(const KeepAliveOptions& /*options*/) override {
    if (port_->send({}, remote) || transport_->platform.network().has_address(local.address)) return;
    tell_watchers({Errc::Unreachable, local.address.to_string() + " is no longer our address"});
  }

  std::shared_ptr<UdpPort> port_;
};

}  // namespace

Result<std::shared_ptr<UdpPort>> UdpPort::obtain(Transport& transport, const Endpoint& wanted,
                                                 bool exclusive) {
  exclusive = exclusive && wanted.port.value == 0;
  for (UdpPort* port : transport.ports) {
    if (exclusive || !port->serves(wanted)) continue;
    if (const Result<> fit = port->check_for_sharing(); !fit) return fail(fit.error());
    return port->shared_from_this();
  }
  auto port = std::make_shared<UdpPort>(transport, wanted, exclusive);
  if (const Result<> opened = port->open_socket(); !opened) return fail(opened.error());
  return port;
}

UdpPort::~UdpPort() {
  std::erase(transport_->ports, this);
  for (const FlowId id : connections_) transport_->accepted.erase(id);
}

bool UdpPort::serves(const Endpoint& wanted) const {
  if (wanted.port.value == 0 ? exclusive_ : wanted.port != local_.port) return false;
  return local_.address == wanted.address || local_.address == IpAddress::any(wanted.address.family());
}

Result<> UdpPort::open_socket() {
  // A socket that is being replaced must first give up its endpoint.
  close();
  const StackOptions& options = transport_->options;
  auto opened = transport_->platform.network().open_udp(
      {.local = local_, .dscp = options.dscp, .egress = options.egress},
      {.on_datagram = [this](Bytes data, const Endpoint& from) { on_datagram(as_text(data), from); },
       .on_error = [this](const UdpError& report) { on_error(report); }});
  if (!opened) return fail(opened.error());
  socket_ = std::move(*opened);
  local_ = socket_->local();
  send_failed_ = false;
  if (wants_tcp_) listen_for_tcp();
  return {};
}

Result<> UdpPort::check_for_sharing() {
  if (!local_.address.is_unspecified() && !transport_->platform.network().has_address(local_.address)) {
    return fail(Errc::Unreachable, local_.address.to_string() + " is no longer our address");
  }
  return may_be_dead() && !receiving_ ? open_socket() : Result<>();
}

void UdpPort::listen_for_tcp() {
  wants_tcp_ = true;
  if (listener_) return;
  auto listener = transport_->platform.network().listen(
      transport_->stream_options(local_, WireProtocol::Tcp, {}),
      [this](std::unique_ptr<Stream> stream) { on_connection(std::move(stream)); });
  if (listener) {
    listener_ = std::move(*listener);
  } else {
    transport_->platform.log().write(LogLevel::Debug, "sip",
                                     "no TCP on " + local_.to_string() + ": " + listener.error().cause);
  }
}

void UdpPort::close() {
  socket_.reset();
  listener_.reset();
}

Flow UdpPort::flow_to(const Endpoint& remote) {
  if (const auto found = flows_.find(remote); found != flows_.end()) {
    return Flow(found->second->shared_from_this());
  }
  auto flow = std::make_shared<DatagramFlow>(*transport_, shared_from_this(), remote);
  flows_.emplace(remote, flow.get());
  return Flow(std::move(flow));
}

Result<> UdpPort::send(std::string_view text, const Endpoint& to) {
  Result<> sent = socket_ ? socket_->send(as_bytes(text), to) : fail(Errc::Closed, "the socket is closed");
  // A full buffer and an oversized datagram say nothing against the socket.
  send_failed_ = !sent && sent.error().code != Errc::LimitExceeded && sent.error().code != Errc::TooBig;
  if (!may_be_dead() || receiving_) return sent;
  // While the interface or the address is missing, no new socket could be had, and the old one may yet
  // revive.
  if (!transport_->platform.network().source_address_by(transport_->options.egress, to.address)) return sent;
  if (!check_for_sharing()) return sent;
  return socket_->send(as_bytes(text), to);
}

void UdpPort::on_datagram(std::string_view text, const Endpoint& from) {
  // A keep-alive is empty or only stray octets, and some peers put these before a message too.
  while (!text.empty()) {
    const std::size_t stray = is_stray_octet(text.front()) ? 1 : stray_word_size(text).value_or(0);
    if (stray == 0) break;
    text.remove_prefix(stray);
  }
  if (text.empty()) return;
  if (!transport_->hears(from.address)) {
    ++transport_->counters.foreign;
    return;
  }
  const Flow flow = flow_to(from);  // It keeps this port alive, whatever the handlers do.
  receiving_ = true;
  transport_->receive(text, flow);
  receiving_ = false;
}

void UdpPort::on_error(const UdpError& report) {
  // After "too big" the system fragments, so the retransmission gets through.
  if (report.error.code == Errc::TooBig) return;
  if (const auto found = flows_.find(report.remote); found != flows_.end()) {
    found->second->shared_from_this()->report(report.error);
  }
}

void UdpPort::on_connection(std::unique_ptr<Stream> stream) {
  const auto peer = std::ranges::find_if(flows_, [&](const auto& entry) {
    return entry.second->opened && entry.first.address == stream->remote().address;
  });
  if (peer == flows_.end()) {
    ++transport_->counters.foreign;
    return;
  }
  std::erase_if(connections_, [&](FlowId id) { return !transport_->accepted.contains(id); });
  if (const FlowId id = accept_stream_beside(*transport_, std::move(stream), *peer->second)) {
    connections_.push_back(id);
  }
}

Result<Flow> open_datagram_flow(Transport& transport, const FlowOptions& options, const Endpoint& local) {
  const auto port = UdpPort::obtain(transport, local, options.dedicated);
  if (!port) return fail(port.error());
  if (transport.options.accept_tcp_on_udp_port) (*port)->listen_for_tcp();
  Flow flow = (*port)->flow_to(options.remote);
  flow.state()->local.address = local.address;  // On a socket bound to any address, ours may have changed.
  return flow;
}

Result<std::shared_ptr<UdpPort>> open_listening_port(Transport& transport, Endpoint& local) {
  auto port = UdpPort::obtain(transport, local, false);
  if (port) local = (*port)->local();
  return port;
}

void close_port(UdpPort& port) {
  port.close();
}

}  // namespace gm::sip::detail
