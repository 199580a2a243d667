#include "edge.hpp"

namespace gm::testkit::detail {
namespace {

constexpr Dscp signalling_dscp{48};

}  // namespace

Result<> Edge::start() {
  const ProxyOptions wanted = options_;
  Result<> opened;
  // A port that is free for UDP may be taken for TCP.
  for (int attempts = wanted.address.port.value == 0 ? 20 : 1; attempts > 0; --attempts) {
    stop();
    opened = open_sockets();
    if (opened) return opened;
    options_ = wanted;
  }
  stop();
  return opened;
}

Result<> Edge::open_sockets() {
  const auto on_datagram = [this](Bytes data, const Endpoint& from) {
    const std::string_view text = as_text(data);
    const bool is_keep_alive = text.find_first_not_of("\r\n") == std::string_view::npos;
    handler_({index_, WireProtocol::Udp, from}, is_keep_alive ? "" : text);
  };
  auto udp = host_.network().open_udp({options_.address, signalling_dscp}, {on_datagram});
  if (!udp) return fail(udp.error());
  udp_ = std::move(*udp);
  options_.address = udp_->local();

  auto tcp = listen(WireProtocol::Tcp);
  if (!tcp) return fail(tcp.error());
  tcp_ = std::move(*tcp);

  if (!options_.tls) return {};
  auto tls = listen(WireProtocol::Tls);
  if (!tls) return fail(tls.error());
  tls_ = std::move(*tls);
  options_.tls_port = tls_->local().port;
  return {};
}

Result<std::unique_ptr<Listener>> Edge::listen(WireProtocol protocol) {
  StreamOptions options{address(protocol), signalling_dscp};
  if (protocol == WireProtocol::Tls) options.tls = options_.tls;
  return host_.network().listen(options, [this, protocol](std::unique_ptr<Stream> stream) {
    const Flow flow{index_, protocol, stream->remote()};
    stream->set_handlers({.on_data = [this, flow](Bytes data) { read(flow, data); },
                          .on_closed = [this, flow](const Error& /*why*/) { connections_.erase(flow); }});
    connections_.insert_or_assign(flow, Connection{std::move(stream), sip::Framer()});
  });
}

void Edge::stop() {
  udp_.reset();
  tcp_.reset();
  tls_.reset();
  connections_.clear();
}

Endpoint Edge::address(WireProtocol protocol) const {
  return protocol == WireProtocol::Tls ? Endpoint{options_.address.address, options_.tls_port}
                                       : options_.address;
}

void Edge::read(const Flow& stream_flow, Bytes data) {
  using Kind = sip::Frame::Kind;
  const Flow flow = stream_flow;
  connections_.at(flow).framer.append(as_text(data));
  // Looked up each time: a script's handler may stop the proxy.
  for (auto at = connections_.find(flow); at != connections_.end(); at = connections_.find(flow)) {
    const sip::Frame frame = at->second.framer.next();
    if (frame.kind == Kind::Incomplete) return;
    const std::string text(frame.kind == Kind::Message || frame.kind == Kind::Broken ? frame.text : "");
    if (frame.kind == Kind::Ping) send(flow, "\r\n");
    if (frame.kind == Kind::Broken) connections_.erase(at);
    handler_(flow, text);
  }
}

void Edge::send(const Flow& flow, std::string_view bytes) {
  if (flow.protocol == WireProtocol::Udp) {
    if (udp_) (void)udp_->send(as_bytes(bytes), flow.device);
  } else if (const auto connection = connections_.find(flow); connection != connections_.end()) {
    (void)connection->second.stream->send(as_bytes(bytes));
  }
}

}  // namespace gm::testkit::detail
