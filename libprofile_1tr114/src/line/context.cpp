#include "line/context.hpp"

#include <fmt/core.h>

#include "line/numbers.hpp"
#include "registration/registration.hpp"

namespace gm::tr114 {

LineContext::LineContext(sip::Stack& sip_stack, NetworkConfig config, const RegistrationRules& profile_rules,
                         RegistrationPolicy vendor_policy, LineHandlers agent_handlers)
    : stack(sip_stack),
      platform(sip_stack.platform()),
      network(std::move(config)),
      rules(profile_rules),
      policy(std::move(vendor_policy)),
      handlers(std::move(agent_handlers)),
      chooser(platform, policy, stack.options().limits),
      turnstile(platform.loop(), rules.stagger),
      subscriptions(stack) {}

LineContext::~LineContext() = default;

Result<IpAddress> LineContext::source_for(const Endpoint& proxy) const {
  if (!network.bind || network.bind->is_unspecified())
    return platform.network().source_address_for(proxy.address);
  if (network.bind->family() == proxy.address.family()) return *network.bind;
  return fail(Errc::Unreachable, "the bind address is of another IP family");
}

Result<sip::Flow> LineContext::open_flow(const ProxyTarget& proxy) {
  const auto source = source_for(proxy.address);
  if (!source) return fail(source.error());
  const bool stream = proxy.protocol != WireProtocol::Udp;
  // RFC 5922: the name is the service domain's. With the SRV target's as SNI, Telekom never answers.
  sip::FlowOptions options{
      .remote = proxy.address,
      .protocol = proxy.protocol,
      .local = {*source, stream ? Port{} : network.bind_port},
      .tls = {.server_name = network.domain,
              .ca_file = network.ca_file,
              .verify = network.verify_certificate},
      .dedicated = stream && network.connection_per_line,
  };
  if (stream || network.bind_port != Port{}) return stack.open_flow(options);

  // The socket closes with its last flow. Taking the same port again keeps the Contact as it was, so that a
  // registrar which goes by the URI does not collect bindings.
  options.local.port = last_udp_port;
  auto flow = stack.open_flow(options);
  if (!flow && std::exchange(options.local.port, {}) != Port{}) flow = stack.open_flow(options);
  if (flow) last_udp_port = flow->local().port;
  return flow;
}

sip::KeepAliveOptions LineContext::keep_alive(WireProtocol protocol,
                                              std::optional<std::chrono::seconds> flow_timer) const {
  if (rules.keep_alive == KeepAlive::Off) return {};
  auto interval = protocol == WireProtocol::Udp ? rules.keep_alive_udp : rules.keep_alive_stream;
  if (flow_timer) interval = std::min(interval, std::max(*flow_timer, rules.min_interval));  // RFC 5626 4.4
  return {interval, rules.keep_alive == KeepAlive::PingPong, rules.pong_timeout};
}

bool LineContext::names(const sip::Uri& uri, const LineIdentity& identity) const {
  return uri.user == identity.user ||
         names_own_user(sip::unescape(uri.user), identity.user, network.country_code);
}

bool LineContext::names(std::string_view uri, const LineIdentity& identity) const {
  const auto parsed = sip::parse_uri(uri);
  return parsed && names(*parsed, identity);
}

void LineContext::log(LogLevel level, const LineIdentity& identity, std::string_view text) const {
  if (platform.log().enabled(level))
    platform.log().write(level, "line", fmt::format("{}: {}", identity.user, text));
}

}  // namespace gm::tr114
