/// @file
/// What a round does when a REGISTER is refused (DNS-3, REG-1, REG-4, REG-5). It follows the table in
/// docs/registration.md.
#pragma once

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

struct RefusalVerdict {
  enum class Next : std::uint8_t { NextProxy, SameProxy, EndRound };
  enum class ProxyMark : std::uint8_t { None, Failed, Redirecting, Barred };

  Next next = Next::NextProxy;
  ProxyMark mark = ProxyMark::None;
  bool voids_binding = false;  ///< A binding at that proxy is no good any more.
  bool starts_afresh = false;  ///< The next REGISTER is an initial one, without the old nonce.
};

/// `refusal` is from read_refusal(). `was_refresh` says whether the line had a binding at that proxy.
RefusalVerdict verdict_on(const RegistrationEvent& refusal, bool was_refresh, const RegistrationRules& rules);

}  // namespace gm::tr114
