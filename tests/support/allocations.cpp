#include "support/allocations.hpp"

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <new>

namespace {

std::atomic<std::size_t> calls{0};
std::atomic<std::size_t> bytes{0};
std::atomic<std::size_t> peak{0};

// Each block begins with its size.
constexpr std::size_t prefix = alignof(std::max_align_t);

}  // namespace

std::size_t gm::test::allocation_count() {
  return calls;
}
std::size_t gm::test::live_bytes() {
  return bytes;
}
std::size_t gm::test::take_peak_bytes() {
  return peak.exchange(bytes);
}

void* operator new(std::size_t size) {
  auto* const block = static_cast<char*>(std::malloc(size + prefix));
  if (block == nullptr) std::abort();
  std::memcpy(block, &size, sizeof size);
  calls.fetch_add(1, std::memory_order_relaxed);
  const std::size_t now = bytes.fetch_add(size, std::memory_order_relaxed) + size;
  if (now > peak.load(std::memory_order_relaxed)) peak.store(now, std::memory_order_relaxed);
  return block + prefix;
}

void operator delete(void* memory) noexcept {
  if (memory == nullptr) return;
  char* const block = static_cast<char*>(memory) - prefix;
  std::size_t size = 0;
  std::memcpy(&size, block, sizeof size);
  bytes.fetch_sub(size, std::memory_order_relaxed);
  std::free(block);
}

// The sanitizers replace these too, so they cannot be left to forward by default.
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return operator new(size);
}
void operator delete(void* memory, std::size_t /*size*/) noexcept {
  operator delete(memory);
}
void operator delete(void* memory, const std::nothrow_t& /*tag*/) noexcept {
  operator delete(memory);
}
