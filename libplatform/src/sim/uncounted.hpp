// Storage for the simulation's timers and packets. It bypasses operator new, so that a test which counts
// allocations sees only the code under test.
#pragma once

#include <cstdlib>
#include <map>

namespace gm::sim {

template <class T>
struct Uncounted {
  using value_type = T;

  Uncounted() = default;
  template <class U>
  Uncounted(const Uncounted<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    void* const memory = std::malloc(count * sizeof(T));
    if (memory == nullptr) std::abort();
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t /*count*/) { std::free(memory); }
  friend bool operator==(const Uncounted&, const Uncounted&) = default;
};

template <class Key, class Value>
using UncountedMap = std::map<Key, Value, std::less<>, Uncounted<std::pair<const Key, Value>>>;

}  // namespace gm::sim
