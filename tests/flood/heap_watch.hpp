#pragma once

#include <algorithm>

#include "support/allocations.hpp"

namespace gm::test {

/// How far the heap has risen, at its highest, since this was made.
class HeapWatch {
 public:
  HeapWatch() { take_peak_bytes(); }
  std::size_t rise_in_kib() { return (peak_ = std::max(peak_, take_peak_bytes())) / 1024 - start_ / 1024; }

 private:
  std::size_t start_ = live_bytes();
  std::size_t peak_ = start_;
};

}  // namespace gm::test
