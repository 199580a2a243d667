// What a router's settings page might offer, as policy callbacks.
#pragma once

#include <set>
#include <string>

#include "gm/tr114/policy.hpp"

struct Household {
  std::set<std::string> blocked_callers;
  bool refuse_anonymous = false;
  std::string forward_to;  ///< While away. Empty means at home.
  std::string area_code;   ///< Put before a local number.
  bool bar_premium_rate = false;
  std::string access_network;  ///< For P-Access-Network-Info.
};

/// The callbacks read `household` each time, so a changed setting holds at once.
gm::tr114::Policy make_policy(const Household& household);
