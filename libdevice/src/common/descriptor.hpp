// An open file or socket of a driver.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <string>
#include <utility>

#include "gm/platform/result.hpp"

namespace gm::device {

class Descriptor {
 public:
  explicit Descriptor(int value) : value_(value) {}
  Descriptor(Descriptor&& other) noexcept : value_(std::exchange(other.value_, -1)) {}
  ~Descriptor() {
    if (value_ >= 0) ::close(value_);
  }
  int get() const { return value_; }

 private:
  int value_;
};

/// The words for `errno`, after `what`.
inline tl::unexpected<Error> system_failure(const char* what) {
  const char* const cause = std::strerror(errno);
  return fail(Errc::System, std::string(what) + ": " + cause);
}

}  // namespace gm::device
