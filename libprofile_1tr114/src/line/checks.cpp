#include "line/checks.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gm/sip/uri.hpp"
#include "locate/fixed_proxy.hpp"
#include "locate/host_name.hpp"
#include "text/text.hpp"

namespace gm::tr114 {
namespace {

bool is_uri_host(std::string_view text) {
  if (text.starts_with('[') && text.ends_with(']')) {
    const auto address = IpAddress::parse(text.substr(1, text.size() - 2));
    return address && address->family() == Family::V6;
  }
  const auto address = IpAddress::parse(text);
  return address ? address->family() == Family::V4 : is_host_name(text);
}

/// Whether Linux would take `text` as the name of an interface.
bool is_interface_name(std::string_view text) {
  constexpr std::size_t longest = 15;
  return text.size() <= longest && text != "." && text != ".." && !has_control_character(text) &&
         text.find_first_of("/: ") == std::string_view::npos;
}

}  // namespace

Result<> check(const NetworkConfig& network) {
  const auto invalid = [](std::string cause) { return fail(Errc::InvalidArgument, std::move(cause)); };
  if (network.domain.empty()) return invalid("a domain is required: there is no default network");
  if (!is_uri_host(network.domain))
    return invalid(fmt::format("domain \"{}\" is not a host name", network.domain));
  if (!network.registrar.empty()) {
    const std::string text = "sip:" + network.registrar;
    const auto uri = sip::parse_uri(text, sip::Mode::Strict);
    if (!uri || !uri->user.empty() || !uri->params.empty() || !uri->headers.empty()) {
      return invalid(fmt::format("registrar \"{}\" is not a host name", network.registrar));
    }
  }
  const std::string& code = network.country_code;
  if (code.empty() || code.size() > 3 || !only_digits(code) || code[0] == '0') {
    return invalid("the country code is one to three digits, without + or 00");
  }
  if (network.mediasec && network.transport != TransportChoice::Tls) {
    return fail(Errc::Forbidden, "mediasec needs the transport TLS", "NET-8");
  }
  if (network.bind && network.family.value_or(network.bind->family()) != network.bind->family()) {
    return invalid("the bind address is not of the configured IP family");
  }
  if (network.bind && network.bind->is_multicast()) return invalid("the bind address is a multicast address");
  if (!is_interface_name(network.egress.interface_name)) {
    return invalid(
        "an interface's name has at most 15 characters, and no slash, colon, space or control character");
  }
  if (std::ranges::any_of(network.dns, [](const Endpoint& server) { return server.port == Port{}; })) {
    return invalid("a name server needs a port from 1 to 65535");
  }
  if (const auto proxy = read_fixed_proxy(network); !proxy) return fail(proxy.error());
  return {};
}

Result<> check_rules(const RegistrationRules& rules) {
  using std::chrono::seconds;
  struct Range {
    std::string_view name;
    seconds value;
    seconds least;
  };
  const Range ranges[] = {
      {"dns_negative_ttl", rules.dns_negative_ttl, seconds(0)},
      {"dns_max_ttl", rules.dns_max_ttl, seconds(0)},
      {"avoid_failed_proxy", rules.avoid_failed_proxy, seconds(0)},
      {"requested_expiry", rules.requested_expiry, seconds(1)},
      {"refresh_margin", rules.refresh_margin, seconds(1)},
      {"min_interval", rules.min_interval, seconds(1)},
      {"first_forbidden_wait", rules.first_forbidden_wait, seconds(1)},
      {"forbidden_wait_min", rules.forbidden_wait_min, seconds(1)},
      {"forbidden_wait_max", rules.forbidden_wait_max, rules.forbidden_wait_min},
      {"backoff_base", rules.backoff_base, seconds(1)},
      {"backoff_max", rules.backoff_max, rules.backoff_base},
      {"max_retry_after", rules.max_retry_after, seconds(1)},
      {"stable_after", rules.stable_after, seconds(1)},
      {"stay_off_for", rules.stay_off_for.value_or(seconds(1)), seconds(1)},
      {"keep_alive_udp", rules.keep_alive_udp, seconds(1)},
      {"keep_alive_stream", rules.keep_alive_stream, seconds(1)},
      {"pong_timeout", rules.pong_timeout, seconds(1)},
      {"nat_probe_interval", rules.nat_probe_interval, seconds(1)},
      {"min_move_interval", rules.min_move_interval, seconds(1)},
  };
  constexpr seconds most{0xffffffff};  // No header can hold a longer time (RFC 3261 20.19).
  for (const Range& range : ranges) {
    if (range.value >= range.least && range.value <= most) continue;
    return fail(Errc::InvalidArgument, fmt::format("the registration rule {} must be from {} to {} s",
                                                   range.name, range.least.count(), most.count()));
  }
  for (const Duration span : {rules.stagger, rules.recovery_spread, rules.failover_spread,
                              rules.shutdown_limit, rules.tcp_connect_limit}) {
    if (span >= Duration{0} && span <= most) continue;
    return fail(
        Errc::InvalidArgument,
        "stagger, recovery_spread, failover_spread, shutdown_limit or tcp_connect_limit is out of range");
  }
  return {};
}

}  // namespace gm::tr114
