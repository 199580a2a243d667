#include "call/invite_size.hpp"

namespace gm::tr114 {
namespace {

constexpr std::size_t most_udp_bytes = 1300;  // RFC 3261 18.1.1
// A compact INVITE with the default offer, MD5 credentials and a nonce of 48 characters, but for the texts
// that are counted below.
constexpr std::size_t fixed_invite_bytes = 976;
constexpr std::size_t sdp_default_bytes = 85;

}  // namespace

Thrift thrift_for(const UserAgentConfig& config, const LineRoute& route, std::string_view target) {
  if (route.flow.reliable() || config.large_requests_over_tcp) return Thrift::None;
  std::size_t bytes = fixed_invite_bytes + route.contact_uri().size() + config.user_agent.size();
  bytes += 3 * target.size();                                 // Request line, To, credentials
  bytes += 2 * route.identity.size();                         // From, P-Preferred-Identity
  bytes += 3 * route.local_address().to_string().size();      // Via, o=, c=
  bytes += route.user.size() + config.network.domain.size();  // Credentials
  for (const std::string& hop : route.service_route)
    bytes += hop.size() + std::string_view("Route:\r\n").size();
  if (bytes <= most_udp_bytes) return Thrift::None;
  return bytes - sdp_default_bytes <= most_udp_bytes ? Thrift::SdpDefaults : Thrift::SessionId;
}

}  // namespace gm::tr114
