/// @file
/// DNS-1 to DNS-3 and NET-5: the proxy that a device takes, and how it keeps the way there open. They hold
/// for UDP alone, as an attempt by TCP that fails leaves no SIP in a capture.
#pragma once

#include "trace/input/dns.hpp"
#include "trace/recent_map.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {

class ProxyWatch {
 public:
  explicit ProxyWatch(Judge& judge) : judge_(judge) {}

  void follow(Call& call, const Event& event);
  void on_dns(const Item& item, const DnsMessage& answer);
  /// Any datagram that is not a new SIP message.
  void on_datagram(const Item& item);

 private:
  struct Proxy {
    Endpoint address;
    std::uint16_t priority = 0;
  };
  /// The REGISTERs of one identity from one address.
  struct Attempts {
    std::vector<Endpoint> failed;  ///< Since the last success.
    std::optional<Endpoint> unanswered;
    Duration sent{};
    std::optional<Duration> worse_since;  ///< No proxy of the best priority has been tried since then.
    Duration barred_until{};              ///< The latest end of a Retry-After.
    bool wrong_port = false;
    bool leaving = false;
  };
  struct Pinhole {
    Duration used{};
    Duration needed_until{};
    Duration longest_gap{};
    bool reported = false;
  };

  std::vector<Proxy> proxies_for(const IpAddress& device, Family family);
  void on_register(Call& call, const Event& event, Attempts& attempts);
  void check_failover(Call& call, const Event& event, Attempts& attempts, const std::vector<Proxy>& proxies);
  void on_response(const Event& event, Attempts& attempts);
  void check_pinhole(Call& call, const Event& event);

  static constexpr std::size_t capacity = 1024;
  Judge& judge_;
  RecentMap<IpAddress, std::vector<SrvRecord>> servers_{capacity};  ///< By the device that was told.
  RecentMap<std::string, std::vector<IpAddress>> addresses_{capacity};
  RecentMap<std::pair<IpAddress, std::size_t>, Attempts> attempts_{capacity};
  RecentMap<std::pair<Endpoint, Endpoint>, Pinhole> pinholes_{capacity};  ///< From the device to the proxy.
};

}  // namespace gm::check
