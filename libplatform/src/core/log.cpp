#include <algorithm>

#include "gm/platform/platform.hpp"

namespace gm {

void Log::set_sink(Sink sink, LogLevel least) {
  sink_ = std::move(sink);
  least_ = least;
}

void Log::write(LogLevel level, std::string_view component, std::string_view text) const {
  if (!enabled(level)) return;
  std::string line(text);
  std::replace_if(line.begin(), line.end(), [](unsigned char c) { return c < 0x20 || c == 0x7f; }, '?');
  sink_(level, component, line);
}

}  // namespace gm
