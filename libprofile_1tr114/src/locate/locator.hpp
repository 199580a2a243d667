/// @file
/// From the service domain to proxies' addresses, by RFC 3263 (DNS-1, DNS-2).
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gm/platform/platform.hpp"
#include "locate/dns_cache.hpp"
#include "locate/fixed_proxy.hpp"

namespace gm::tr114 {

/// One search at a time, which all lines that ask meanwhile share:
///
///     NAPTR (cached) -> SRV (always fresh) -> AAAA and A of every target (cached)
class Locator {
 public:
  /// Fails if the configured proxy cannot be read or used, or if no resolver can be made.
  static Result<std::unique_ptr<Locator>> create(Platform& platform, const NetworkConfig& network,
                                                 const RegistrationRules& rules, const Limits& limits);

  /// Starts a search unless one is under way. `on_done` runs from the loop at the end of each.
  void search();
  std::function<void()> on_done;
  /// The access network has changed: abandons a search under way and trusts no TTL.
  void reset();

  /// What the last search found: the addresses of a proxy are together, IPv6 first.
  const std::vector<ProxyTarget>& targets() const { return targets_; }
  /// If there are no targets: why.
  RegistrationCause cause() const {
    return unanswered_ ? RegistrationCause::DnsFailure : RegistrationCause::NoProxy;
  }
  std::string explain() const;

 private:
  struct Service {
    std::string name;
    WireProtocol protocol;
  };
  using Step = void (Locator::*)();

  Locator(Platform& platform, const NetworkConfig& network, const RegistrationRules& rules,
          const Limits& limits);

  Result<> make_resolver();

  void begin();
  void choose_services();
  void ask_service();
  void read_service();
  void ask_addresses();
  void finish();

  /// Asks a server, unless the cache has an answer that holds and `fresh` is not set.
  void ask(const std::string& name, DnsType type, bool fresh = false);
  /// Goes on with `step` when all that was asked has come back.
  void then(Step step);
  template <class Record>
  std::vector<Record> known(std::string_view name, DnsType type) const;
  bool uses(Family family) const;
  bool needs_no_dns() const { return fixed_ && fixed_->address; }

  Platform& platform_;
  const NetworkConfig& network_;
  const RegistrationRules& rules_;
  DnsCache cache_;
  std::unique_ptr<Resolver> resolver_;
  std::optional<FixedProxy> fixed_;
  std::vector<ProxyTarget> targets_;

  // The search under way.
  bool searching_ = false;
  Timer start_;
  std::vector<std::unique_ptr<DnsQuery>> queries_;
  std::size_t pending_ = 0;
  Step next_ = nullptr;
  std::vector<Service> services_;  ///< Still to be asked, best first.
  std::vector<SrvRecord> servers_;
  WireProtocol protocol_ = WireProtocol::Udp;
  std::optional<std::string> unanswered_;  ///< Why a query got no answer.
};

}  // namespace gm::tr114
