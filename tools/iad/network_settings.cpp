#include "network_settings.hpp"

#include <net/if.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "build_options.hpp"
#include "text_file.hpp"

namespace gm::iad {
namespace {

/// Sets one text of the network, and blames that key if the network is no longer sound.
void read_network_text(Settings& file, std::string_view key, tr114::NetworkConfig& network,
                       std::string tr114::NetworkConfig::* field) {
  const auto value = file.text(key);
  if (!value) return;
  network.*field = lower_case(*value);
  if (const auto checked = check(network); !checked) file.refuse(key, checked.error().cause);
}

void read_addresses(Settings& file, tr114::NetworkConfig& network) {
  for (const std::string& server : file.texts("dns").value_or(std::vector<std::string>{})) {
    const auto endpoint = Endpoint::parse(server, Port{53});
    if (endpoint) network.dns.push_back(*endpoint);
    if (!endpoint) file.refuse("dns", server + ": " + std::string(endpoint.error().cause));
  }
  if (const auto family = file.choice("family", words("ipv4", "ipv6"))) {
    network.family = *family == 0 ? Family::V4 : Family::V6;
    if (const auto checked = check(network); !checked) file.refuse("family", checked.error().cause);
  }
  if (const auto bind = file.text("bind")) {
    const auto endpoint = Endpoint::parse(*bind, Port{});
    if (!endpoint) return file.refuse("bind", endpoint.error().cause);
    if (!endpoint->address.is_unspecified()) network.bind = endpoint->address;
    network.bind_port = endpoint->port;
    if (const auto checked = check(network); !checked) file.refuse("bind", checked.error().cause);
  }
}

/// The interface need not exist yet: a PPPoE link or a VLAN may come up after we have started.
void read_egress(Settings& file, Egress& egress) {
  if (const auto name = file.text("interface")) {
    const auto is_allowed = [](unsigned char c) { return c > ' ' && c != 0x7f && c != '/' && c != ':'; };
    if (name->empty() || name->size() >= IF_NAMESIZE ||
        !std::all_of(name->begin(), name->end(), is_allowed)) {
      file.refuse("interface", "expected the name of a network interface, such as \"eth0.20\"");
    }
    if (IpAddress::parse(*name)) file.refuse("interface", "an address belongs to the key bind");
    egress.interface_name = *name;
  }
  egress.mark = static_cast<std::uint32_t>(file.wide_integer("mark", 0, UINT32_MAX).value_or(0));
}

void read_security(Settings& file, tr114::UserAgentConfig& agent) {
  tr114::NetworkConfig& network = agent.network;
  const bool tls = network.transport == tr114::TransportChoice::Tls;
  if (tls) needs(with_tls, file, "transport");
  if (const auto path = file.path("ca_file")) {
    if (::access(path->c_str(), R_OK) != 0) file.refuse("ca_file", *path + ": " + std::strerror(errno));
    network.ca_file = *path;
  }
  if (const auto srtp = file.flag("srtp")) {
    if (*srtp) needs(with_srtp, file, "srtp");
    if (*srtp && !tls)
      file.refuse("srtp", "it needs transport = \"tls\", as the keys travel in the signalling");
    if (!*srtp) agent.srtp = tr114::SrtpUse::Never;
  } else if (tls || (with_tls.is_on && network.transport == tr114::TransportChoice::Automatic)) {
    needs(with_srtp, file, "transport", "; set srtp = false");
  }
  if (!with_tls.is_on) agent.srtp = tr114::SrtpUse::Never;
  network.mediasec = file.flag("mediasec").value_or(false);
  if (network.mediasec) needs(with_srtp, file, "mediasec");
  if (network.mediasec && (!tls || agent.srtp == tr114::SrtpUse::Never)) {
    file.refuse("mediasec", "it needs transport = \"tls\" and SRTP");
  }
}

void read_connection(Settings& file, tr114::UserAgentConfig& agent) {
  using tr114::NetworkConfig;
  using enum tr114::TransportChoice;
  NetworkConfig& network = agent.network;
  file.require("domain", "there is no default network");
  read_network_text(file, "domain", network, &NetworkConfig::domain);
  read_network_text(file, "proxy", network, &NetworkConfig::proxy);
  read_network_text(file, "registrar", network, &NetworkConfig::registrar);
  read_network_text(file, "country_code", network, &NetworkConfig::country_code);
  const auto transport = file.choice("transport", words("udp", "tcp", "tls", "auto"));
  network.transport = std::array{Udp, Tcp, Tls, Automatic}.at(transport.value_or(0));
  network.connection_per_line = file.flag("connection_per_line").value_or(false);
  network.tcp_for_large_invites = file.flag("tcp_for_large_invites").value_or(true);
  read_addresses(file, network);
  read_egress(file, network.egress);
  read_security(file, agent);
}

void read_emergency_numbers(Settings& table, std::vector<std::string>& numbers) {
  const auto given = table.texts("emergency_numbers");
  if (!given) return;
  const auto is_number = [](const std::string& text) { return !text.empty() && only_digits(text); };
  if (given->empty() || !std::ranges::all_of(*given, is_number)) {
    table.refuse("emergency_numbers", "expected a list of numbers, such as [\"112\", \"110\"]");
  }
  numbers = *given;
}

tr114::Profile read_profile(Settings& table) {
  const auto chosen = table.choice("profile", words("telekom", "netcologne", "generic"));
  tr114::Profile profile =
      std::array{tr114::telekom, tr114::netcologne, tr114::generic}.at(chosen.value_or(0))();
  const auto read_flag = [&](std::string_view key, bool& value) { value = table.flag(key).value_or(value); };
  read_codecs(table, profile.calls.codecs);
  read_emergency_numbers(table, profile.calls.emergency_numbers);
  read_flag("message_waiting", profile.features.message_waiting);
  read_flag("limit_whole_device", profile.services.limit_whole_device);
  for (const std::string_view key : words("user_phone", "keys_by_info", "max_redirects")) {
    if (table.has(key) && profile.name != "generic") table.refuse(key, "it needs profile = \"generic\"");
  }
  read_flag("user_phone", profile.calls.user_phone);
  read_flag("keys_by_info", profile.calls.keys_by_info);
  if (const auto most = table.integer("max_redirects", 0, 10)) profile.calls.max_redirects = *most;
  return profile;
}

}  // namespace

std::vector<std::string_view> network_keys(std::initializer_list<std::string_view> more) {
  std::vector<std::string_view> keys{"profile",
                                     "domain",
                                     "transport",
                                     "dns",
                                     "proxy",
                                     "registrar",
                                     "bind",
                                     "interface",
                                     "mark",
                                     "family",
                                     "ca_file",
                                     "srtp",
                                     "mediasec",
                                     "connection_per_line",
                                     "tcp_for_large_invites",
                                     "country_code",
                                     "codecs",
                                     "emergency_calls",
                                     "emergency_numbers",
                                     "message_waiting",
                                     "limit_whole_device",
                                     "user_phone",
                                     "keys_by_info",
                                     "max_redirects"};
  keys.insert(keys.end(), more);
  return keys;
}

NetworkSettings read_network(Settings& table) {
  NetworkSettings network{.agent = {.profile = read_profile(table), .user_agent = "gm-iad"}};
  read_connection(table, network.agent);
  network.takes_emergency_calls = table.flag("emergency_calls").value_or(false);
  network.place = table.place("domain");
  return network;
}

void read_codecs(Settings& table, std::vector<rtp::Codec>& codecs) {
  const auto chosen = table.choices("codecs", words("PCMA", "G722", "PCMU"));
  if (!chosen) return;
  if (chosen->empty()) table.refuse("codecs", "name at least one of PCMA, G722 and PCMU");
  codecs.clear();
  for (const std::size_t index : *chosen) {
    const rtp::Codec codec = std::array{rtp::Codec::Pcma, rtp::Codec::G722, rtp::Codec::Pcmu}.at(index);
    if (codec == rtp::Codec::G722) needs(with_spandsp, table, "codecs");
    if (std::find(codecs.begin(), codecs.end(), codec) == codecs.end()) codecs.push_back(codec);
  }
}

}  // namespace gm::iad
