/// @file
/// The rules of registration and of digest authentication that need more than one message.
#pragma once

#include "trace/input/dns.hpp"
#include "trace/recent_map.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {

class RegistrationWatch {
 public:
  explicit RegistrationWatch(Judge& judge) : judge_(judge) {}

  void follow(Call& call, const Event& event);
  /// Notes a query for a SIP service's SRV records.
  void on_dns(const Item& item, const DnsMessage& query);

 private:
  /// Names a device's identity, binding or request by a hash, so that a peer's long text costs no memory.
  using Key = std::size_t;

  /// One Contact of one identity.
  struct Binding {
    int status = 0;  ///< The status of the latest final response, until the next REGISTER.
    std::optional<Duration> answered;
    Key proxy = 0;
    std::optional<Duration> retry_after;
    unsigned forbidden = 0, failures = 0, refused_credentials = 0, early_refreshes = 0;
    std::optional<sip::Seconds> min_expires;
    std::optional<Duration> granted;  ///< It is set while the Contact is registered.
    Key path = 0;                     ///< The proxy and the device's public address at the latest success.
  };
  /// An identity, as registered from one address and port.
  struct Line {
    std::optional<Duration> since, until;
    Key proxy = 0;
    std::vector<Key> service_route;
    Key realm = 0;             ///< The realm for which its credentials were accepted.
    Key nonce = 0;             ///< The nonce of those credentials.
    Key proxy_name = 0;        ///< The host in the last entry of Path.
    bool was_refused = false;  ///< Another request has had a response that calls for a new REGISTER.
  };
  /// An identity that another's P-Associated-URI has listed.
  struct Covered {
    Duration since{}, until{};
    Key contact = 0;  ///< The Contact of the identity that registered.
  };
  struct Request {
    Key binding = 0;
    std::string contact, instance;
    bool removes = false;
    Key realm = 0;         ///< The realm of its credentials, if it has any.
    Key nonce = 0;         ///< The nonce of those credentials.
    Key unused_realm = 0;  ///< The request lacks credentials, although there was a nonce for this realm.
    std::uint64_t frame = 0;
    std::optional<Duration> time;
  };
  struct NonceUse {
    Key user = 0;
    std::uint32_t highest = 0;
    std::uint64_t seen = 0;   ///< Bit N stands for `highest - N`.
    std::uint64_t frame = 0;  ///< The frame of the latest use.
  };

  void on_request(Call& call, const Event& event);
  void on_register(Call& call, const Event& event, Request& request);
  void check_retry(Call& call, const Event& event, Binding& binding, Duration waited);
  void check_refresh(Call& call, const Event& event, Binding& binding, Duration waited);
  void check_routing(Call& call, const Event& event, const Line& line);
  void check_credentials(Call& call, const Event& event, const sip::Auth& credentials);
  void check_own_contact(Call& call, const Event& event);
  void check_nonce_count(Call& call, const Event& event, const sip::Auth& credentials);
  void on_response(Call& call, const Event& event);
  void on_other_response(const Event& event, const Request& request);
  void on_challenge(Call& call, const Event& event, const Request& request, const sip::Auth& challenge);
  void on_registered(const Event& event, const Request& request, Binding& binding);
  Line* live_line(const Event& event);

  static constexpr std::size_t capacity = 8192;
  Judge& judge_;
  RecentMap<Key, Binding> bindings_{capacity};
  RecentMap<Key, Line> lines_{capacity};
  RecentMap<Key, Covered> covered_{capacity};
  RecentMap<Key, Request> requests_{capacity};
  RecentMap<Key, std::vector<NonceUse>> nonces_{capacity};
  /// When each nonce drew a 403. A new challenge with the same nonce makes it good again.
  RecentMap<Key, Duration> refused_nonces_{capacity};
  /// The identities that have had a 401 to another request than REGISTER.
  RecentMap<Key, bool> challenged_by_401_{capacity};
  /// The identities whose nonce drew 403, and who may therefore ask for a challenge.
  RecentMap<Key, bool> awaiting_challenge_{capacity};
  RecentMap<IpAddress, Duration> srv_queries_{capacity};
};

}  // namespace gm::check
