#include "asio/resolver.hpp"

#include <ares.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cstring>
#include <map>

#include "asio/dns_answer.hpp"

namespace gm::native {
namespace {

/// Fits IPv6's smallest MTU, so that answers are never fragmented.
constexpr int edns_payload = 1232;
/// c-ares doubles the wait with each round: 1, 2 and 4 s for each server.
constexpr int first_wait_ms = 1000;
constexpr int rounds = 3;

/// c-ares 1.18 writes to TCP with writev, which raises SIGPIPE.
constexpr ares_socket_functions quiet_socket_functions{
    .asocket = [](int family, int type, int protocol,
                  void*) { return ::socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol); },
    .aclose = [](int socket, void*) { return ::close(socket); },
    .aconnect = [](int socket, const sockaddr* to, socklen_t size,
                   void*) { return ::connect(socket, to, size); },
    .arecvfrom = [](int socket, void* data, std::size_t size, int flags, sockaddr* from, socklen_t* from_size,
                    void*) { return ::recvfrom(socket, data, size, flags, from, from_size); },
    .asendv =
        [](int socket, const iovec* pieces, int count, void*) {
          msghdr message{};
          message.msg_iov = const_cast<iovec*>(pieces);
          message.msg_iovlen = count;
          return ::sendmsg(socket, &message, MSG_NOSIGNAL);
        },
};

/// Each query has a channel of its own. It can then be cancelled alone, has a fresh source port, and follows
/// resolv.conf, which a router rewrites whenever its link comes up.
class AresQuery final : public DnsQuery {
 public:
  AresQuery(Reactor& reactor, EventLoop& loop, std::string_view name, DnsType type, DnsHandler handler)
      : reactor_(reactor), name_(name), type_(type), handler_(std::move(handler)), timer_(loop) {}
  AresQuery(const AresQuery&) = delete;
  AresQuery& operator=(const AresQuery&) = delete;
  ~AresQuery() override { close(); }

  void start(const std::vector<Endpoint>& servers) {
    ares_options options{};
    options.flags = ARES_FLAG_EDNS;
    options.ednspsz = edns_payload;
    options.timeout = first_wait_ms;
    options.tries = rounds;
    options.sock_state_cb = on_socket;
    options.sock_state_cb_data = this;
    int status = ares_init_options(&channel_, &options,
                                   ARES_OPT_FLAGS | ARES_OPT_EDNSPSZ | ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES |
                                       ARES_OPT_SOCK_STATE_CB | ARES_OPT_NOROTATE);
    if (status == ARES_SUCCESS && !servers.empty()) status = use(servers);
    if (name_.find('\0') != std::string::npos) status = ARES_EBADNAME;
    if (status == ARES_SUCCESS) {
      ares_set_socket_functions(channel_, &quiet_socket_functions, nullptr);
      ares_query(channel_, name_.c_str(), 1, static_cast<int>(type_), on_answer, this);
    } else {
      result_ = failure(status);
    }
    wait();
  }

 private:
  int use(const std::vector<Endpoint>& servers) {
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

  /// c-ares calls this before it closes a descriptor, with neither wish.
  static void on_socket(void* data, ares_socket_t socket, int read, int write) {
    auto& self = *static_cast<AresQuery*>(data);
    if (!read && !write) {
      self.watches_.erase(socket);
      return;
    }
    if (!self.watches_.contains(socket)) {
      auto watch = self.reactor_.watch(socket, [&self, socket](Ready way) {
        self.process(way == Ready::Read ? socket : ARES_SOCKET_BAD,
                     way == Ready::Write ? socket : ARES_SOCKET_BAD);
      });
      if (!watch) {
        self.result_ = fail(watch.error());
        return;
      }
      self.watches_.emplace(socket, std::move(*watch));
    }
    self.watches_[socket]->want(read != 0, write != 0);
  }

  static void on_answer(void* data, int status, int, unsigned char* message, int size) {
    auto& self = *static_cast<AresQuery*>(data);
    if (status == ARES_EDESTRUCTION) return;
    if (message && (status == ARES_SUCCESS || status == ARES_ENODATA || status == ARES_ENOTFOUND)) {
      self.result_.emplace(parse_dns_answer({message, static_cast<std::size_t>(size)}, self.type_));
    } else {
      self.result_ = self.failure(status);
    }
  }

  tl::unexpected<Error> failure(int status) const {
    const std::string start = "no DNS answer for " + name_ + ": ";
    if (status == ARES_ETIMEOUT) return fail(Errc::Timeout, start + "no server replied in time");
    if (status == ARES_ECONNREFUSED || status == ARES_ESERVFAIL || status == ARES_EREFUSED) {
      return fail(Errc::Unreachable, start + "each server is unreachable, failed or refused");
    }
    return fail(status == ARES_EBADNAME ? Errc::InvalidArgument : Errc::System,
                start + ares_strerror(status));
  }

  void process(ares_socket_t readable, ares_socket_t writable) {
    ares_process_fd(channel_, readable, writable);
    wait();
  }

  /// The handler runs from a timer, never from within c-ares, so it may destroy anything.
  void wait() {
    if (result_) {
      close();
      return timer_.start({}, [this] {
        if (const DnsHandler handler = std::move(handler_)) handler(std::move(*result_));
      });
    }
    timeval longest{.tv_sec = 1};
    timeval next{};
    const timeval* delay = ares_timeout(channel_, &longest, &next);
    timer_.start(std::chrono::seconds(delay->tv_sec) + Duration(delay->tv_usec),
                 [this] { process(ARES_SOCKET_BAD, ARES_SOCKET_BAD); });
  }

  void close() {
    if (channel_) ares_destroy(std::exchange(channel_, nullptr));
  }

  Reactor& reactor_;
  std::string name_;
  DnsType type_;
  DnsHandler handler_;
  ares_channel channel_ = nullptr;
  std::map<ares_socket_t, std::unique_ptr<Watch>> watches_;
  std::optional<Result<DnsAnswer>> result_;
  Timer timer_;
};

class AresResolver final : public Resolver {
 public:
  AresResolver(Reactor& reactor, EventLoop& loop, std::span<const Endpoint> servers)
      : reactor_(reactor), loop_(loop), servers_(servers.begin(), servers.end()) {}

  std::unique_ptr<DnsQuery> query(std::string_view name, DnsType type, DnsHandler handler) override {
    auto made = std::make_unique<AresQuery>(reactor_, loop_, name, type, std::move(handler));
    made->start(servers_);
    return made;
  }

 private:
  Reactor& reactor_;
  EventLoop& loop_;
  std::vector<Endpoint> servers_;
};

}  // namespace

Result<std::unique_ptr<Resolver>> make_ares_resolver(Reactor& reactor, EventLoop& loop,
                                                     std::span<const Endpoint> servers) {
  for (const Endpoint& server : servers) {
    if (server.address.is_unspecified()) {
      return fail(Errc::InvalidArgument, server.to_string() + " cannot be a DNS server");
    }
  }
  return std::make_unique<AresResolver>(reactor, loop, servers);
}

}  // namespace gm::native
