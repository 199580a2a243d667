/// @file
/// The PSTN XML body, which carries Q.931 information elements through SIP. Its schema was not available: the
/// names are from secondary sources, and reading is liberal.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "gm/tr114/call.hpp"

namespace gm::tr114 {

inline constexpr std::string_view pstn_body_type = "application/vnd.etsi.pstn+xml";

/// Each element is its contents, from octet 3 on. The body has room for octets 3, 4 and 5 of the first two
/// kinds and for 3 and 4 of the others, without their extensions, and for two elements of each kind.
struct PstnElements {
  using List = std::vector<std::vector<std::uint8_t>>;

  List bearers{};  ///< With two, the first is the fallback.
  List low_layers{};
  List high_layers{};
  List progress{};
  friend bool operator==(const PstnElements&, const PstnElements&) = default;
};

/// A receiver that does not know the body may ignore it. An element without octets 3 and 4 is left out.
Body write_pstn_body(const PstnElements& elements);
/// An element that cannot be read is left out. Only a document that is not PSTN XML is an error.
Result<PstnElements> read_pstn_body(std::string_view document);

}  // namespace gm::tr114
