// One line of standard input.
#pragma once

#include "gateway.hpp"

namespace gm::iad {

/// What a command asks of whoever reads them.
struct Next {
  Duration wait{0};
  bool quit = false;
};

/// A command that fails has changed nothing.
Result<Next> run_command(std::string_view line, Gateway& gateway, const Output& output);

}  // namespace gm::iad
