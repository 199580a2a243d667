/// @file
/// One DNS query through c-ares, either with EDNS0 or without.
#pragma once

// The calls that later releases prefer are not in Debian 12's c-ares 1.18.
#define CARES_NO_DEPRECATED
#include <ares.h>

#include <map>
#include <optional>

#include "gm/platform/platform.hpp"
#include "gm/platform/reactor.hpp"

namespace gm::native {

/// Each attempt has a c-ares channel of its own. It can then be cancelled alone, has a fresh source port, and
/// follows resolv.conf, which a router rewrites whenever its link comes up.
class DnsAttempt {
 public:
  /// Both run from the loop. `on_result` runs last, and may destroy the attempt.
  struct Handlers {
    Task on_refusal;  ///< A server has replied with an error. The attempt goes on, as another may answer.
    DnsHandler on_result;
  };

  /// `options` outlives the attempt.
  DnsAttempt(Reactor& reactor, EventLoop& loop, const ResolverOptions& options, Handlers handlers);
  DnsAttempt(const DnsAttempt&) = delete;
  DnsAttempt& operator=(const DnsAttempt&) = delete;
  ~DnsAttempt() { close(); }

  void start(const std::string& name, DnsType type, bool with_edns);

 private:
  struct SocketCalls;

  int open_channel(bool with_edns);
  int use_servers();
  void watch(ares_socket_t socket, bool read, bool write);
  void take_answer(int status, Bytes message);
  Error failure(int status) const;
  void process(ares_socket_t readable, ares_socket_t writable);
  void wait();
  void close();

  Reactor& reactor_;
  const ResolverOptions& options_;
  Handlers handlers_;
  std::string name_;
  DnsType type_ = DnsType::A;
  ares_channel channel_ = nullptr;
  std::map<ares_socket_t, std::unique_ptr<Watch>> watches_;
  std::optional<Error> socket_error_;  ///< c-ares reports each of these as a refused connection.
  std::optional<Result<DnsAnswer>> result_;
  Timer timer_;
  Timer refusal_;
};

}  // namespace gm::native
