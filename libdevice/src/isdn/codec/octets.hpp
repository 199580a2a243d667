// A buffer that holds any D-channel frame, so that the codecs allocate nothing.
#pragma once

#include <algorithm>
#include <array>
#include <initializer_list>

#include "gm/platform/bytes.hpp"

namespace gm::device::isdn {

/// Q.921's N201: the longest information field, and so the longest message.
inline constexpr std::size_t longest_message = 260;

template <class T>
constexpr std::uint8_t octet(T value) {
  return static_cast<std::uint8_t>(value);
}

class Octets {
 public:
  static constexpr std::size_t capacity = longest_message + 4;

  Octets() = default;
  Octets(std::initializer_list<int> values) {
    for (const int value : values) add(octet(value));
  }
  explicit Octets(Bytes bytes) { add(bytes); }

  /// What does not fit is left out whole.
  Octets& insert(std::size_t at, Bytes bytes) {
    if (bytes.size() > capacity - size_) return *this;
    std::copy_backward(data_.data() + at, data_.data() + size_, data_.data() + size_ + bytes.size());
    std::copy(bytes.begin(), bytes.end(), data_.data() + at);
    size_ += bytes.size();
    return *this;
  }
  Octets& add(Bytes bytes) { return insert(size_, bytes); }
  Octets& add(std::uint8_t value) { return add(Bytes(&value, 1)); }

  operator Bytes() const { return {data_.data(), size_}; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  friend bool operator==(const Octets&, const Octets&) = default;

 private:
  std::array<std::uint8_t, capacity> data_{};
  std::size_t size_ = 0;
};

}  // namespace gm::device::isdn
