/// @file
/// What an `application/reginfo+xml` body (RFC 3680 5) says of our own binding.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "xml/xml.hpp"

namespace gm::tr114 {

struct BindingNews {
  enum class Kind : std::uint8_t {
    Nothing,  ///< It is not mentioned, or it is active.
    Shortened,
    Deactivated,
    Expired,
    Probation,
    Unregistered,
    Rejected,
  };
  Kind kind = Kind::Nothing;
  std::chrono::seconds time{0};  ///< What is left if it is shortened, or the wait if it is on probation.
};

struct OwnBinding {
  std::function<bool(std::string_view aor)> is_own_aor;
  std::string_view contact;
  std::string_view instance;
};

BindingNews read_news(const xml::Element& reginfo, const OwnBinding& own);

/// An attribute as a number. One beyond 32 bits counts as the largest.
std::optional<std::uint32_t> number_attribute(const xml::Element& element, std::string_view name);

}  // namespace gm::tr114
