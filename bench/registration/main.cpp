// gm-bench-registration: lines and calls under faults, and lines in a crowd, in virtual time.
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <optional>

#include "crowd.hpp"
#include "week.hpp"

namespace {

using namespace std::chrono_literals;
using gm::tr114::TransportChoice;

constexpr std::string_view usage =
    "usage: gm-bench-registration                        both of these, with their defaults\n"
    "       gm-bench-registration weeks [SEEDS [FIRST]]  a week of faults and calls a seed (1000, from 1)\n"
    "       gm-bench-registration trace SEED             that week, message by message\n"
    "       gm-bench-registration crowd [DEVICES]        devices that lose their proxy at once (10000)\n"
    "Each number is from 1 to 1000000.\n";

double in_seconds(gm::Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

bool weeks(std::size_t seeds, std::size_t first) {
  gm::bench::WeekResult sum;
  std::size_t failed = 0;
  for (std::size_t seed = first; seed < first + seeds; ++seed) {
    const auto week = gm::bench::run_week(seed);
    if (!week.failures.empty()) {
      ++failed;
      fmt::print("seed {}: {}\n", seed, week.failures.front());
    }
    sum.episodes += week.episodes;
    sum.outages += week.outages;
    sum.attempts += week.attempts;
    sum.slowest = std::max(sum.slowest, week.slowest);
    sum.slowest_forbidden = std::max(sum.slowest_forbidden, week.slowest_forbidden);
    sum.growth = std::max(sum.growth, std::abs(week.growth));
    sum.calls += week.calls;
    sum.emergency_calls += week.emergency_calls;
    sum.answered += week.answered;
    sum.dropped += week.dropped;
    sum.slowest_emergency = std::max(sum.slowest_emergency, week.slowest_emergency);
    sum.longest_silence = std::max(sum.longest_silence, week.longest_silence);
    sum.slowest_new_address = std::max(sum.slowest_new_address, week.slowest_new_address);
    sum.slowest_new_mapping = std::max(sum.slowest_new_mapping, week.slowest_new_mapping);
  }
  fmt::print("{} virtual weeks, {} failed\n", seeds, failed);
  fmt::print("  spells of faults          {} ({} cost a registration)\n", sum.episodes, sum.outages);
  fmt::print("  attempts checked          {}\n", sum.attempts);
  fmt::print("  slowest recovery          {} s\n", sum.slowest / 1s);
  fmt::print("  slowest after 403s        {} s\n", sum.slowest_forbidden / 1s);
  fmt::print("  most change of the heap   {} bytes\n", sum.growth);
  fmt::print("  reachable, new address    {:.1f} s at most\n", in_seconds(sum.slowest_new_address));
  fmt::print("  reachable, lost mapping   {:.1f} s at most\n", in_seconds(sum.slowest_new_mapping));
  fmt::print("  calls                     {} ({} to 112)\n", sum.calls, sum.emergency_calls);
  fmt::print("  answered                  {} ({} ended by a fault)\n", sum.answered, sum.dropped);
  fmt::print("  slowest 112               {:.1f} s\n", in_seconds(sum.slowest_emergency));
  fmt::print("  longest silence           {:.1f} s\n", in_seconds(sum.longest_silence));
  return failed == 0;
}

bool trace(std::size_t seed) {
  const auto week = gm::bench::run_week(seed, /*trace=*/true);
  if (!week.failures.empty()) fmt::print("failed: {}\n", week.failures.front());
  return week.failures.empty();
}

bool crowd(std::size_t devices) {
  bool sound = true;
  fmt::print("{} devices lose their proxy at once\n", devices);
  for (const gm::Duration blackout : {0min, 10min}) {
    for (const auto transport : {TransportChoice::Udp, TransportChoice::Tls}) {
      const auto result = gm::bench::run_crowd({devices, transport, blackout});
      fmt::print("  {}, {:31} peak {:5} REGISTERs a second, all back after {:.1f} s\n",
                 transport == TransportChoice::Udp ? "UDP" : "TLS",
                 blackout == 0min ? "the second proxy takes over:" : "both are gone for 10 minutes:",
                 result.peak_per_second, in_seconds(result.all_back));
      if (!result.failures.empty()) fmt::print("  failed: {}\n", result.failures.front());
      sound = sound && result.failures.empty();
    }
  }
  return sound;
}

std::optional<std::size_t> count_in(std::string_view text) {
  std::size_t value = 0;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || rest != text.data() + text.size() || value == 0 || value > 1000000) return {};
  return value;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string_view mode = argc > 1 ? argv[1] : "";
  const auto count = argc > 2 ? count_in(argv[2]) : mode == "weeks" ? 1000 : 10000;
  const auto first = argc > 3 ? count_in(argv[3]) : 1;
  if (argc == 1) {
    const bool sound = weeks(1000, 1);
    return crowd(10000) && sound ? 0 : 1;
  }
  if (mode == "weeks" && argc <= 4 && count && first) return weeks(*count, *first) ? 0 : 1;
  if (mode == "trace" && argc == 3 && count) return trace(*count) ? 0 : 1;
  if (mode == "crowd" && argc <= 3 && count) return crowd(*count) ? 0 : 1;
  const bool asked = mode == "--help" || mode == "-h";
  fmt::print(asked ? stdout : stderr, "{}", usage);
  return asked ? 0 : 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
