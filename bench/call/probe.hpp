// What the two callees have in common: their arguments, and the reading that run.py asks them for.
#pragma once

#include <malloc.h>
#include <valgrind/callgrind.h>

#include <charconv>
#include <cstdint>
#include <cstdio>
#include <optional>
#include <string_view>

namespace gm::bench {

/// All ports are on 127.0.0.1.
struct CalleeOptions {
  std::uint16_t port = 0;
  std::uint16_t probe_port = 0;  ///< Any datagram to it asks for a reading.
  std::uint16_t proxy_port = 0;
  std::uint16_t lines = 0;
};

inline std::optional<CalleeOptions> read_callee_options(int argc, char** argv) {
  const auto read = [&](int index, std::uint16_t& value) {
    const std::string_view text = argv[index];
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc() && rest == text.data() + text.size() && value > 0;
  };
  CalleeOptions options;
  if (argc == 5 && read(1, options.port) && read(2, options.probe_port) && read(3, options.proxy_port) &&
      read(4, options.lines)) {
    return options;
  }
  std::fprintf(stderr, "usage: %s PORT PROBE_PORT PROXY_PORT LINES\n./gm bench call runs it.\n", argv[0]);
  return std::nullopt;
}

inline void say_ready() {
  std::puts("ready");
  std::fflush(stdout);
}

/// Prints the bytes that malloc has given out, its own overhead included. Under callgrind it also writes
/// the counts since the last reading.
inline void take_reading() {
  CALLGRIND_DUMP_STATS;
  const auto heap = mallinfo2();
  std::printf("heap %zu\n", heap.uordblks + heap.hblkhd);
  std::fflush(stdout);
  CALLGRIND_ZERO_STATS;
}

}  // namespace gm::bench
