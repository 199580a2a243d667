#include "config.hpp"

#include <algorithm>

#include "build_options.hpp"
#include "rule_settings.hpp"
#include "text_file.hpp"

namespace gm::iad {
namespace {

using Ms = std::chrono::milliseconds;

void read_networks(Settings& file, Config& config) {
  std::vector<Settings> tables = file.tables("network");
  if (tables.empty() || file.has("domain")) {
    config.networks.push_back(read_network(file));
  } else {
    for (const std::string_view key : network_keys()) {
      if (file.has(key))
        file.refuse(key, "it belongs in a [[network]], as the top of the file has no domain");
    }
  }
  for (Settings& table : tables) {
    table.allow_only(network_keys({"name"}));
    const std::string name = table.text("name").value_or("");
    if (name.empty()) table.refuse("name", "missing; each [[network]] needs one");
    if (std::ranges::any_of(config.networks, [&](const auto& other) { return iequals(other.name, name); })) {
      table.refuse("name", name + " is already another network's");
    }
    config.networks.push_back(read_network(table));
    config.networks.back().name = name;
  }
}

std::size_t network_of_line(Settings& table, const std::vector<NetworkSettings>& networks) {
  std::vector<std::string_view> names;
  for (const NetworkSettings& network : networks) {
    if (!network.name.empty()) names.push_back(network.name);
  }
  const std::size_t unnamed = networks.size() - names.size();
  if (unnamed == 0 && names.size() > 1) table.require("network", "say which [[network]] the line is on");
  if (names.empty()) {
    if (table.has("network")) table.refuse("network", "the file has no [[network]]");
    return 0;
  }
  const auto chosen = table.choice("network", names);
  return chosen ? unnamed + *chosen : 0;
}

std::string read_number(Settings& table, const tr114::UserAgentConfig& agent) {
  table.require("number", "each [[line]] needs one");
  const auto number =
      tr114::global_number(plain_punctuation(table.text("number").value_or("")), agent.network.country_code);
  if (!number) table.refuse("number", number.error().cause);
  // A carrier takes only identities in global form, so no REGISTER could be sent (CALL-1).
  if (number && only_digits(*number) && agent.profile.messages.global_identity) {
    table.refuse(
        "number",
        "it needs its area code after 0, or its country code after + or 00, or else profile = \"generic\"");
  }
  return number.value_or("");
}

device::LineOptions read_line_options(Settings& table) {
  std::string area_code = without_separators(table.text("area_code").value_or(""));
  if (area_code.starts_with('0')) area_code.erase(0, 1);
  if (!only_digits(area_code)) table.refuse("area_code", "expected digits, such as \"030\"");
  return {.prefix = table.keys("prefix").value_or(""), .area_code = area_code};
}

void read_line(Settings& table, Config& config) {
  table.allow_only(words("number", "user", "password", "ports", "network", "name", "prefix", "area_code"));
  LineSettings line{.network = network_of_line(table, config.networks),
                    .name = table.text("name").value_or("")};
  line.account = {read_number(table, config.networks[line.network].agent), table.text("user").value_or(""),
                  table.exact_text("password").value_or("")};
  line.options = read_line_options(table);
  line.number_place = table.place("number");
  line.prefix_place = table.place("prefix");
  if (begins_as_emergency_number(line.options.prefix, config))
    table.refuse("prefix", "dialling it would make an emergency call");
  for (const LineSettings& other : config.lines) {
    if (other.network == line.network && other.account.number == line.account.number) {
      table.refuse("number", line.account.number + " is already another line's");
    }
  }
  if (std::ranges::any_of(line.account.user, [](unsigned char c) { return c < 0x20 || c == 0x7f; })) {
    table.refuse("user", "it holds a control character");
  }
  const LineIndex index = config.lines.size();
  config.lines.push_back(std::move(line));
  for (const int port :
       table.integers("ports", 1, most_ports).value_or(std::vector{static_cast<int>(index) + 1})) {
    std::vector<LineIndex>& lines = config.ports[port].lines;
    if (std::ranges::count(lines, index) == 0) lines.push_back(index);
    config.ports[port].place = table.place("ports");
  }
}

void read_extension(Settings& table, const Config& config, PortConfig& port) {
  port.extension.name = table.text("name").value_or("");
  port.extension.in_all_ports = table.flag("in_all_ports").value_or(true);
  if (const auto digits = table.integer("extension", 1, 999999))
    port.extension.number = std::to_string(*digits);
  for (const std::string& text : table.texts("outgoing").value_or(std::vector<std::string>{})) {
    if (const auto line = find_line(table, "outgoing", text, config)) port.outgoing.push_back(*line);
  }
  if (table.has("outgoing") && port.outgoing.empty()) {
    table.refuse("outgoing", "name at least one line; an [[outgoing]] rule bars a port's calls");
  }
  port.place = table.place("extension");
}

void read_analogue_port(Settings& table, PortConfig& port) {
  table.allow_only(words("number", "name", "extension", "outgoing", "in_all_ports", "isdn", "codecs", "fax",
                         "caller_id", "alsa", "alsa_capture", "dahdi", "misdn"));
  read_codecs(table, port.pots.media.codecs);
  port.pots.media.voice_band_data = table.flag("fax").value_or(false);
  port.caller_id = table.flag("caller_id").value_or(true);
  if (table.flag("caller_id") == true) needs(with_spandsp, table, "caller_id");
  port.alsa_playback = table.text("alsa").value_or("");
  port.alsa_capture = table.text("alsa_capture").value_or(port.alsa_playback);
  port.dahdi_channel = table.integer("dahdi", 1, 1024);
  if (port.dahdi_channel && !port.alsa_playback.empty())
    table.refuse("dahdi", "a port has dahdi or alsa, not both");
  if (port.alsa_playback.empty() != port.alsa_capture.empty()) {
    table.refuse("alsa_capture", "it names a device, and goes with the key alsa");
  }
}

void read_port(Settings& table, Config& config) {
  PortConfig& port = config.ports[table.integer("number", 1, most_ports).value_or(0)];
  port.isdn = read_isdn_settings(table, port.lines.size());
  if (!port.isdn) read_analogue_port(table, port);
  table.require("number", "each [[port]] needs one");
  read_extension(table, config, port);
  if (port.lines.empty() && port.outgoing.empty() && config.exchange.internal_prefix.empty()) {
    table.refuse("number", "no [[line]] has this port");
  }
  if (!port.isdn) return;
  for (NetworkSettings& network : config.networks) network.agent.profile.features.isdn = true;
}

void read_exchange(Settings& file, Config& config) {
  device::ExchangeConfig& exchange = config.exchange;
  exchange.internal_prefix = file.keys("internal_prefix").value_or("");
  exchange.digit_map = file.text("digit_map").value_or("");
  config.internal_prefix_place = file.place("internal_prefix");
  config.digit_map_place = file.place("digit_map");
  if (!file.flag("alert_info").value_or(false)) exchange.alert_info.clear();
  exchange.announce_lines_down = file.flag("lines_down_tone").value_or(false);
  if (const auto length = file.integer("call_list", 0, 10000)) exchange.kept_records = *length;
  config.reports_records = file.flag("call_records").value_or(false);
  if (const auto limit = file.integer("screening_ms", 1, 30000)) {
    exchange.screening_limit = Ms(*limit);
    config.rules.asks_script = true;
  }
}

}  // namespace

Result<Config> load_config(const std::string& path) {
  Result<Settings> file = Settings::open(path);
  if (!file) return fail(file.error());
  for (const std::string_view key : words("number", "user", "password", "ports")) {
    if (file->has(key)) file->refuse(key, "it belongs below a line that reads [[line]]");
  }
  file->allow_only(network_keys({"interdigit_ms", "state_file", "internal_prefix", "digit_map",
                                 "lines_down_tone", "alert_info", "call_list", "call_records", "screening_ms",
                                 "network", "line", "port", "outgoing", "incoming"}));
  Config config;
  read_networks(*file, config);
  read_exchange(*file, config);
  config.state_file = file->path("state_file").value_or(path.substr(0, path.rfind('/') + 1) + "gm-iad.state");

  for (Settings& table : file->tables("line")) read_line(table, config);
  if (config.lines.empty()) file->refuse("line", "missing; add a [[line]] with a number");
  for (Settings& table : file->tables("port")) read_port(table, config);
  for (Settings& table : file->tables("outgoing"))
    config.rules.outgoing.push_back(read_outgoing_rule(table, config));
  for (Settings& table : file->tables("incoming"))
    config.rules.incoming.push_back(read_incoming_rule(table, config));
  if (const auto interdigit = file->integer("interdigit_ms", 1, 60000)) {
    for (auto& [number, port] : config.ports) {
      port.pots.timing.interdigit = Ms(*interdigit);
      if (port.isdn) port.isdn->port.timing.interdigit = port.pots.timing.interdigit;
    }
  }
  return file->outcome().map([&] { return std::move(config); });
}

}  // namespace gm::iad
