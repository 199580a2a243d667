// `gm-check trace`: do the devices in this capture or log keep to a profile?
#pragma once

#include <string>
#include <vector>

namespace gm::check {

struct TraceCommand {
  std::string file;  ///< `-` is standard input.
  std::string profile = "telekom";
  std::vector<std::string> devices;  ///< If it is empty, the trace tells which are the devices.
  bool json = false;
  std::string html;  ///< Where to write the page, if anywhere.
};

/// Prints the report. Returns 0 for a clean trace, 1 for one with violations, and 2 if none could be checked.
int run(const TraceCommand& command);

}  // namespace gm::check
