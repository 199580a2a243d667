/// @file
/// Reads the small XML bodies of SIP into a tree. Networks disagree on namespaces and prefixes, so elements
/// and attributes go by their local names.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gm/platform/result.hpp"

namespace gm::tr114::xml {

struct Element {
  std::string name;
  std::vector<std::pair<std::string, std::string>> attributes;  ///< Without namespace declarations.
  std::string text;  ///< Its own character data in UTF-8, without white space at either end.
  std::vector<Element> children;

  /// The first element on a path of names below this one, such as `alternative-service/type`, or null.
  const Element* find(std::string_view path) const;
  /// The text of the element on that path. It is empty if there is no such element.
  std::string_view text_of(std::string_view path) const;
  std::optional<std::string_view> attribute(std::string_view local_name) const;
};

inline constexpr std::size_t max_depth = 32;
inline constexpr std::size_t max_elements = 2048;

/// The root element. A DTD is refused (Errc::Unsupported), and with it every entity but XML's own five.
Result<Element> parse(std::string_view document);

}  // namespace gm::tr114::xml
