#include "sim/tcp_end.hpp"

#include <algorithm>

namespace gm::sim {
namespace {

/// Linux repeats a SYN each second at first (tcp_syn_linear_timeouts), and then backs off.
Duration syn_timeout(int retransmissions) {
  return std::chrono::seconds(1 << std::clamp(retransmissions - 4, 0, 6));
}

/// Linux's least timeout, doubled each time (RFC 6298 5.5).
Duration retransmission_timeout(int retransmissions) {
  return std::chrono::milliseconds(200 << std::min(retransmissions, 9));
}

}  // namespace

class TcpEnd::Handle final : public Stream {
 public:
  explicit Handle(TcpEnd& end) : end_(end) {}
  ~Handle() override { end_.release(); }

  Endpoint local() const override { return end_.options_.local; }
  Endpoint remote() const override { return end_.remote_; }
  void set_handlers(StreamHandlers handlers) override { end_.handlers_ = std::move(handlers); }
  Result<> send(Bytes data) override { return end_.send(data); }

 private:
  TcpEnd& end_;
};

TcpEnd::TcpEnd(Host& host, StreamOptions options, const Endpoint& remote)
    : host_(host),
      world_(host.world()),
      id_{++world_.last_stream.value},
      options_(std::move(options)),
      remote_(remote),
      retransmission_(world_.loop),
      deadline_(world_.loop) {}

TcpEnd& TcpEnd::add(Host& host, StreamOptions options, const Endpoint& remote) {
  const auto end = std::make_shared<TcpEnd>(host, std::move(options), remote);
  host.world().streams[end->id_] = end;
  return *end;
}

std::unique_ptr<Stream> TcpEnd::connect(Host& host, StreamOptions options, const Endpoint& remote) {
  TcpEnd& end = add(host, std::move(options), remote);
  end.deadline_.start(end.options_.connect_timeout,
                      [&end] { end.close({Errc::Timeout, "connecting timed out"}); });
  end.retransmission_.start(end.world_.latency(), [&end] { end.send_syn(); });
  return std::make_unique<Handle>(end);
}

Result<> TcpEnd::send(Bytes data) {
  if (state_ == State::Closed) return fail(Errc::Closed, "the stream is closed");
  if (unsent_.size() + data.size() > options_.max_queued_bytes) {
    return fail(Errc::LimitExceeded, "the send queue is full");
  }
  unsent_ += as_text(data);
  // New bytes wait behind those that are being retransmitted.
  if (state_ == State::Established && !unsent_.empty() && !retransmission_.running()) transmit();
  return {};
}

void TcpEnd::release() {
  const StreamHandlers released = std::exchange(handlers_, {});
  if (state_ != State::Established) {
    if (state_ == State::SynSent)
      to_peer([](TcpEnd& peer) { peer.close({Errc::Closed, "connection reset"}); });
    world_.streams.erase(StreamId(id_));
    return;
  }
  state_ = State::FinWait;
  if (!retransmission_.running()) retransmission_.start({}, [this] { transmit(); });
}

void TcpEnd::reset_if_on(const Host& host) {
  if (&host_ != &host) return;
  for (const StreamId end : {id_, peer_}) {
    at(world_.loop.now(), end, [](TcpEnd& stream) { stream.close({Errc::Closed, "connection reset"}); });
  }
}

void TcpEnd::send_syn() {
  retransmission_.start(syn_timeout(retransmissions_++), [this] { send_syn(); });
  if (fate_of(segment({})) != Fate::Arrives || !host_.has_address(options_.local.address)) return;
  Host& server = *world_.reach(host_, remote_.address);
  if (server.nat_towards(options_.local.address) != nullptr) return;
  if (!server.transmit({.protocol = segment({}).protocol, .from = remote_, .to = options_.local})) return;
  const SimListener* const listener = find_bound(server.listeners, remote_);
  if (listener == nullptr) return close({Errc::Unreachable, "connection refused"});
  if (!server.check_descriptors()) return;
  const std::optional<TlsOptions>& theirs = listener->options.tls;
  if (options_.tls.has_value() != theirs.has_value()) {
    return close({options_.tls ? Errc::Tls : Errc::Closed, "only one end speaks TLS"});
  }
  if (options_.tls && theirs && options_.tls->verify &&
      !iequals(theirs->certificate_file, options_.tls->server_name)) {
    return close({Errc::Tls, "the certificate does not name " + options_.tls->server_name});
  }
  accept_at(server, *listener);
}

void TcpEnd::accept_at(Host& server, const SimListener& listener) {
  retransmission_.stop();
  retransmissions_ = 0;
  if (Nat* const nat = host_.nat_towards(remote_.address)) {
    translation_ = std::make_shared<Nat::Connection>(nat->connect(options_.local));
  }
  StreamOptions options = listener.options;
  options.local = remote_;
  TcpEnd& accepted = add(server, std::move(options), translation_ ? translation_->outside : options_.local);
  accepted.state_ = State::Established;
  accepted.translation_ = translation_;
  accepted.peer_ = id_;
  peer_ = accepted.id_;
  accepted.to_peer([](TcpEnd& client) { client.become_established(); });
  auto stream = std::make_unique<Handle>(accepted);
  if (const AcceptHandler on_accept = listener.on_accept) on_accept(std::move(stream));
}

void TcpEnd::become_established() {
  if (state_ != State::SynSent) return;
  state_ = State::Established;
  deadline_.stop();
  if (!unsent_.empty()) transmit();
  if (const auto handler = handlers_.on_connected) handler();
}

/// Sends the bytes that wait, and the FIN after them. With none, it repeats what was not acknowledged.
void TcpEnd::transmit() {
  const Packet packet = segment(unsent_);
  const Fate fate = fate_of(packet);
  if (fate == Fate::Lost) return await_acknowledgement();
  if (!unsent_.empty()) world_.show(packet);

  TcpEnd* const other = peer();
  const bool refused = fate == Fate::DrawsReset || other == nullptr || other->state_ == State::Closed;
  if (refused) {
    // The reset comes later than anything that the peer sent before it went.
    at(world_.loop.now() + 2 * world_.faults.delay + world_.faults.jitter, id_,
       [](TcpEnd& self) { self.close({Errc::Closed, "connection reset"}); });
  } else {
    if (!unsent_.empty()) to_peer([data = std::move(unsent_)](TcpEnd& end) { end.receive(data); });
    if (state_ == State::FinWait)
      to_peer([](TcpEnd& end) { end.close({Errc::Closed, "closed by the peer"}); });
  }
  std::string().swap(unsent_);

  if (!refused && other->fate_of(other->segment({})) != Fate::Arrives) return await_acknowledgement();
  retransmissions_ = 0;
  deadline_.stop();
  if (state_ == State::FinWait) world_.streams.erase(StreamId(id_));
}

void TcpEnd::await_acknowledgement() {
  if (!deadline_.running()) {
    deadline_.start(options_.send_timeout, [this] { close({Errc::Timeout, "the peer does not answer"}); });
  }
  retransmission_.start(retransmission_timeout(retransmissions_++), [this] { transmit(); });
}

void TcpEnd::receive(const std::string& data) {
  if (state_ != State::Established) return;
  if (const auto handler = handlers_.on_data) handler(as_bytes(data));
}

void TcpEnd::close(const Error& error) {
  const State was = std::exchange(state_, State::Closed);
  if (was == State::Closed) return;
  retransmission_.stop();
  deadline_.stop();
  if (was == State::FinWait) {
    world_.streams.erase(StreamId(id_));
  } else if (const auto handler = handlers_.on_closed) {
    handler(error);
  }
}

Packet TcpEnd::segment(std::string_view data) const {
  return {.time = world_.loop.wall_time(),
          .protocol = options_.tls ? WireProtocol::Tls : WireProtocol::Tcp,
          .from = options_.local,
          .to = remote_,
          .dscp = options_.dscp,
          .dont_fragment = true,
          .data = as_bytes(data),
          .egress = options_.egress};
}

TcpEnd::Fate TcpEnd::fate_of(const Packet& packet) {
  if (!host_.source(packet.from, packet.to.address, packet.egress) || !host_.transmit(packet))
    return Fate::Lost;
  Host* const receiver = world_.reach(host_, packet.to.address);
  if (receiver == nullptr) return Fate::Lost;
  if (translation_ && !translation_->nat->passes(*translation_)) {
    return translation_->nat->forgotten_tcp() == ForgottenTcp::Reset ? Fate::DrawsReset : Fate::Lost;
  }
  const bool inbound = translation_ && packet.to == translation_->outside;
  return receiver->has_address((inbound ? translation_->inside : packet.to).address) ? Fate::Arrives
                                                                                     : Fate::Lost;
}

TcpEnd* TcpEnd::peer() const {
  const auto found = world_.streams.find(peer_);
  return found == world_.streams.end() ? nullptr : found->second.get();
}

void TcpEnd::at(TimePoint when, StreamId end, std::function<void(TcpEnd&)> event) {
  if (!end) return;
  world_.loop.schedule(when, [&world = world_, end, event = std::move(event)] {
    if (const auto found = world.streams.find(end); found != world.streams.end()) event(*found->second);
  });
}

void TcpEnd::to_peer(std::function<void(TcpEnd&)> event) {
  last_arrival_ = std::max(last_arrival_, world_.loop.now() + world_.latency());
  at(last_arrival_, peer_, std::move(event));
}

}  // namespace gm::sim
