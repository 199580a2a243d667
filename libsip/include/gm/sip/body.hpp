/// @file
/// Message bodies, plain and multipart (RFC 2046 5.1, RFC 5621).
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "gm/platform/limits.hpp"
#include "gm/sip/message.hpp"

namespace gm::sip {

/// A body that is not itself multipart, as a view into its message.
struct BodyPart {
  MediaType type;            ///< text/plain if the part names none.
  TokenParams disposition;   ///< Empty if there is no Content-Disposition.
  std::string_view id;       ///< Content-ID, with its angle brackets.
  std::string_view headers;  ///< The part's own header lines; empty for a plain body.
  std::string_view content;
  bool is_alternative = false;  ///< It lies inside a multipart/alternative.

  /// Whether Content-Disposition says `handling=optional`.
  bool is_optional() const;
};

/// All parts in order, with nested multiparts flattened. A plain body is one part, and an empty one none.
Parsed<std::vector<BodyPart>> body_parts(const MessageView& message, const Limits& limits = {});

/// The first part of a type such as `application/sdp`, if any. Checks the whole body, and allocates nothing.
Parsed<std::optional<BodyPart>> find_part(const MessageView& message, std::string_view type,
                                          const Limits& limits = {});

}  // namespace gm::sip
