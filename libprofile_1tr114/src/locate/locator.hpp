/// @file
/// From the service domain to proxies' addresses, by RFC 3263 (DNS-1, DNS-2).
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "gm/platform/platform.hpp"
#include "locate/dns_cache.hpp"
#include "locate/fixed_proxy.hpp"

namespace gm::tr114 {

/// It runs one search at a time, which all lines that ask meanwhile share:
///
///     NAPTR (cached) -> SRV (always fresh) -> AAAA and A of every target (cached)
class Locator {
 public:
  /// Refuses a transport or a proxy that this platform or this profile cannot use.
  static Result<> check(Platform& platform, const NetworkConfig& network, const RegistrationRules& rules);

  /// `on_done` runs from the loop at the end of each search. Call configure() before anything else.
  Locator(Platform& platform, const Limits& limits, std::function<void()> on_done);

  /// Forgets all that it knew, and abandons a search under way. After an error nothing has changed.
  Result<> configure(const NetworkConfig& network, const RegistrationRules& rules);
  /// The access network has changed, so it takes a new resolver, trusts no TTL, and begins a search that is
  /// under way again. With `bind`, that replaces NetworkConfig::bind.
  void restart(std::optional<IpAddress> bind = {});

  /// Starts a search unless one is under way.
  void search();
  /// The same, and asks also for the addresses that it has cached.
  void search_afresh();
  /// From now on a search that finds UDP proxies also asks where they take TCP (NET-4).
  void look_for_tcp() { looks_for_tcp_ = true; }

  /// What the last search found. The addresses of a proxy are together, IPv6 first.
  std::span<const ProxyTarget> targets() const {
    return found_none_ ? std::span<const ProxyTarget>() : targets_;
  }
  /// What the last search that found any proxy found.
  std::span<const ProxyTarget> last_known_targets() const { return targets_; }
  /// The same address over TCP, at the port of its SRV record for TCP or else at the UDP port.
  ProxyTarget over_tcp(ProxyTarget udp) const;
  /// Whether a query of the last search got no answer.
  bool dns_failed() const { return unanswered_.has_value(); }
  /// Why there are no targets, in words.
  std::string explain() const;

 private:
  struct Service {
    std::string name;
    WireProtocol protocol;
  };
  using Step = void (Locator::*)();

  void abandon_search();

  // The steps of a search, in their order.
  void begin();
  void choose_services();
  void ask_service();
  void read_service();
  void ask_addresses();
  void finish();

  /// Asks a server, unless the cache has an answer that holds and `fresh` is not set.
  void ask(const std::string& owner, DnsType type, bool fresh = false);
  /// Goes on with `step` when all that was asked has come back.
  void then(Step step);
  template <class Record>
  std::vector<Record> known(std::string_view owner, DnsType type) const;
  std::vector<ProxyTarget> addresses_of(const std::vector<SrvRecord>& servers, WireProtocol protocol) const;
  std::vector<SrvRecord> tcp_servers() const;
  /// The name that is resolved: the configured proxy's, or else the service domain.
  const std::string& name() const { return fixed_ ? fixed_->host : network_.domain; }

  Platform& platform_;
  const Limits& limits_;
  std::function<void()> on_done_;

  NetworkConfig network_;
  RegistrationRules rules_;
  std::optional<FixedProxy> fixed_;
  std::unique_ptr<Resolver> resolver_;  ///< Null if the proxy is configured as an address.
  DnsCache cache_;
  bool looks_for_tcp_ = false;
  std::vector<ProxyTarget> targets_;
  bool found_none_ = false;  ///< `targets_` is from a search before the last.

  // The search under way.
  bool searching_ = false;
  Timer start_;
  std::vector<std::unique_ptr<DnsQuery>> queries_;
  std::size_t pending_ = 0;
  Step next_ = nullptr;
  std::vector<Service> services_;  ///< The SRV names that are still to be asked, best first.
  std::vector<SrvRecord> servers_;
  WireProtocol protocol_ = WireProtocol::Udp;
  std::optional<std::string> unanswered_;  ///< Why a query got no answer.
};

}  // namespace gm::tr114
