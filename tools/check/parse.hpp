// `gm-check parse`: is this one well-formed message?
#pragma once

#include <string>

namespace gm::check {

struct ParseCommand {
  std::string file;  ///< `-` is standard input.
  bool strict = false;
  bool json = false;
};

/// Prints the verdict. Returns 0 for a well-formed message, and 1 for any other or an unreadable file.
int run(const ParseCommand& command);

}  // namespace gm::check
