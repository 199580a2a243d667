/// @file
/// Memory for Asio's pending operations. Its own cache lasts only for one call of run(), so a loop that is
/// driven handler by handler would allocate for every packet and every timer.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gm::native {

/// Keeps a few freed blocks for the next operations. For the loop's thread only.
class SpareBlocks {
 public:
  SpareBlocks() { spare_.reserve(most_spare); }
  SpareBlocks(const SpareBlocks&) = delete;
  SpareBlocks& operator=(const SpareBlocks&) = delete;
  ~SpareBlocks() {
    for (void* block : spare_) ::operator delete(block);
  }

  void* take(std::size_t size) {
    if (size > block_size) return ::operator new(size);
    if (spare_.empty()) return ::operator new(block_size);
    void* const block = spare_.back();
    spare_.pop_back();
    return block;
  }

  void give_back(void* block, std::size_t size) {
    if (size > block_size || spare_.size() == most_spare) return ::operator delete(block);
    spare_.push_back(block);
  }

 private:
  static constexpr std::size_t block_size = 192;
  static constexpr std::size_t most_spare = 16;
  std::vector<void*> spare_;
};

/// An allocator. Asio copies it dozens of times for each operation, so it is only a pointer.
template <class T>
class Recycler {
 public:
  using value_type = T;  // NOLINT(readability-identifier-naming): the standard's name

  explicit Recycler(SpareBlocks& blocks) : blocks_(&blocks) {}
  template <class Other>
  explicit Recycler(const Recycler<Other>& other) : blocks_(other.blocks_) {}

  T* allocate(std::size_t count) { return static_cast<T*>(blocks_->take(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) { blocks_->give_back(block, count * sizeof(T)); }
  friend bool operator==(const Recycler&, const Recycler&) = default;

 private:
  template <class Other>
  friend class Recycler;
  SpareBlocks* blocks_;
};

}  // namespace gm::native
