#include "exchange/plan/outside_number.hpp"

#include <algorithm>

namespace gm::device {
namespace {

bool is_service_code(const tr114::Profile& profile, std::string_view keys) {
  // A code keeps its last `#`, and a number does not.
  return keys.starts_with('*') || keys.starts_with('#') ||
         (keys.ends_with('#') && judge_keys(profile, keys).number == keys);
}

}  // namespace

std::string_view privacy_prefix(Line line, tr114::Privacy privacy) {
  if (privacy == tr114::Privacy::Default) return {};
  const tr114::CallRules& rules = line.agent->config().profile.calls;
  return privacy == tr114::Privacy::Restricted ? rules.restrict_prefix : rules.present_prefix;
}

std::string_view without_carrier_selection(std::string_view number, Line line) {
  const std::size_t length = number.starts_with("0100") ? 6 : 5;
  const bool selects = number.starts_with("010") && number.size() > length && country_code_of(line) == "49";
  return selects ? number.substr(length) : number;
}

Prefixes::Prefixes(const Directory& directory) : directory_(directory) {
  const auto add = [this](const std::string& keys, tr114::Privacy privacy) {
    if (!keys.empty() && std::ranges::count(privacy_, std::pair(keys, privacy)) == 0)
      privacy_.emplace_back(keys, privacy);
  };
  // For a network that has no prefixes, the usual ones are turned into a Privacy header.
  const tr114::CallRules usual;
  for (const Directory::LineEntry& entry : directory.lines()) {
    const tr114::CallRules& own = entry.line.agent->config().profile.calls;
    const tr114::CallRules& rules = own.restrict_prefix.empty() && own.present_prefix.empty() ? usual : own;
    add(rules.restrict_prefix, tr114::Privacy::Restricted);
    add(rules.present_prefix, tr114::Privacy::Presented);
  }
}

void Prefixes::take_privacy(OutsideNumber& outside) const {
  for (const auto& [keys, privacy] : privacy_) {
    if (outside.number.size() <= keys.size() || !outside.number.starts_with(keys)) continue;
    outside.privacy = privacy;
    outside.number.remove_prefix(keys.size());
    return;
  }
}

OutsideNumber Prefixes::split(std::string_view keys) const {
  OutsideNumber outside{.number = keys};
  take_privacy(outside);
  for (const auto& [line, options] : directory_.lines()) {
    if (options.prefix.empty() || !outside.number.starts_with(options.prefix)) continue;
    outside.named_line = line;
    outside.number.remove_prefix(options.prefix.size());
    if (outside.privacy == tr114::Privacy::Default) take_privacy(outside);
    break;
  }
  return outside;
}

std::vector<std::string> Prefixes::combinations() const {
  std::vector<std::string> all(1);
  for (const auto& [keys, privacy] : privacy_) all.push_back(keys);
  for (const auto& [line, options] : directory_.lines()) {
    if (options.prefix.empty()) continue;
    all.push_back(options.prefix);
    for (const auto& [keys, privacy] : privacy_)
      all.insert(all.end(), {options.prefix + keys, keys + options.prefix});
  }
  return all;
}

std::string Prefixes::global_destination(Line line, std::string_view keys) const {
  // A prefix that is dialled twice must not hide the number from the policy.
  OutsideNumber outside{.number = keys};
  do {
    outside.privacy = tr114::Privacy::Default;
    take_privacy(outside);
  } while (outside.privacy != tr114::Privacy::Default);
  const tr114::Profile& profile = line.agent->config().profile;
  if (outside.number.empty() || is_service_code(profile, outside.number)) return {};

  std::string number(without_carrier_selection(outside.number, line));
  const std::string country = country_code_of(line);
  const std::string& short_codes = profile.calls.short_code_prefix;
  if (number.starts_with("00")) return "+" + number.substr(2);
  const bool is_short_code = !short_codes.empty() && number.starts_with(short_codes);
  if (number[0] < '0' || number[0] > '9' || country.empty() || is_short_code) return number;
  if (number.starts_with('0')) return "+" + country + number.substr(1);
  const Directory::LineEntry* const entry = directory_.find(line);
  if (entry == nullptr || entry->options.area_code.empty()) return number;
  return "+" + country + entry->options.area_code + number;
}

}  // namespace gm::device
