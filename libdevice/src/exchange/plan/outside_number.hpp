// The keys of an outside call, taken apart for the vendor's policy.
#pragma once

#include <string>
#include <string_view>

#include "gm/tr114/user_agent.hpp"

namespace gm::device {

struct OutsideNumber {
  tr114::Privacy privacy = tr114::Privacy::Default;
  std::string_view number{};  ///< What follows the privacy prefix.
};

OutsideNumber without_privacy_prefix(const tr114::CallRules& rules, std::string_view keys);
/// Empty if the profile has none for that.
std::string_view privacy_prefix(const tr114::CallRules& rules, tr114::Privacy privacy);
/// As OutgoingCall::destination describes it.
std::string global_destination(const tr114::UserAgentConfig& agent, std::string_view area_code,
                               std::string_view keys);

}  // namespace gm::device
