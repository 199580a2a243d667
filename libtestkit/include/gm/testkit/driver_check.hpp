/// @file
/// The conformance suite for drivers of analogue ports (target gm::testkit_device). It needs no test
/// framework and no network, and runs on the device with a test jig, or in virtual time on a model of the
/// chip.
///
///     for (const auto& check : testkit::check_driver(driver, phone, *engine, testkit::runner(platform))) {
///       if (!check.passed()) std::printf("%s: %s\n", check.name.c_str(), check.fault.c_str());
///     }
#pragma once

#include "gm/device/pots_driver.hpp"
#include "gm/testkit/network.hpp"

namespace gm::testkit {

/// The telephone that is plugged into the port. It is on hook at the start.
class TestPhone {
 public:
  virtual ~TestPhone() = default;
  virtual void set_loop(bool closed) = 0;
  /// Sends that key's tones until the next call; zero releases it.
  virtual void set_key(char key) = 0;
  /// Whether there is ringing voltage now.
  virtual bool bell() const = 0;
  /// What the line has carried to the phone since the last call, at 8 kHz.
  virtual std::vector<std::int16_t> take_heard() = 0;
  /// The caller's number on its display. Asked only with PotsFeatures::caller_id.
  virtual std::string display() const { return {}; }
};

struct DriverCheck {
  std::string name{};
  std::string fault{};  ///< What was wrong, in words.

  bool passed() const { return fault.empty(); }
};

/// Holds the driver to pots_driver.hpp and to the features that it declares, in about 25 s of the loop's
/// time. It must not belong to a port meanwhile. `media` is the engine that has its channel.
std::vector<DriverCheck> check_driver(device::PotsDriver& driver, TestPhone& phone, rtp::MediaEngine& media,
                                      const Runner& runner);

}  // namespace gm::testkit
