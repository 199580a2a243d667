/// @file
/// Lines: how they are configured, the rules by which they stay registered, and what they report.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gm/platform/address.hpp"
#include "gm/platform/id.hpp"
#include "gm/platform/loop.hpp"
#include "gm/platform/network.hpp"

namespace gm::tr114 {

/// One public identity, usually a telephone number, and its registration.
using LineId = Id<struct LineTag>;

struct LineConfig {
  /// `+49305550100`. The forms `0049...` and `0...` are made global with NetworkConfig::country_code, and
  /// spaces, dashes and brackets are dropped. A name such as `alice` registers as a plain SIP URI.
  /// See also RegistrationRules::accounts_are_numbers.
  std::string number{};
  std::string user{};      ///< For digest; it may contain `@`. Empty means the number in global form.
  std::string password{};  ///< It may be empty.
};

enum class TransportChoice : std::uint8_t {
  Udp,
  Tcp,
  Tls,
  Automatic,  ///< As the domain's NAPTR records say; without any, the first of TLS, TCP and UDP to have SRV.
};

/// Where the network is and how to reach it. All lines of a user agent share it.
struct NetworkConfig {
  /// The service domain: the host of our identities, and the name that a certificate must have. Required.
  std::string domain{};
  TransportChoice transport = TransportChoice::Udp;
  std::vector<Endpoint> dns{};  ///< Name servers. None means the system's.
  /// A fixed proxy: `192.0.2.1`, `[2001:db8::1]:5060` or `proxy.example:5060`. A name without a port gets an
  /// SRV query first (RFC 3263 4.2).
  std::string proxy{};
  /// The host of a REGISTER's Request-URI. Empty means the domain.
  std::string registrar{};

  std::optional<IpAddress> bind{};  ///< Our address. By default, the one that routes to the proxy.
  Port bind_port{};                 ///< Our UDP port. Zero takes a free one.
  std::optional<Family> family{};   ///< Use this IP family alone, whatever the profile prefers.

  std::string ca_file{};           ///< Trusted roots as PEM. Empty means the system's store.
  bool verify_certificate = true;  ///< Without the check, anyone on the path can read and forge calls.

  bool connection_per_line = false;  ///< Over TCP and TLS, lines otherwise share one connection.
  bool mediasec = false;             ///< Agree on SDES-SRTP when registering, which needs TLS (NET-8).
  bool accept_any_source = false;    ///< Also take requests that do not come from our proxy (REG-10).
  std::string country_code = "49";   ///< Makes numbers that start with one 0 global.
  Egress egress{};                   ///< The interface and the mark for SIP, RTP and DNS alike (NET-10).
  /// A line whose INVITE would not fit one datagram registers over TCP, if its proxy takes that (NET-4).
  bool tcp_for_large_invites = true;
};

/// What a user agent would say against this configuration, for a settings page.
Result<> check(const NetworkConfig& network);
/// LineConfig::number as the user part of our URIs: `+49305550100`, or a name as it is.
Result<std::string> global_number(std::string_view configured, std::string_view country_code);

enum class KeepAlive : std::uint8_t {
  Off,
  Plain,     ///< An empty datagram, or one CRLF on a stream (1TR114 8.6).
  PingPong,  ///< On a stream, RFC 5626's two CRLFs, which must be answered. On UDP, as Plain.
};

/// Every timer and switch of locating and registering. The defaults are Telekom's. "Second-hand" marks a
/// value that is from accounts of 3GPP TS 24.229 and not from the carrier's text. "Ours" marks one that no
/// text fixes.
struct RegistrationRules {
  using Seconds = std::chrono::seconds;

  /// IPv6 is tried before IPv4 at each proxy. If off, AAAA is never asked for (NET-2).
  bool use_ipv6 = true;
  /// The service domain gets a NAPTR query before the SRV query (DNS-1).
  bool use_naptr = true;
  /// The absence of a record is believed for at most this long. Ours.
  Seconds dns_negative_ttl{60};
  /// No record is believed for longer. Ours.
  Seconds dns_max_ttl{86400};
  /// A proxy that has failed comes last for this long, on top of the back-off (DNS-3). Second-hand.
  Seconds avoid_failed_proxy{300};

  /// The expiry that REGISTER and SUBSCRIBE ask for. Second-hand.
  Seconds requested_expiry{600000};
  /// The refresh comes this long before expiry if more than twice this was granted, else at half time
  /// (REG-3).
  Seconds refresh_margin{600};
  /// However little is granted, and however often the application asks, attempts are this far apart. Ours.
  Seconds min_interval{2};
  /// The REGISTERs of two lines are this far apart. Second-hand.
  Duration stagger = std::chrono::milliseconds(500);

  Seconds first_forbidden_wait{15};     ///< The wait after the first 403 (REG-4).
  Seconds forbidden_wait_min{30 * 60};  ///< The shortest wait after each further 403.
  Seconds forbidden_wait_max{60 * 60};  ///< The longest wait after each further 403.
  Seconds backoff_base{30};             ///< The back-off doubles from this (REG-5, RFC 5626 4.5).
  Seconds backoff_max{1800};            ///< The back-off grows no further.
  Seconds max_retry_after{86400};       ///< A longer Retry-After counts as this. Ours.

  /// When a connection breaks, the new REGISTER comes at a random time within this (REG-11). Ours.
  Duration recovery_spread = std::chrono::seconds(1);
  /// If the attempt after a broken connection fails, the proxy is gone, and all its devices know it at the
  /// same moment. They go to the next one at a random time within this. Ours.
  Duration failover_spread = std::chrono::seconds(8);
  /// A line that keeps losing its registration within this time backs off as if it had failed. Ours.
  Seconds stable_after{60};

  /// Other requests carry the registration's nonce in Proxy-Authorization, not in Authorization, until the
  /// network challenges one of them by a 401 (REG-2). Second-hand.
  bool nonce_to_proxy = true;
  /// A line that another line's P-Associated-URI lists sends no REGISTER of its own (REG-7).
  bool implicit_registration = true;
  /// Each registration is followed by a subscription to the `reg` event (REG-8).
  bool subscribe_reg_event = true;
  /// How long a line stays off after the network has `rejected` or `unregistered` it. With none it stays off
  /// until the application registers it, an emergency call is made or the address changes. Second-hand.
  std::optional<Seconds> stay_off_for{};

  /// What keeps a flow open through a NAT (NET-5).
  KeepAlive keep_alive = KeepAlive::Plain;
  /// On UDP each interval is 80 to 100 % of this, or of a shorter one that the registrar asks for.
  Seconds keep_alive_udp{29};
  /// On TCP and TLS each interval is 80 to 100 % of this, or of a shorter one that the registrar asks for.
  Seconds keep_alive_stream{120};
  /// With KeepAlive::PingPong, a connection whose pong takes longer is closed (RFC 5626 4.4.1).
  Seconds pong_timeout{10};

  Duration shutdown_limit = std::chrono::seconds(2);  ///< The longest wait for a deregistration's answer.

  /// Behind a NAT, a UDP flow from which no response has come for this long is probed with OPTIONS, unless
  /// keep-alives are off (NET-5). Ours.
  Seconds nat_probe_interval{100};
  /// A line that tries TCP for its large INVITEs stays on UDP if it has no connection by then (NET-4).
  Duration tcp_connect_limit = std::chrono::seconds(2);
  /// Responses to INVITEs move a line to another proxy at most this often (DNS-3).
  Seconds min_move_interval{60};
  /// These responses to a REGISTER send the line to the next proxy, and leave its binding in place (DNS-3).
  std::vector<int> next_proxy_statuses = {305, 503};
  /// These responses to a refresh are followed at once by an initial registration. Second-hand.
  std::vector<int> register_anew_statuses = {408, 500, 504};
  /// These responses to other requests, without Retry-After, bring the next refresh forward: a proxy that has
  /// restarted refuses the devices that it no longer knows. Ours.
  std::vector<int> refresh_early_statuses = {403, 503};

  /// LineConfig::number is a telephone number, which is made global. If off, it is any SIP user that needs no
  /// escaping, such as `1000`. It is then taken exactly as given, and our URIs have no `user=phone`.
  bool accounts_are_numbers = true;
  /// Each registered line subscribes to its message summary (RFC 3842). A refusal costs nothing.
  bool subscribe_message_summary = false;
};

enum class RegistrationState : std::uint8_t {
  Registering,   ///< The first attempt is under way. No event has this state.
  Registered,    ///< The line can be called.
  Failed,        ///< It cannot, and the stack keeps trying.
  Unregistered,  ///< It cannot, because the application or the network wants it so.
};

/// Why a line is not registered. More causes may be added.
enum class RegistrationCause : std::uint8_t {
  None,
  DnsFailure,      ///< No name server answered, and nothing was known from before.
  NoProxy,         ///< DNS names no proxy that our transport and IP families can use.
  Unreachable,     ///< No route, a refused connection or an ICMP error.
  Timeout,         ///< The proxy did not answer.
  Tls,             ///< The handshake or the certificate check failed.
  FlowLost,        ///< The connection broke, or a keep-alive showed the proxy gone.
  Authentication,  ///< The network did not accept the user and password.
  Forbidden,       ///< 403: the network does not know or allow this number.
  Refused,         ///< Any other failure response.
  BadResponse,     ///< A response that cannot be followed, such as a 200 that grants us nothing.
  Expired,         ///< The grant ran out before a refresh succeeded.
  AddressChanged,  ///< Our address has gone, or the application reported a new one.
  Restoration,     ///< The network has lost the registration and asks for a new one.
  Deactivated,     ///< The network ended the registration and asks for a new one.
  Rejected,        ///< The network ended the registration and wants no new one.
  Deregistered,    ///< Someone else removed our binding.
  Requested,       ///< The application removed the line or shut down.
};

/// The names in lower case with underscores, such as `dns_failure`.
std::string_view to_string(RegistrationState state);
std::string_view to_string(RegistrationCause cause);

/// A line has become registered, has moved to another proxy, has lost its registration, has failed at every
/// proxy or has gone off. A refresh that changes nothing is no event, nor is a failure that leaves the line
/// registered.
struct RegistrationEvent {
  LineId line{};
  RegistrationState state = RegistrationState::Registering;
  std::optional<Endpoint> proxy{};  ///< The one in use, or the one that failed.
  WireProtocol protocol = WireProtocol::Udp;

  RegistrationCause cause = RegistrationCause::None;
  std::string detail{};                ///< The cause in words, for a person.
  std::optional<int> status{};         ///< Of the failure response, if there was one.
  std::string phrase{};                ///< Its reason phrase: the network's text.
  std::string warning{};               ///< Its first Warning value: the network's text.
  std::optional<Duration> retry_in{};  ///< From the event to the next attempt.

  std::chrono::seconds granted{0};  ///< When registered: for how long.
  LineId covered_by{};              ///< The line whose registration includes this one (REG-7).
};

/// Since the line was added.
struct LineCounters {
  std::uint64_t requests = 0;       ///< REGISTERs, without retransmissions.
  std::uint64_t challenges = 0;     ///< 401s and 407s to them.
  std::uint64_t registrations = 0;  ///< Successes, other than refreshes.
  std::uint64_t refreshes = 0;
  std::uint64_t failures = 0;  ///< Attempts that failed, each proxy counted.
  std::uint64_t moves = 0;     ///< Registrations at another proxy than the one before.
  std::uint64_t flows_lost = 0;
  std::uint64_t network_deregistrations = 0;
  std::uint64_t mapping_changes = 0;  ///< Times that a NAT gave the flow another public address or port.
};

struct LineStatus {
  std::string identity{};                   ///< `sip:+49305550100@example.net;user=phone`.
  RegistrationEvent latest{};               ///< Its `state` is the line's.
  std::optional<Endpoint> local{};          ///< Our end of the registered flow.
  std::optional<TimePoint> expires{};       ///< When the registration runs out.
  std::optional<TimePoint> next_attempt{};  ///< The next refresh or retry, unless one is under way.
  std::vector<std::string> associated{};    ///< The URIs of P-Associated-URI.
  bool subscribed = false;                  ///< The line has a subscription to the `reg` event.
  bool mediasec = false;                    ///< The network has agreed to SDES-SRTP.
  LineCounters counters{};
  std::optional<Endpoint> public_address{};  ///< Our end of the flow as the proxy sees it, if it has told us.
};

/// One address of one proxy.
struct ProxyTarget {
  Endpoint address{};
  WireProtocol protocol = WireProtocol::Udp;
  std::string host{};          ///< The name that led to the address; empty for a configured address.
  std::uint16_t priority = 0;  ///< Of its SRV record: lower is better.
  std::uint16_t weight = 0;
};

struct RetryFacts {
  LineId line{};
  RegistrationCause cause = RegistrationCause::None;
  std::optional<int> status{};
  unsigned failures = 0;  ///< Rounds in a row in which no proxy took the registration.
  Duration earliest{0};   ///< The rules allow no sooner attempt.
  Duration latest{0};     ///< The rules allow no later attempt.
  Duration proposed{0};   ///< The stack's own choice.
};

/// A vendor's say in registration. Either callback may be empty; neither may call the user agent.
struct RegistrationPolicy {
  /// Gets the targets in the order in which they would be tried, and returns indexes into them, best first.
  /// Those left out follow in their own order. A worse SRV priority never comes before a better one (DNS-2).
  std::function<std::vector<std::size_t>(std::span<const ProxyTarget>)> order_proxies{};
  /// Chooses the wait before the next round. The result is clamped to `earliest` and `latest`.
  std::function<Duration(const RetryFacts&)> retry_delay{};
};

}  // namespace gm::tr114
