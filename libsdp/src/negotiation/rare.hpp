// A value that is empty in nearly every call, and then takes no more room than a pointer.
#pragma once

#include <memory>

namespace gm::sdp::detail {

template <class T>
class Rare {
 public:
  Rare() = default;
  Rare(const T& value) : value_(value == T() ? nullptr : std::make_unique<T>(value)) {}
  Rare(const Rare& other) : value_(other.value_ ? std::make_unique<T>(*other.value_) : nullptr) {}
  Rare(Rare&&) noexcept = default;
  Rare& operator=(Rare other) noexcept {
    value_.swap(other.value_);
    return *this;
  }

  /// Null while the value is empty.
  const T* get() const { return value_.get(); }
  T value() const { return value_ ? *value_ : T(); }

 private:
  std::unique_ptr<T> value_;
};

}  // namespace gm::sdp::detail
