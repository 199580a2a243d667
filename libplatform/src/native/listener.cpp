#include <cerrno>
#include <list>

#include "native/interface_watch.hpp"
#include "native/stream.hpp"

namespace gm::native {
namespace {

/// With this many handshakes unfinished, the oldest makes room for a new one.
constexpr std::size_t most_handshakes = 32;

Result<Socket> open_listening(const StreamOptions& options) {
  // Accepted sockets inherit the DSCP and the egress.
  auto socket = Socket::open(options.local.address.family(), SOCK_STREAM, options.dscp, options.egress);
  if (!socket) return socket;
  // After a restart, the connections of the previous run may still hold the port in TIME-WAIT.
  socket->set(SOL_SOCKET, SO_REUSEADDR, 1);
  if (auto bound = socket->bind(options.local); !bound) return fail(bound.error());
  if (::listen(socket->get(), SOMAXCONN) != 0) return fail(system_failure(errno, "cannot listen"));
  return socket;
}

class NativeListener final : public Listener {
 public:
  NativeListener(Environment& environment, StreamOptions options, std::shared_ptr<SharedTlsContext> tls,
                 AcceptHandler on_accept)
      : environment_(environment),
        options_(std::move(options)),
        tls_(std::move(tls)),
        on_accept_(std::make_shared<AcceptHandler>(std::move(on_accept))),
        pause_(environment.loop) {}

  /// Opens the descriptor, and does so anew, on the same port, when its interface is recreated.
  Result<> open() {
    auto socket = open_listening(options_);
    if (!socket) return fail(socket.error());
    auto watch = environment_.reactor.watch(socket->get(), [this](Ready) { accept(); });
    if (!watch) return fail(watch.error());
    watch_ = std::move(*watch);
    watch_->want(true, false);
    socket_ = std::move(*socket);
    options_.local = socket_.local();
    interface_ = watch_interface(environment_.addresses, socket_, options_.egress, [this] { (void)open(); });
    return {};
  }

  Endpoint local() const override { return options_.local; }

 private:
  using Pending = std::list<std::unique_ptr<NativeStream>>;

  void accept() {
    SocketAddress peer;
    Socket socket(::accept4(socket_.get(), peer.get(), &peer.size, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (socket.get() < 0) {
      if (errno == EAGAIN || errno == EINTR || errno == ECONNABORTED) return;
      // When descriptors have run out, the listener stays ready, and asking again at once would spin.
      watch_->want(false, false);
      return pause_.start(std::chrono::seconds(1), [this] { watch_->want(true, false); });
    }
    auto tls = tls_ ? tls_->start({}) : nullptr;
    if (!tls) return;
    auto stream = NativeStream::make(environment_, std::move(socket), peer.endpoint(), options_,
                                     {tls_, std::move(*tls)});
    if (!stream) return;
    if (pending_.size() == most_handshakes) pending_.pop_front();
    const auto entry = pending_.insert(pending_.end(), std::move(*stream));
    (*entry)->set_handlers({.on_connected = [this, entry] { hand_over(entry); },
                            .on_closed = [this, entry](const Error&) { pending_.erase(entry); }});
  }

  void hand_over(Pending::iterator entry) {
    std::unique_ptr<Stream> stream = std::move(*entry);
    pending_.erase(entry);
    stream->set_handlers({});
    if (const auto on_accept = on_accept_; *on_accept) (*on_accept)(std::move(stream));
  }

  Environment& environment_;
  Socket socket_{-1};
  StreamOptions options_;
  std::shared_ptr<SharedTlsContext> tls_;
  std::shared_ptr<AcceptHandler> on_accept_;  ///< Shared, as it may destroy the listener.
  Pending pending_;
  Timer pause_;
  std::unique_ptr<Watch> watch_;
  std::unique_ptr<AddressWatch> interface_;
};

}  // namespace

Result<std::unique_ptr<Listener>> open_listener(Environment& environment, const StreamOptions& options,
                                                AcceptHandler on_accept) {
  auto tls =
      options.tls ? SharedTlsContext::make(environment.crypto, TlsRole::Server, *options.tls) : nullptr;
  if (!tls) return fail(tls.error());
  auto listener =
      std::make_unique<NativeListener>(environment, options, std::move(*tls), std::move(on_accept));
  if (auto opened = listener->open(); !opened) return fail(opened.error());
  return listener;
}

}  // namespace gm::native
