#include "native/stream.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>

#include <algorithm>
#include <cerrno>
#include <climits>

#include "native/interface_watch.hpp"

namespace gm::native {

Result<std::unique_ptr<NativeStream>> NativeStream::make(Environment& environment, Socket socket,
                                                         const Endpoint& remote, const StreamOptions& options,
                                                         StreamTls tls) {
  auto stream =
      std::make_unique<NativeStream>(environment, std::move(socket), remote, options, std::move(tls));
  NativeStream* self = stream.get();
  auto watch = environment.reactor.watch(self->socket_.get(), [self](Ready way) { self->on_ready(way); });
  if (!watch) return fail(watch.error());
  self->watch_ = std::move(*watch);
  self->watch_->want(false, true);
  self->deadline_.start(options.connect_timeout, [self] {
    const char* step = self->state_ == State::Connecting ? "connecting to " : "the TLS handshake with ";
    self->shut({Errc::Timeout, step + self->remote_.to_string() + " timed out"});
  });
  self->interface_ = watch_interface(environment.addresses, self->socket_, options.egress, [self] {
    self->shut({Errc::Unreachable, "the interface " + self->egress_.interface_name + " has been recreated"});
  });
  return stream;
}

NativeStream::NativeStream(Environment& environment, Socket socket, const Endpoint& remote,
                           const StreamOptions& options, StreamTls tls)
    : environment_(environment),
      socket_(std::move(socket)),
      local_(socket_.local()),
      remote_(remote),
      dscp_(options.dscp),
      egress_(options.egress),
      max_queued_bytes_(options.max_queued_bytes),
      send_timeout_(options.send_timeout),
      tls_context_(std::move(tls.context)),
      tls_(std::move(tls.session)),
      deadline_(environment.loop),
      next_root_(environment.loop) {}

NativeStream::~NativeStream() {
  if (state_ != State::Open) return;
  if (tls_) tls_->close();
  flush();
  // Closing with input unread would reset the connection, and lose what the system has yet to deliver.
  char unread[4096];
  for (int turn = 0; turn < 64 && state_ == State::Open; ++turn) {
    if (::recv(socket_.get(), unread, sizeof(unread), 0) <= 0) break;
  }
}

void NativeStream::set_handlers(StreamHandlers handlers) {
  handlers_ = std::make_shared<StreamHandlers>(std::move(handlers));
}

Result<> NativeStream::send(Bytes data) {
  if (state_ == State::Closed) return fail(Errc::Closed, "the connection is closed");
  if (early_.size() + unsent_.size() + data.size() > max_queued_bytes_) {
    return fail(Errc::LimitExceeded, "the send queue to " + remote_.to_string() + " is full");
  }
  if (state_ != State::Open) {
    early_ += as_text(data);
    return {};
  }
  return enqueue(data);
}

Result<> NativeStream::enqueue(Bytes plain) {
  if (plain.empty()) return {};
  if (!tls_) {
    unsent_ += as_text(plain);
  } else if (auto encrypted = tls_->send(plain); !encrypted) {
    shut(encrypted.error());
    return encrypted;
  }
  const auto protocol = tls_ ? WireProtocol::Tls : WireProtocol::Tcp;
  environment_.tap(
      {.protocol = protocol, .from = local_, .to = remote_, .dscp = dscp_, .data = plain, .egress = egress_});
  flush();
  return {};
}

void NativeStream::flush() {
  if (tls_) tls_->take_output(unsent_);
  if (unsent_.empty()) return;
  const ssize_t sent = ::send(socket_.get(), unsent_.data(), unsent_.size(), MSG_NOSIGNAL);
  if (const int number = errno; sent < 0 && number != EAGAIN && number != EINTR) {
    return shut(system_failure(number, "cannot send to " + remote_.to_string()));
  }
  if (sent > 0) unsent_.erase(0, static_cast<std::size_t>(sent));
  watch_->want(true, !unsent_.empty());
  if (unsent_.empty()) unsent_.shrink_to_fit();
  if (state_ != State::Open) return;
  if (unsent_.empty()) {
    deadline_.stop();
  } else if (sent > 0 || !deadline_.running()) {
    deadline_.start(send_timeout_, [this] { shut({Errc::Timeout, remote_.to_string() + " takes no data"}); });
  }
}

void NativeStream::on_ready(Ready way) {
  if (state_ == State::Connecting) return finish_connecting();
  if (way == Ready::Write) return flush();
  read();
}

void NativeStream::finish_connecting() {
  int number = 0;
  socklen_t size = sizeof(number);
  ::getsockopt(socket_.get(), SOL_SOCKET, SO_ERROR, &number, &size);
  if (number != 0) return shut(system_failure(number, "cannot connect to " + remote_.to_string()));
  // A reactor may report a socket as writable before the connection stands.
  if (SocketAddress peer; ::getpeername(socket_.get(), peer.get(), &peer.size) != 0) return;
  socket_.set(IPPROTO_TCP, TCP_NODELAY, 1);
  const auto limit = std::chrono::ceil<std::chrono::milliseconds>(send_timeout_).count();
  socket_.set(IPPROTO_TCP, TCP_USER_TIMEOUT, static_cast<int>(std::clamp<std::int64_t>(limit, 1, INT_MAX)));
  watch_->want(!tls_, false);
  if (!tls_) return become_open();
  state_ = State::ReadingRoots;
  prepare_handshake();
}

void NativeStream::prepare_handshake() {
  const Result<bool> complete = tls_context_->read_next_root();
  if (!complete) return shut(complete.error());
  // With a delay, however short, the loop serves its sockets before the next root.
  if (!*complete) return next_root_.start(std::chrono::microseconds(100), [this] { prepare_handshake(); });
  watch_->want(true, false);
  state_ = State::Handshaking;
  decrypt({});
}

void NativeStream::become_open() {
  state_ = State::Open;
  deadline_.stop();
  if (!enqueue(as_bytes(std::exchange(early_, {})))) return;
  if (const auto handlers = handlers_; handlers->on_connected) handlers->on_connected();
}

void NativeStream::read() {
  std::uint8_t buffer[8192];
  const ssize_t size = ::recv(socket_.get(), buffer, sizeof(buffer), 0);
  if (const int number = errno; size < 0) {
    if (number == EAGAIN || number == EINTR) return;
    return shut(system_failure(number, "the connection to " + remote_.to_string() + " broke"));
  }
  if (size == 0) {
    const char* when = state_ == State::Handshaking ? " during the TLS handshake" : "";
    return shut({Errc::Closed, remote_.to_string() + " closed the connection" + when});
  }
  const Bytes data(buffer, static_cast<std::size_t>(size));
  tls_ ? decrypt(data) : deliver(data);
}

void NativeStream::decrypt(Bytes cipher) {
  std::string plain;
  const Result<> outcome = tls_->receive(cipher, plain);
  flush();  // TLS may have made the next flight of the handshake, or an alert.
  const std::weak_ptr<bool> alive = alive_;
  if (state_ == State::Handshaking && tls_->established()) become_open();
  if (!alive.expired() && !plain.empty()) deliver(as_bytes(plain));
  if (!alive.expired() && !outcome) shut(outcome.error());
}

void NativeStream::deliver(Bytes plain) {
  const auto protocol = tls_ ? WireProtocol::Tls : WireProtocol::Tcp;
  environment_.tap({.protocol = protocol, .outgoing = false, .from = remote_, .to = local_, .data = plain});
  if (const auto handlers = handlers_; handlers->on_data) handlers->on_data(plain);
}

void NativeStream::shut(Error error) {
  if (state_ == State::Closed) return;
  state_ = State::Closed;
  next_root_.stop();
  interface_.reset();
  watch_.reset();
  socket_.close();
  early_ = {};
  unsent_ = {};
  deadline_.start({}, [this, error = std::move(error)] {
    if (const auto handlers = handlers_; handlers->on_closed) handlers->on_closed(error);
  });
}

Result<std::unique_ptr<Stream>> connect_stream(Environment& environment, const Endpoint& remote,
                                               const StreamOptions& options, StreamHandlers handlers) {
  auto tls = options.tls ? environment.tls_clients.start(environment.crypto, *options.tls) : StreamTls{};
  if (!tls) return fail(tls.error());

  const Family family = remote.address.family();
  auto socket = Socket::open(family, SOCK_STREAM, options.dscp, options.egress);
  if (!socket) return fail(socket.error());
  Endpoint local = options.local;
  if (local.address.is_unspecified()) local.address = IpAddress::any(family);
  if (local.address.family() != family) {
    return fail(Errc::InvalidArgument, remote.to_string() + " is not of the local address's family");
  }
  if (!local.address.is_unspecified() || local.port.value != 0) {
    if (local.port.value != 0) socket->set(SOL_SOCKET, SO_REUSEADDR, 1);
    if (auto bound = socket->bind(local); !bound) return fail(bound.error());
  }
  SocketAddress address(remote);
  if (::connect(socket->get(), address.get(), address.size) != 0 && errno != EINPROGRESS) {
    const int number = errno;
    return fail(system_failure(number, "cannot connect to " + remote.to_string()));
  }

  auto stream = NativeStream::make(environment, std::move(*socket), remote, options, std::move(*tls));
  if (!stream) return fail(stream.error());
  (*stream)->set_handlers(std::move(handlers));
  return std::move(*stream);
}

}  // namespace gm::native
