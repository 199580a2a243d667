// Simulated streams. Events name an end by its id, as either end may be gone when they are due.
#include <algorithm>

#include "sim/host.hpp"

namespace gm::sim {

class SimListener final : public Listener {
 public:
  SimListener(Host& host, StreamOptions listen_options, AcceptHandler handler)
      : options(std::move(listen_options)), on_accept(std::move(handler)), host_(host) {
    host_.listeners[options.local] = this;
  }
  ~SimListener() override { host_.listeners.erase(options.local); }
  Endpoint local() const override { return options.local; }

  const StreamOptions options;
  const AcceptHandler on_accept;

 private:
  Host& host_;
};

class SimStream final : public Stream {
 public:
  SimStream(Host& host, StreamOptions options, const Endpoint& remote)
      : host_(host),
        world_(host.world()),
        id_{++world_.last_stream.value},
        options_(std::move(options)),
        remote_(remote),
        retry_(world_.loop),
        deadline_(world_.loop) {
    world_.streams[id_] = this;
  }

  ~SimStream() override {
    world_.streams.erase(id_);
    if (phase_ != Phase::Closed && path_is_up()) {
      to_peer([](SimStream& peer) { peer.close({Errc::Closed, "closed by the peer"}); });
    }
  }

  Endpoint local() const override { return options_.local; }
  Endpoint remote() const override { return remote_; }
  void set_handlers(StreamHandlers handlers) override { handlers_ = std::move(handlers); }

  Result<> send(Bytes data) override {
    if (phase_ == Phase::Closed) return fail(Errc::Closed, "the stream is closed");
    if (unsent_.size() + data.size() > options_.max_queued_bytes) {
      return fail(Errc::LimitExceeded, "the send queue is full");
    }
    unsent_ += as_text(data);
    if (phase_ == Phase::Open) flush();
    return {};
  }

  void start_connecting() {
    deadline_.start(options_.connect_timeout, [this] { close({Errc::Timeout, "connecting timed out"}); });
    retry_.start(world_.latency(), [this] { knock(); });
  }

  void reset_if_on(const Host& host) {
    if (&host_ != &host) return;
    for (const StreamId end : {id_, peer_}) {
      at(world_.loop.now(), end, [](SimStream& stream) { stream.close({Errc::Closed, "connection reset"}); });
    }
  }

 private:
  enum class Phase { Connecting, Open, Closed };
  static constexpr Duration retransmission = std::chrono::seconds(1);

  bool path_is_up() { return host_.has(local().address) && world_.reach(host_, remote_.address) != nullptr; }

  void at(TimePoint when, StreamId end, std::function<void(SimStream&)> event) {
    world_.loop.schedule(when, [&world = world_, end, event = std::move(event)] {
      if (const auto found = world.streams.find(end); found != world.streams.end()) event(*found->second);
    });
  }

  void to_peer(std::function<void(SimStream&)> event) {
    last_arrival_ = std::max(last_arrival_, world_.loop.now() + world_.latency());
    at(last_arrival_, peer_, std::move(event));
  }

  void knock() {
    if (!path_is_up()) return retry_.start(retransmission, [this] { knock(); });
    Host& server = *world_.reach(host_, remote_.address);
    const SimListener* const listener = find_bound(server.listeners, remote_);
    if (listener == nullptr) return close({Errc::Unreachable, "connection refused"});
    const std::optional<TlsOptions>& theirs = listener->options.tls;
    if (options_.tls.has_value() != theirs.has_value()) {
      return close({options_.tls ? Errc::Tls : Errc::Closed, "only one end speaks TLS"});
    }
    if (theirs && options_.tls->verify && !iequals(theirs->certificate_file, options_.tls->server_name)) {
      return close({Errc::Tls, "the certificate does not name " + options_.tls->server_name});
    }

    StreamOptions accepted_options = listener->options;
    accepted_options.local = remote_;
    auto accepted = std::make_unique<SimStream>(server, std::move(accepted_options), local());
    accepted->phase_ = Phase::Open;
    accepted->peer_ = id_;
    peer_ = accepted->id_;
    accepted->to_peer([](SimStream& client) { client.open(); });
    const AcceptHandler on_accept = listener->on_accept;
    if (on_accept) on_accept(std::move(accepted));
  }

  void open() {
    if (phase_ != Phase::Connecting) return;
    phase_ = Phase::Open;
    deadline_.stop();
    flush();
    if (const auto handler = handlers_.on_connected) handler();
  }

  void flush() {
    if (unsent_.empty()) return;
    if (!path_is_up()) {
      if (!deadline_.running()) {
        deadline_.start(options_.send_timeout,
                        [this] { close({Errc::Timeout, "the peer does not answer"}); });
      }
      return retry_.start(retransmission, [this] { flush(); });
    }
    deadline_.stop();
    world_.show({world_.loop.wall_time(), options_.tls ? WireProtocol::Tls : WireProtocol::Tcp, true, local(),
                 remote_, options_.dscp, true, as_bytes(unsent_)});
    const auto peer = world_.streams.find(peer_);
    if (peer == world_.streams.end() || peer->second->phase_ == Phase::Closed) {
      // Later than anything that the peer sent before it went.
      at(world_.loop.now() + 2 * world_.faults.delay + world_.faults.jitter, id_,
         [](SimStream& self) { self.close({Errc::Closed, "connection reset"}); });
    }
    to_peer([data = std::exchange(unsent_, {})](SimStream& end) { end.receive(data); });
    unsent_.shrink_to_fit();
  }

  void receive(const std::string& data) {
    if (phase_ != Phase::Open) return;
    if (const auto handler = handlers_.on_data) handler(as_bytes(data));
  }

  void close(const Error& error) {
    if (std::exchange(phase_, Phase::Closed) == Phase::Closed) return;
    retry_.stop();
    deadline_.stop();
    if (const auto handler = handlers_.on_closed) handler(error);
  }

  Host& host_;
  World& world_;
  StreamId id_;
  StreamId peer_;
  StreamOptions options_;
  Endpoint remote_;
  StreamHandlers handlers_;  // Copied for each call, as a handler may destroy the stream.
  Phase phase_ = Phase::Connecting;
  std::string unsent_;
  TimePoint last_arrival_;
  Timer retry_;
  Timer deadline_;
};

Result<std::unique_ptr<Stream>> Host::connect(const Endpoint& remote, const StreamOptions& options,
                                              StreamHandlers handlers) {
  const auto local = source(options.local, remote.address).and_then([this](const Endpoint& from) {
    return bind(from, [](const Endpoint& /*at*/) { return false; });
  });
  if (!local) return fail(local.error());
  StreamOptions bound = options;
  bound.local = *local;
  auto stream = std::make_unique<SimStream>(*this, std::move(bound), remote);
  stream->set_handlers(std::move(handlers));
  stream->start_connecting();
  return stream;
}

Result<std::unique_ptr<Listener>> Host::listen(const StreamOptions& options, AcceptHandler on_accept) {
  const auto local = bind(options.local, [this](const Endpoint& at) { return find_bound(listeners, at); });
  if (!local) return fail(local.error());
  StreamOptions bound = options;
  bound.local = *local;
  return std::make_unique<SimListener>(*this, std::move(bound), std::move(on_accept));
}

void Host::reset_streams() {
  for (const auto& [id, stream] : world_.streams) stream->reset_if_on(*this);
}

}  // namespace gm::sim
