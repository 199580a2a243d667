// Many devices lose their proxy at the same instant.
#pragma once

#include <string>
#include <vector>

#include "gm/tr114/line.hpp"

namespace gm::bench {

struct CrowdOptions {
  std::size_t devices = 10000;
  tr114::TransportChoice transport = tr114::TransportChoice::Udp;
  /// Zero: the better proxy dies for good. Otherwise both die, and come back after this long.
  Duration blackout{0};
};

struct CrowdResult {
  std::size_t peak_per_second = 0;  ///< The most REGISTERs that live proxies got in any second.
  Duration all_back{0};             ///< From the time that a proxy was there again.
  std::vector<std::string> failures;
};

CrowdResult run_crowd(const CrowdOptions& options);

}  // namespace gm::bench
