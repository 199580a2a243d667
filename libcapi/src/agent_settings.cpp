#include "agent_config.hpp"
#include "arguments.hpp"
#include "gm/platform/detail/text.hpp"

namespace gm::capi {
namespace {

std::vector<std::string> split_at_commas(std::string_view list) {
  std::vector<std::string> items;
  while (!list.empty()) {
    const std::string_view item = list.substr(0, list.find(','));
    items.emplace_back(detail::trim(item));
    list.remove_prefix(std::min(item.size() + 1, list.size()));
  }
  return items;
}

Result<tr114::NetworkConfig> network_of(const gm_agent_config& given) {
  const auto transport =
      read_enum<tr114::TransportChoice>(given.transport, GM_TRANSPORT_AUTOMATIC, "transport");
  if (!transport) return fail(transport.error());
  const auto bind = read_bind(given.bind);
  if (!bind) return fail(bind.error());
  tr114::NetworkConfig network{.domain = std::string(text(given.domain)),
                               .transport = *transport,
                               .proxy = std::string(text(given.proxy)),
                               .registrar = std::string(text(given.registrar)),
                               .bind = *bind,
                               .bind_port = {given.bind_port},
                               .ca_file = std::string(text(given.ca_file)),
                               .verify_certificate = !given.trust_any_certificate,
                               .mediasec = (given.features & GM_FEATURE_MEDIASEC) != 0,
                               .egress = {std::string(text(given.interface_name)), given.mark}};
  set_if_given(network.country_code, given.country_code);
  for (const std::string& server : split_at_commas(text(given.dns))) {
    const auto endpoint = Endpoint::parse(server, Port{53});
    if (!endpoint)
      return fail(Errc::InvalidArgument, "dns: '" + server + "' is no address, with or without a port");
    network.dns.push_back(*endpoint);
  }
  if (given.ip_version == 4 || given.ip_version == 6) {
    network.family = given.ip_version == 4 ? Family::V4 : Family::V6;
  } else if (given.ip_version != 0) {
    return fail(Errc::InvalidArgument, "ip_version is 4, 6, or 0 for both");
  }
  return network;
}

Result<tr114::Profile> profile_of(const gm_agent_config& given) {
  constexpr unsigned known_features = 2 * GM_FEATURE_MEDIASEC - 1;
  if ((given.features & ~known_features) != 0)
    return fail(Errc::Unsupported, "features names one that this version of gmstack lacks");
  auto profile = tr114::profile_named(text(given.profile).empty() ? "telekom" : given.profile);
  if (!profile) return profile;
  if ((given.features & GM_FEATURE_ISDN) != 0) profile->features.isdn = true;
  if ((given.features & GM_FEATURE_MESSAGE_WAITING) != 0) profile->features.message_waiting = true;
  if ((given.features & GM_FEATURE_INCOMING_REFER) != 0) profile->features.incoming_refer = true;
  std::vector<std::string> emergency_numbers = split_at_commas(text(given.emergency_numbers));
  for (const std::string& number : emergency_numbers) {
    if (number.empty() || number.size() > 15 || !detail::only_digits(number))
      return fail(Errc::InvalidArgument, "emergency_numbers are 1 to 15 digits each, parted by commas");
  }
  if (!emergency_numbers.empty()) profile->calls.emergency_numbers = std::move(emergency_numbers);
  return profile;
}

}  // namespace

Result<std::optional<IpAddress>> read_bind(const char* given) {
  if (text(given).empty()) return std::nullopt;
  const auto address = IpAddress::parse(given);
  if (!address) return fail(Errc::InvalidArgument, "bind: '" + std::string(given) + "' is no IP address");
  return *address;
}

Result<tr114::UserAgentConfig> settings_of(const gm_agent_config& given) {
  auto profile = profile_of(given);
  if (!profile) return fail(profile.error());
  auto network = network_of(given);
  if (!network) return fail(network.error());
  const auto srtp = read_enum<tr114::SrtpUse>(given.srtp, GM_SRTP_NEVER, "srtp");
  if (!srtp) return fail(srtp.error());

  tr114::UserAgentConfig config{.profile = std::move(*profile),
                                .network = std::move(*network),
                                .srtp = *srtp,
                                .awaits_provisioning = given.awaits_provisioning};
  set_if_given(config.user_agent, given.user_agent);
  set_if_given(config.first_rtp_port, given.first_rtp_port);
  if (config.first_rtp_port >= config.last_rtp_port) config.last_rtp_port = Port{65535};
  set_if_given(config.last_rtp_port, given.last_rtp_port);
  return config;
}

}  // namespace gm::capi
