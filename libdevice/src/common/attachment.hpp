// Marks a driver as having a port, for as long as that port exists.
#pragma once

#include "gm/device/port.hpp"

namespace gm::device::detail {

class Attachment {
 public:
  static Result<> check_free(const Attachable& driver) {
    if (driver.has_port_) return fail(Errc::InvalidArgument, "the driver already has a port");
    return {};
  }

  explicit Attachment(Attachable& driver) : driver_(driver) { driver_.has_port_ = true; }
  ~Attachment() { driver_.has_port_ = false; }
  Attachment(const Attachment&) = delete;
  Attachment& operator=(const Attachment&) = delete;

 private:
  Attachable& driver_;
};

}  // namespace gm::device::detail
