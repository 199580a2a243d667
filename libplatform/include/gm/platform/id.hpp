/// @file
/// Checked ids for objects that the stack owns.
#pragma once

#include <compare>
#include <cstdint>
#include <functional>

namespace gm {

/// `using CallId = Id<struct CallTag>;`. An owner counts up from 1 and never reuses a value, so a stale id
/// finds nothing. The default id is no object's.
template <class Tag>
struct Id {
  std::uint64_t value = 0;

  explicit operator bool() const { return value != 0; }
  friend auto operator<=>(const Id&, const Id&) = default;
};

}  // namespace gm

/// @cond
template <class Tag>
struct std::hash<gm::Id<Tag>> {
  std::size_t operator()(gm::Id<Tag> id) const noexcept { return std::hash<std::uint64_t>{}(id.value); }
};
/// @endcond
