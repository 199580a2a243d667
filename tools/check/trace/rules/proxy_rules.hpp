/// @file
/// The proxy that a device takes, and how it keeps the way there open (DNS-1 to DNS-3, NET-5). They are
/// checked for UDP alone, as an attempt by TCP that fails leaves no SIP in a capture.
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
  /// Takes any datagram that is not a new SIP message.
  void on_datagram(const Item& item);

 private:
  struct Proxy {
    Endpoint address;
    std::uint16_t priority = 0;
  };
  /// The REGISTERs of one identity from one address.
  struct Attempts {
    std::vector<Endpoint> failed;  ///< The proxies that have failed since the last success.
    std::optional<Endpoint> unanswered;
    Duration sent{};
    std::optional<Duration> worse_since;  ///< No proxy of the best priority has been tried since then.
    Duration barred_until{};              ///< The latest end of a Retry-After.
    bool wrong_port = false;
    bool leaving = false;
  };
  /// A proxy has sent the identity away, by a 305 to an INVITE or by a 503 with Retry-After.
  struct Dismissal {
    Endpoint proxy;
    int status = 0;
    Duration since{}, until{};
  };
  /// What a device has heard of proxies in the responses to one identity's calls.
  struct Moves {
    std::optional<Dismissal> pending;  ///< The device has not yet tried another proxy.
    std::optional<Duration> last_dismissal;
    std::vector<Endpoint> dismissed_by;
  };
  /// The binding that a NAT keeps for a flow.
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
  void on_invite_failure(const Event& event, Attempts& attempts, Moves& moves);
  void check_move(Call& call, const Event& event, const Attempts& attempts, Moves& moves);
  void check_pinhole(Call& call, const Event& event);

  static constexpr std::size_t capacity = 1024;
  Judge& judge_;
  /// The SRV records that each device was given.
  RecentMap<IpAddress, std::vector<SrvRecord>> servers_{capacity};
  RecentMap<std::string, std::vector<IpAddress>> addresses_{capacity};
  RecentMap<std::pair<IpAddress, std::size_t>, Attempts> attempts_{capacity};
  RecentMap<std::pair<IpAddress, std::size_t>, Moves> moves_{capacity};
  /// The key is the device's end and the proxy's.
  RecentMap<std::pair<Endpoint, Endpoint>, Pinhole> pinholes_{capacity};
};

}  // namespace gm::check
