// Switches the ringing voltage in a cadence, unless the driver does that.
#pragma once

#include <vector>

#include "gm/device/pots.hpp"

namespace gm::device {

class Bell {
 public:
  Bell(EventLoop& loop, PotsDriver& driver, const PotsTiming& timing)
      : driver_(driver), timing_(timing), by_driver_(driver.features().cadence), timer_(loop) {}

  /// Returns how long it rings before its first long pause. With `first_burst`, that one comes before the
  /// cadence, to leave room for caller id.
  Duration start(Cadence cadence, std::optional<Duration> first_burst);
  void stop();

 private:
  void burst(Duration on, Duration off, std::size_t next);

  PotsDriver& driver_;
  const PotsTiming& timing_;
  bool by_driver_;
  Timer timer_;
  std::vector<rtp::ToneBurst> bursts_;
};

}  // namespace gm::device
