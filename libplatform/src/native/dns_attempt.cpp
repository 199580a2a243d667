#include "native/dns_attempt.hpp"

#include <arpa/nameser.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "native/dns_answer.hpp"
#include "native/local_addresses.hpp"
#include "native/socket.hpp"

namespace gm::native {
namespace {

/// Fits IPv6's smallest MTU, so that answers are never fragmented.
constexpr int edns_payload = 1232;
/// c-ares doubles the wait with each round: 1, 2 and 4 s for each server.
constexpr int first_wait_ms = 1000;
constexpr int rounds = 3;

bool is_datagram_socket(int descriptor) {
  int type = 0;
  socklen_t size = sizeof(type);
  return ::getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &size) == 0 && type == SOCK_DGRAM;
}

/// Whether the RCODE is neither NOERROR nor NXDOMAIN (RFC 1035 4.1.1).
bool is_error_reply(Bytes message) {
  if (message.size() < 4) return false;
  const int code = message[3] & 0x0f;
  return code != 0 && code != 3;
}

/// Makes the socket leave for `server` as the signalling does (NET-10).
Result<> direct_socket(int descriptor, const IpAddress& server, const ResolverOptions& options) {
  Egress egress = options.egress;
  // A forwarder on the device itself cannot be reached through another interface.
  if (!egress.interface_name.empty() && is_assigned(server).value_or(server.is_loopback())) {
    egress.interface_name.clear();
  }
  if (auto set = set_egress(descriptor, egress); !set) return set;
  if (!options.local || options.local->family() != server.family()) return {};
  return bind_descriptor(descriptor, {*options.local});
}

}  // namespace

/// The system calls that c-ares makes through us. Their last argument is the attempt.
struct DnsAttempt::SocketCalls {
  static ares_socket_t open(int family, int type, int protocol, void* attempt) {
    const int descriptor = ::socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
    if (descriptor < 0) note(attempt, system_failure(errno, "cannot open a socket"));
    return descriptor;
  }

  static int close(ares_socket_t descriptor, void* /*attempt*/) { return ::close(descriptor); }

  static int connect(ares_socket_t descriptor, const sockaddr* to, ares_socklen_t size, void* attempt) {
    SocketAddress address;
    std::memcpy(&address.storage, to, std::min<std::size_t>(size, sizeof(address.storage)));
    const auto& options = static_cast<DnsAttempt*>(attempt)->options_;
    const Result<> directed = direct_socket(descriptor, address.endpoint().address, options);
    if (directed) return ::connect(descriptor, to, size);
    note(attempt, directed.error());
    errno = ENETUNREACH;
    return -1;
  }

  static ares_ssize_t receive(ares_socket_t descriptor, void* data, std::size_t size, int flags,
                              sockaddr* from, ares_socklen_t* from_size, void* attempt) {
    const ssize_t received = ::recvfrom(descriptor, data, size, flags, from, from_size);
    if (received <= 0 || !is_datagram_socket(descriptor)) return received;
    // c-ares ignores a reply that does not repeat the question, and a FORMERR often does not.
    if (is_error_reply({static_cast<const std::uint8_t*>(data), static_cast<std::size_t>(received)})) {
      auto& self = *static_cast<DnsAttempt*>(attempt);
      self.refusal_.start({}, self.handlers_.on_refusal);
    }
    return received;
  }

  /// c-ares's own writev would raise SIGPIPE.
  static ares_ssize_t send(ares_socket_t descriptor, const iovec* pieces, int count, void* /*attempt*/) {
    msghdr message{};
    message.msg_iov = const_cast<iovec*>(pieces);
    message.msg_iovlen = count;
    const ssize_t sent = ::sendmsg(descriptor, &message, MSG_NOSIGNAL);
    if (sent >= 0 || (errno != EPERM && errno != ENOBUFS) || !is_datagram_socket(descriptor)) return sent;
    // A query that a firewall or a full queue drops is a lost one, and is repeated later (NET-9).
    std::size_t size = 0;
    for (const iovec& piece : std::span(pieces, static_cast<std::size_t>(count))) size += piece.iov_len;
    return static_cast<ares_ssize_t>(size);
  }

  static void note(void* attempt, Error error) {
    static_cast<DnsAttempt*>(attempt)->socket_error_ = std::move(error);
  }

  static constexpr ares_socket_functions table{open, close, connect, receive, send};
};

DnsAttempt::DnsAttempt(Reactor& reactor, EventLoop& loop, const ResolverOptions& options, Handlers handlers)
    : reactor_(reactor), options_(options), handlers_(std::move(handlers)), timer_(loop), refusal_(loop) {}

void DnsAttempt::start(const std::string& name, DnsType type, bool with_edns) {
  name_ = name;
  type_ = type;
  const int status = name.find('\0') == std::string::npos ? open_channel(with_edns) : ARES_EBADNAME;
  if (status == ARES_SUCCESS) {
    const auto on_answer = [](void* self, int result, int /*timeouts*/, unsigned char* message, int size) {
      static_cast<DnsAttempt*>(self)->take_answer(result,
                                                  {message, message ? static_cast<std::size_t>(size) : 0});
    };
    ares_query(channel_, name.c_str(), ns_c_in, static_cast<int>(type), on_answer, this);
  } else {
    result_ = fail(failure(status));
  }
  wait();
}

int DnsAttempt::open_channel(bool with_edns) {
  ares_options options{};
  options.flags = with_edns ? ARES_FLAG_EDNS : 0;
  options.ednspsz = edns_payload;
  options.timeout = first_wait_ms;
  options.tries = rounds;
  options.sock_state_cb = [](void* self, ares_socket_t socket, int read, int write) {
    static_cast<DnsAttempt*>(self)->watch(socket, read != 0, write != 0);
  };
  options.sock_state_cb_data = this;
  const int status = ares_init_options(&channel_, &options,
                                       ARES_OPT_FLAGS | ARES_OPT_EDNSPSZ | ARES_OPT_TIMEOUTMS |
                                           ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB | ARES_OPT_NOROTATE);
  if (status != ARES_SUCCESS) return status;
  ares_set_socket_functions(channel_, &SocketCalls::table, this);
  return options_.servers.empty() ? status : use_servers();
}

int DnsAttempt::use_servers() {
  const std::vector<Endpoint>& servers = options_.servers;
  std::vector<ares_addr_port_node> nodes(servers.size());
  for (std::size_t i = 0; i < servers.size(); ++i) {
    const Bytes address = servers[i].address.bytes();
    nodes[i].next = i + 1 < nodes.size() ? &nodes[i + 1] : nullptr;
    nodes[i].family = servers[i].address.family() == Family::V4 ? AF_INET : AF_INET6;
    std::memcpy(&nodes[i].addr, address.data(), address.size());
    nodes[i].udp_port = nodes[i].tcp_port = servers[i].port.value;  // Zero means 53.
  }
  return ares_set_servers_ports(channel_, nodes.data());
}

/// Before c-ares closes a socket, it says that it wants neither to read nor to write.
void DnsAttempt::watch(ares_socket_t socket, bool read, bool write) {
  if (!read && !write) {
    watches_.erase(socket);
    return;
  }
  if (!watches_.contains(socket)) {
    auto made = reactor_.watch(socket, [this, socket](Ready way) {
      process(way == Ready::Read ? socket : ARES_SOCKET_BAD, way == Ready::Write ? socket : ARES_SOCKET_BAD);
    });
    if (!made) {
      result_ = fail(made.error());
      return;
    }
    watches_.emplace(socket, std::move(*made));
  }
  watches_[socket]->want(read, write);
}

void DnsAttempt::take_answer(int status, Bytes message) {
  if (status == ARES_EDESTRUCTION) return;
  if (!message.empty() && (status == ARES_SUCCESS || status == ARES_ENODATA || status == ARES_ENOTFOUND)) {
    result_.emplace(parse_dns_answer(message, type_));
  } else {
    result_ = fail(failure(status));
  }
}

Error DnsAttempt::failure(int status) const {
  const std::string start = "no DNS answer for " + name_ + ": ";
  if (status == ARES_ETIMEOUT) return {Errc::Timeout, start + "no server replied in time"};
  if (status == ARES_EBADRESP) return {Errc::Malformed, start + "the reply is malformed"};
  if (status == ARES_ECONNREFUSED && socket_error_)
    return {socket_error_->code, start + socket_error_->cause};
  if (status == ARES_ECONNREFUSED || status == ARES_ESERVFAIL || status == ARES_EREFUSED) {
    return {Errc::Unreachable, start + "each server is unreachable, failed or refused"};
  }
  return {status == ARES_EBADNAME ? Errc::InvalidArgument : Errc::System, start + ares_strerror(status)};
}

void DnsAttempt::process(ares_socket_t readable, ares_socket_t writable) {
  ares_process_fd(channel_, readable, writable);
  wait();
}

/// The result is handed over from a timer, never from within c-ares, so that the handler may destroy
/// anything.
void DnsAttempt::wait() {
  if (result_) {
    close();
    refusal_.stop();
    return timer_.start(
        {}, [handler = std::move(handlers_.on_result), result = std::move(*result_)] { handler(result); });
  }
  timeval longest{.tv_sec = 1};
  timeval next{};
  const timeval* delay = ares_timeout(channel_, &longest, &next);
  timer_.start(std::chrono::seconds(delay->tv_sec) + Duration(delay->tv_usec),
               [this] { process(ARES_SOCKET_BAD, ARES_SOCKET_BAD); });
}

void DnsAttempt::close() {
  if (channel_) ares_destroy(std::exchange(channel_, nullptr));
}

}  // namespace gm::native
