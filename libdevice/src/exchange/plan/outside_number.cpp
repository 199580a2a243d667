#include "exchange/plan/outside_number.hpp"

namespace gm::device {
namespace {

/// Germany's 010xx and 0100xx choose a carrier for one call, and say nothing of where it goes.
std::string_view without_carrier_selection(std::string_view number, std::string_view country_code) {
  const std::size_t length = number.starts_with("0100") ? 6 : 5;
  const bool selects = country_code == "49" && number.starts_with("010") && number.size() > length;
  return selects ? number.substr(length) : number;
}

bool is_service_code(const tr114::Profile& profile, std::string_view keys) {
  // A code keeps its last `#`, and a number does not.
  return keys.starts_with('*') || keys.starts_with('#') ||
         (keys.ends_with('#') && judge_keys(profile, keys).number == keys);
}

}  // namespace

std::string_view privacy_prefix(const tr114::CallRules& rules, tr114::Privacy privacy) {
  if (privacy == tr114::Privacy::Default) return {};
  return privacy == tr114::Privacy::Restricted ? rules.restrict_prefix : rules.present_prefix;
}

OutsideNumber without_privacy_prefix(const tr114::CallRules& rules, std::string_view keys) {
  for (const tr114::Privacy privacy : {tr114::Privacy::Restricted, tr114::Privacy::Presented}) {
    const std::string_view prefix = privacy_prefix(rules, privacy);
    if (!prefix.empty() && keys.size() > prefix.size() && keys.starts_with(prefix))
      return {privacy, keys.substr(prefix.size())};
  }
  return {.number = keys};
}

std::string global_destination(const tr114::UserAgentConfig& agent, std::string_view area_code,
                               std::string_view keys) {
  const tr114::CallRules& rules = agent.profile.calls;
  const std::string& country = agent.network.country_code;
  // A prefix that is dialled twice must not hide the number from the policy.
  OutsideNumber outside = without_privacy_prefix(rules, keys);
  while (outside.privacy != tr114::Privacy::Default) outside = without_privacy_prefix(rules, outside.number);
  if (outside.number.empty() || is_service_code(agent.profile, outside.number)) return {};

  std::string number(without_carrier_selection(outside.number, country));
  const bool is_short_code = !rules.short_code_prefix.empty() && number.starts_with(rules.short_code_prefix);
  if (number.starts_with("00")) return "+" + number.substr(2);
  if (number.starts_with('+') || country.empty() || is_short_code) return number;
  if (number.starts_with('0')) return "+" + country + number.substr(1);
  return area_code.empty() ? number : "+" + country + std::string(area_code) + number;
}

}  // namespace gm::device
