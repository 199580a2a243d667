#include "rule_settings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "text_file.hpp"

namespace gm::iad {
namespace {

bool is_called(const LineSettings& line, const std::string& text, const Config& config) {
  if (iequals(line.name, text) || line.account.number == text) return true;
  const std::string& country_code = config.networks[line.network].agent.network.country_code;
  return tr114::global_number(plain_punctuation(text), country_code) == line.account.number;
}

std::optional<LineIndex> read_line_key(Settings& table, const Config& config) {
  const auto text = table.text("line");
  return text ? find_line(table, "line", *text, config) : std::nullopt;
}

/// `0900`, `0049900` and `+49 900` all begin with `+49900`. `00` and `+` alone mean abroad.
NumberRange read_range(Settings& table, std::string_view key, const Config& config) {
  const std::string digits = without_separators(table.text(key).value_or(""));
  if (!only_digits(digits.substr(digits.starts_with('+') ? 1 : 0)) || (table.has(key) && digits.empty())) {
    table.refuse(key, "expected the first digits of a number, such as \"0900\" or \"+49900\"");
  }
  const std::string home = '+' + config.networks.front().agent.network.country_code;
  if (digits == "00" || digits == "+") return {.beginning = "+", .except = home};
  if (digits.starts_with("00")) return {'+' + digits.substr(2)};
  return {digits.starts_with('0') ? home + digits.substr(1) : digits};
}

std::vector<int> read_ports(Settings& table, const Config& config) {
  std::vector<int> ports = table.integers("ports", 1, most_ports).value_or(std::vector<int>{});
  if (table.has("ports") && ports.empty()) table.refuse("ports", "name at least one, or leave the key out");
  for (const int port : ports) {
    if (!config.ports.contains(port)) table.refuse("ports", fmt::format("there is no port {}", port));
  }
  return ports;
}

std::optional<std::string> read_target(Settings& table, const Config& config) {
  const auto text = table.text("forward");
  if (!text) return std::nullopt;
  std::string number = without_separators(*text);
  const std::string digits = number.substr(number.starts_with('+') ? 1 : 0);
  if (digits.empty() || !only_digits(digits)) table.refuse("forward", "expected a telephone number");
  if (begins_as_emergency_number(number, config))
    table.refuse("forward", "no call is forwarded to an emergency number");
  return number;
}

device::IncomingDecision read_decision(Settings& table, const Config& config) {
  using enum device::Cadence;
  const bool rejects = table.flag("reject").value_or(false);
  const bool rings = table.has("ports") || table.has("name") || table.has("cadence");
  const auto target = read_target(table, config);
  if (rejects && (rings || target))
    table.refuse("reject", "a call that is rejected neither rings nor is forwarded");
  if (target && rings) table.refuse("forward", "a call that is forwarded does not ring");
  if (rejects) return device::IncomingDecision::reject();
  if (target) return device::IncomingDecision::forward(*target);

  device::IncomingDecision decision{.name = table.text("name").value_or("")};
  if (const auto cadence = table.choice("cadence", words("standard", "double", "triple", "long"))) {
    decision.cadence = std::array{Standard, Double, Triple, Long}.at(*cadence);
  }
  return decision;
}

}  // namespace

std::optional<LineIndex> find_line(Settings& table, std::string_view key, const std::string& text,
                                   const Config& config) {
  const auto matches = [&](const LineSettings& line) {
    return !text.empty() && is_called(line, text, config);
  };
  const auto count = std::ranges::count_if(config.lines, matches);
  if (count == 1) return std::ranges::find_if(config.lines, matches) - config.lines.begin();
  table.refuse(key, count == 0 ? fmt::format("no [[line]] has the name or number \"{}\"", text)
                               : fmt::format("\"{}\" fits several lines; give each its own name", text));
  return std::nullopt;
}

bool begins_as_emergency_number(std::string_view keys, const Config& config) {
  return std::ranges::any_of(config.networks, [&](const NetworkSettings& network) {
    const tr114::CallRules& rules = network.agent.profile.calls;
    return std::ranges::any_of(rules.emergency_numbers,
                               [&](const auto& number) { return keys.starts_with(number); });
  });
}

OutgoingRule read_outgoing_rule(Settings& table, const Config& config) {
  table.allow_only(words("destination", "ports", "line", "bar"));
  OutgoingRule rule{read_range(table, "destination", config), read_ports(table, config),
                    read_line_key(table, config)};
  if (table.flag("bar").value_or(false) == table.has("line")) {
    table.refuse("bar", "an [[outgoing]] has either bar = true or a line");
  }
  return rule;
}

IncomingRule read_incoming_rule(Settings& table, const Config& config) {
  table.allow_only(words("caller", "line", "reject", "forward", "ports", "name", "cadence"));
  const bool withheld = iequals(table.text("caller").value_or(""), "anonymous");
  return {.caller = withheld ? NumberRange{} : read_range(table, "caller", config),
          .withheld = withheld,
          .line = read_line_key(table, config),
          .ports_to_ring = read_ports(table, config),
          .decision = read_decision(table, config)};
}

}  // namespace gm::iad
