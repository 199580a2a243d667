/// @file
/// A line's public identity, and the forms in which networks write it.
#pragma once

#include <string>
#include <string_view>

#include "gm/sip/uri.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// The `phone-context` of a tel URI, or of a SIP URI's user part, unescaped. It is empty if there is none.
std::string phone_context_of(const sip::Uri& uri);

struct LineIdentity {
  LineId line{};
  std::string user{};  ///< `+49305550100`
  std::string uri{};   ///< `sip:+49305550100@example.net;user=phone`
  std::string country_code{};

  /// Whether a URI from the network, of any scheme and host, is this identity. A number may come as `+49...`,
  /// `0049...`, `49...`, `0...` or with a `phone-context`, with visual separators and with parameters after
  /// it.
  bool is_named_by(const sip::Uri& other) const;
  bool is_named_by(std::string_view other) const;
};

}  // namespace gm::tr114
