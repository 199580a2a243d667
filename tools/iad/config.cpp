#include "config.hpp"

#include <fmt/core.h>
#include <net/if.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "gm/platform/build_info.hpp"
#include "settings.hpp"
#include "text_file.hpp"

namespace gm::iad {
namespace {

template <class... Words>
constexpr auto words(Words... all) {
  return std::array<std::string_view, sizeof...(all)>{all...};
}

constexpr int most_ports = 99;

struct BuildOption {
  bool is_on;
  std::string_view name;
};
constexpr BuildOption with_tls{GM_WITH_TLS != 0, "TLS"};
constexpr BuildOption with_srtp{GM_WITH_SRTP != 0, "SRTP"};
constexpr BuildOption with_spandsp{GM_WITH_SPANDSP != 0, "SPANDSP"};

void needs(const BuildOption& option, Settings& table, std::string_view key, std::string_view advice = {}) {
  if (option.is_on) return;
  table.refuse(key, fmt::format("gm-iad was built without {0} (GM_WITH_{0}=OFF){1}", option.name, advice));
}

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

void read_network(Settings& file, tr114::UserAgentConfig& agent) {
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

void read_line(Settings& table, Config& config) {
  table.allow_only(words("number", "user", "password", "ports"));
  table.require("number", "each [[line]] needs one");
  const auto number = tr114::global_number(plain_punctuation(table.text("number").value_or("")),
                                           config.agent.network.country_code);
  if (!number) return table.refuse("number", number.error().cause);
  // CALL-1: the gate would stop every REGISTER.
  if (only_digits(*number)) {
    table.refuse("number", "it needs its area code after 0, or its country code after + or 00");
  }
  if (std::any_of(config.lines.begin(), config.lines.end(),
                  [&](const auto& line) { return line.number == *number; })) {
    table.refuse("number", *number + " is already another line's");
  }
  const std::size_t index = config.lines.size();
  config.lines.push_back(
      {*number, table.text("user").value_or(""), table.exact_text("password").value_or("")});
  const std::string& user = config.lines.back().user;
  if (std::any_of(user.begin(), user.end(), [](unsigned char c) { return c < 0x20 || c == 0x7f; })) {
    table.refuse("user", "it holds a control character");
  }
  for (const int port :
       table.integers("ports", 1, most_ports).value_or(std::vector{static_cast<int>(index) + 1})) {
    config.ports[port].lines.push_back(index);
  }
}

void read_port(Settings& table, Config& config) {
  constexpr auto analogue_keys =
      words("number", "isdn", "codecs", "fax", "caller_id", "alsa", "alsa_capture");
  if (!table.text("isdn")) table.allow_only(analogue_keys);
  table.require("number", "each [[port]] needs one");
  const auto port = config.ports.find(table.integer("number", 1, most_ports).value_or(0));
  if (port == config.ports.end()) return table.refuse("number", "no [[line]] has this port");
  port->second.isdn = read_isdn_settings(table, port->second.lines.size());
  if (port->second.isdn) {
    config.agent.profile.features.isdn = true;
    return;
  }
  read_codecs(table, port->second.pots.media.codecs);
  port->second.pots.media.voice_band_data = table.flag("fax").value_or(false);
  port->second.caller_id = table.flag("caller_id").value_or(true);
  if (table.flag("caller_id") == true) needs(with_spandsp, table, "caller_id");
  port->second.alsa_playback = table.text("alsa").value_or("");
  port->second.alsa_capture = table.text("alsa_capture").value_or(port->second.alsa_playback);
  if (port->second.alsa_playback.empty() != port->second.alsa_capture.empty()) {
    table.refuse("alsa_capture", "it names a device, and goes with the key alsa");
  }
}

}  // namespace

Result<Config> load_config(const std::string& path) {
  Result<Settings> file = Settings::open(path);
  if (!file) return fail(file.error());
  for (const std::string_view key : words("number", "user", "password", "ports")) {
    if (file->has(key)) file->refuse(key, "it belongs below a line that reads [[line]]");
  }
  file->allow_only(words("profile", "domain", "transport", "dns", "proxy", "registrar", "bind", "interface",
                         "mark", "family", "ca_file", "srtp", "mediasec", "connection_per_line",
                         "tcp_for_large_invites", "country_code", "codecs", "interdigit_ms", "state_file",
                         "line", "port"));
  Config config;
  if (file->choice("profile", words("telekom", "netcologne")) == 1U)
    config.agent.profile = tr114::netcologne();
  config.agent.user_agent = "gm-iad";
  read_network(*file, config.agent);
  read_codecs(*file, config.agent.profile.calls.codecs);
  config.state_file = file->path("state_file").value_or(path.substr(0, path.rfind('/') + 1) + "gm-iad.state");

  for (Settings& table : file->tables("line")) read_line(table, config);
  if (config.lines.empty()) file->refuse("line", "missing; add a [[line]] with a number");
  for (Settings& table : file->tables("port")) read_port(table, config);
  if (const auto interdigit = file->integer("interdigit_ms", 1, 60000)) {
    for (auto& [number, port] : config.ports) {
      port.pots.timing.interdigit = std::chrono::milliseconds(*interdigit);
      if (port.isdn) port.isdn->port.timing.interdigit = port.pots.timing.interdigit;
    }
  }
  return file->outcome().map([&] { return std::move(config); });
}

}  // namespace gm::iad
