#include "gm/platform/detail/text.hpp"

#include <algorithm>

namespace gm::detail {

bool only_digits(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

}  // namespace gm::detail
