// The life of the program, from its configuration to its exit status.
#pragma once

#include <string>

namespace gm::iad {

struct Arguments {
  std::string config;
  std::string pcap;
  bool json = false;
  bool verbose = false;
  bool has_input =
      true;  ///< Without standard input there are no commands, and only a signal ends the program.
};

inline constexpr int exit_bad_configuration = 2;

int run(const Arguments& arguments);

}  // namespace gm::iad
