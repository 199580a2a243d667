/// @file
/// For state that lives long.
#pragma once

#include <iterator>
#include <vector>

namespace gm::detail {

/// Frees the spare capacity. libstdc++'s `vector::shrink_to_fit` does nothing without exceptions.
template <class T>
void shrink(std::vector<T>& items) {
  if (items.capacity() == items.size()) return;
  items = std::vector<T>(std::make_move_iterator(items.begin()), std::make_move_iterator(items.end()));
}

}  // namespace gm::detail
