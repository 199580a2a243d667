#include "registration/route.hpp"

#include <algorithm>
#include <span>

#include "gm/sip/body.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

bool asserted_by(const sip::MessageView& response, std::span<const std::string> entries) {
  for (const auto& asserted : response.all<sip::HeaderId::PAssertedIdentity>()) {
    const auto is_asserted = [&](const std::string& value) {
      const auto entry = sip::parse_value<sip::NameAddr>(value);
      return entry && sip::equivalent(entry->uri, asserted->uri);
    };
    if (asserted && std::ranges::any_of(entries, is_asserted)) return true;
  }
  return false;
}

/// Whether a Route value names the proxy, by its address or by its host name.
bool names_proxy(std::string_view value, const ProxyTarget& proxy) {
  const auto entry = sip::parse_value<sip::NameAddr>(value);
  if (!entry) return false;
  const auto address = IpAddress::parse(entry->uri.host);
  return address ? *address == proxy.address.address : iequals(entry->uri.host, proxy.host);
}

std::string route_value_for(const sip::Flow& flow) {
  std::string_view transport;
  if (flow.reliable()) transport = flow.protocol() == WireProtocol::Tcp ? ";transport=tcp" : ";transport=tls";
  return "<sip:" + flow.remote().to_string() + std::string(transport) + ";lr>";
}

}  // namespace

FlowHealth::FlowHealth(const sip::Flow& flow, const sip::KeepAliveOptions& keep_alive)
    : watch_(flow.watch([this](const Error& error) { failed_ = failed_ || error.code != Errc::TooBig; },
                        keep_alive)) {}

sip::KeepAliveOptions keep_alive_for(WireProtocol protocol, const RegistrationRules& rules,
                                     std::optional<std::chrono::seconds> wanted) {
  if (rules.keep_alive == KeepAlive::Off) return {};
  auto interval = protocol == WireProtocol::Udp ? rules.keep_alive_udp : rules.keep_alive_stream;
  if (wanted) interval = std::min(interval, std::max(*wanted, rules.min_interval));
  return {interval, rules.keep_alive == KeepAlive::PingPong, rules.pong_timeout};
}

void LineRoute::set_flow(const ProxyTarget& to, const sip::Flow& over,
                         const sip::KeepAliveOptions& keep_alive) {
  proxy = to;
  flow = over;
  local = public_address = flow.local();
  health = std::make_shared<FlowHealth>(flow, keep_alive);
  preloaded_route = service_route;
  if (service_route.empty() || !names_proxy(service_route.front(), proxy)) {
    preloaded_route.insert(preloaded_route.begin(), route_value_for(flow));
  }
}

bool LineRoute::asserted_by_last_path(const sip::MessageView& response) const {
  return !path.empty() && asserted_by(response, {&path.back(), 1});
}

bool LineRoute::asks_restoration(const sip::MessageView& response, const Limits& limits) const {
  if (response.status() != 504) return false;
  if (!asserted_by(response, service_route) && !asserted_by(response, path)) return false;
  const auto part = sip::find_part(response, "application/3gpp-ims+xml", limits);
  if (!part || !*part) return false;
  const auto root = xml::parse((*part)->content);
  if (!root) return false;
  // Early releases of the schema have an empty element where later ones have a word.
  const auto says = [&](const std::string& path_of_names, const std::string& word) {
    return root->text_of(path_of_names) == word || root->find(path_of_names + "/" + word) != nullptr;
  };
  return says("alternative-service/type", "restoration") &&
         says("alternative-service/action", "initial-registration");
}

}  // namespace gm::tr114
