// Flows over TCP and TLS: each is one connection at a time.
#include "gm/sip/framer.hpp"
#include "transport/transport.hpp"

namespace gm::sip::detail {
namespace {

class StreamFlow final : public FlowState {
 public:
  /// With `options` it is a connection of ours, which can be made anew.
  StreamFlow(Transport& transport, WireProtocol over, const Endpoint& to, std::optional<FlowOptions> options)
      : FlowState(transport, over, to),
        options_(std::move(options)),
        message_timer_(transport.platform.loop()),
        pong_timer_(transport.platform.loop()),
        idle_timer_(transport.platform.loop()) {}

  void adopt(std::unique_ptr<Stream> stream) {
    stream_ = std::move(stream);
    local = stream_->local();
    framer_ = Framer(transport_->options.limits);
    connected_ = !options_;
    stream_->set_handlers({.on_connected = [this] { on_connected(); },
                           .on_data = [this](Bytes data) { on_data(as_text(data)); },
                           .on_closed = [this](const Error& error) { lose(error); }});
    if (!options_) await_idleness();
  }

  bool serves(const FlowOptions& wanted, const IpAddress& source) const {
    if (!shareable || wanted.remote != remote || wanted.protocol != protocol) return false;
    if (wanted.local != options_->local || (stream_ && local.address != source)) return false;
    const TlsOptions& a = wanted.tls;
    const TlsOptions& b = options_->tls;
    // A connection is good only for the domain that was checked on it (RFC 5922 7.3).
    return protocol != WireProtocol::Tls ||
           (iequals(a.server_name, b.server_name) && a.ca_file == b.ca_file && a.verify == b.verify &&
            a.certificate_file == b.certificate_file && a.key_file == b.key_file);
  }

  /// Notes that the peer made this connection in place of sending a datagram on `udp`.
  void stand_in_for(FlowState& udp) { udp_flow_ = udp.weak_from_this(); }

  bool usable() const override { return stream_ != nullptr; }
  bool connected() const override { return usable() && connected_; }
  bool can_recover() const override { return FlowState::can_recover() && (options_ || usable()); }
  bool failed_to_connect() const override { return failed_to_connect_; }

  Flow outbound_flow() override {
    auto udp = udp_flow_.lock();
    return udp ? Flow(std::move(udp)) : FlowState::outbound_flow();
  }

  void close() override {
    FlowState::close();
    disconnect();
  }

 private:
  Result<> reopen() override {
    if (!options_) return fail(Errc::Closed, "the connection from " + remote.to_string() + " is closed");
    std::size_t connections = 0;
    for (const FlowState* flow : transport_->opened) {
      if (flow->protocol != WireProtocol::Udp && flow->usable()) ++connections;
    }
    if (connections >= transport_->options.limits.connections) {
      return fail(Errc::LimitExceeded, "too many connections");
    }
    const StreamOptions options = transport_->stream_options(options_->local, protocol, options_->tls);
    auto stream = transport_->platform.network().connect(remote, options, {});
    if (!stream) return fail(stream.error());
    adopt(std::move(*stream));
    return {};
  }

  Result<> write(std::string_view text, Port /*port*/) override { return stream_->send(as_bytes(text)); }

  // A failure to write a keep-alive or a pong needs no handling: the stream closes or times out by itself.
  void send_keep_alive(const KeepAliveOptions& options) override {
    if (!write(options.ping ? "\r\n\r\n" : "\r\n", {}) || !options.ping) return;
    framer_.expect_pong();
    if (pong_timer_.running()) return;
    pong_timer_.start(options.pong_timeout,
                      [this] { lose({Errc::Timeout, remote.to_string() + " did not answer a keep-alive"}); });
  }

  void on_connected() {
    const auto self = shared_from_this();
    connected_ = true;
    report_connected();
  }

  void on_data(std::string_view bytes) {
    const Flow self(shared_from_this());
    pong_timer_.stop();  // Whatever arrives shows that the peer is there.
    if (!options_) await_idleness();
    framer_.append(bytes);
    while (stream_) {
      const Frame frame = framer_.next();
      if (frame.kind == Frame::Kind::Incomplete) return await_rest();
      message_timer_.stop();
      if (frame.kind == Frame::Kind::Message) {
        transport_->receive(frame.text, self);
      } else if (frame.kind == Frame::Kind::Ping) {
        (void)write("\r\n", {});
      } else if (frame.kind == Frame::Kind::Broken) {
        transport_->reject(frame.text, frame.error, self);
        return lose({Errc::Malformed,
                     "lost the framing of " + remote.to_string() + ": " + std::string(frame.error.cause)});
      }
    }
  }

  void await_rest() {
    if (framer_.pending() == 0 || message_timer_.running()) return;
    message_timer_.start(transport_->options.receive_timeout, [this] {
      lose({Errc::Timeout, remote.to_string() + " left a message unfinished"});
    });
  }

  void await_idleness() {
    idle_timer_.start(transport_->options.idle_timeout, [this] {
      if (weak_from_this().use_count() > 1) return await_idleness();
      const auto last_holder = transport_->accepted.extract(id);
    });
  }

  void lose(Error error) {  // NOLINT(performance-unnecessary-value-param): it may belong to the stream.
    const auto self = shared_from_this();
    failed_to_connect_ = !connected_;
    disconnect();
    framer_ = Framer();
    transport_->accepted.erase(id);
    report(error);
  }

  void disconnect() {
    stream_.reset();
    message_timer_.stop();
    pong_timer_.stop();
    idle_timer_.stop();
  }

  std::optional<FlowOptions> options_;
  std::unique_ptr<Stream> stream_;
  std::weak_ptr<FlowState> udp_flow_;
  bool connected_ = false;
  bool failed_to_connect_ = false;
  Framer framer_;
  Timer message_timer_;
  Timer pong_timer_;
  Timer idle_timer_;
};

/// Returns null at the limit. Accepted connections are counted apart from ours, so that a peer cannot keep us
/// from connecting.
StreamFlow* keep_accepted(Transport& transport, std::unique_ptr<Stream> stream, WireProtocol protocol) {
  if (transport.accepted.size() >= transport.options.limits.connections) {
    ++transport.counters.overloads;
    return nullptr;
  }
  auto flow = std::make_shared<StreamFlow>(transport, protocol, stream->remote(), std::nullopt);
  flow->adopt(std::move(stream));
  transport.accepted.emplace(flow->id, Flow(flow));
  return flow.get();
}

}  // namespace

Result<Flow> open_stream_flow(Transport& transport, const FlowOptions& options, const IpAddress& source) {
  std::shared_ptr<FlowState> flow;
  for (FlowState* other : transport.opened) {
    if (options.dedicated || other->protocol == WireProtocol::Udp) continue;
    if (static_cast<StreamFlow*>(other)->serves(options, source)) flow = other->shared_from_this();
  }
  if (!flow) {
    flow = std::make_shared<StreamFlow>(transport, options.protocol, options.remote, options);
    flow->shareable = !options.dedicated;
  }
  if (auto ready = flow->prepare(); !ready) return fail(ready.error());
  return Flow(std::move(flow));
}

void accept_stream_flow(Transport& transport, std::unique_ptr<Stream> stream, WireProtocol protocol) {
  if (transport.options.sources == Sources::Flows || !transport.hears(stream->remote().address)) {
    ++transport.counters.foreign;
  } else {
    keep_accepted(transport, std::move(stream), protocol);
  }
}

FlowId accept_stream_beside(Transport& transport, std::unique_ptr<Stream> stream, FlowState& udp) {
  StreamFlow* flow = keep_accepted(transport, std::move(stream), WireProtocol::Tcp);
  if (flow == nullptr) return {};
  flow->stand_in_for(udp);
  return flow->id;
}

}  // namespace gm::sip::detail
