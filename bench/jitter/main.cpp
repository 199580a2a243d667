// gm-bench-jitter: our jitter buffer beside speexdsp's, on the same traces. docs/media.md has the method.
#include <unistd.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>

#include "contest.hpp"
#include "gm/rtp/jitter_options.hpp"

namespace gm::bench {
namespace {

constexpr int calls = 20;
constexpr std::uint32_t packets_in_call = 6000;
constexpr Line counted_line{1, 20};
constexpr int counted_calls = 2;
constexpr auto default_setting = rtp::JitterOptions{}.delay_per_percent;

struct Run {
  std::chrono::microseconds setting;
  Score score;
};

bool no_worse(const Score& one, const Score& other) {
  return one.delay_ms <= other.delay_ms && one.concealed <= other.concealed;
}

/// The two buffers choose different delays. Looking at delay alone, this bisects our setting towards
/// `delay_ms`. Of the runs that do not go over it, the one that conceals least stands; if all do, the last.
Run at_delay(const std::vector<Trace>& traces, const Run& by_default, double delay_ms) {
  const auto fits = [&](const Run& run) { return run.score.delay_ms <= delay_ms; };
  Run best = by_default;
  double low = 100;
  double high = 1'000'000;
  (fits(best) ? low : high) = static_cast<double>(best.setting.count());
  for (int step = 0; step < 12; ++step) {
    const double middle = std::sqrt(low * high);
    const std::chrono::microseconds setting(std::llround(middle));
    const Run run{setting, score_ours(traces, setting)};
    (fits(run) ? low : high) = middle;
    if (!fits(best) || (fits(run) && run.score.concealed < best.score.concealed)) best = run;
  }
  return best;
}

struct Tally {
  int cells = 0;
  int misses = 0;
  std::size_t allocations = 0;
};

/// Prints a cell. It holds if one run of ours is no worse than speexdsp in delay and in concealment at once,
/// and our default is not beaten in both.
void compare(const Line& line, Tally& tally) {
  const auto traces = make_traces(line, calls, packets_in_call);
  const Score speex = score_speex(traces);
  const Run ours{default_setting, score_ours(traces, default_setting)};
  const bool default_holds = no_worse(ours.score, speex);
  const Run matched = default_holds ? ours : at_delay(traces, ours, speex.delay_ms);
  const bool holds = default_holds || (no_worse(matched.score, speex) && !no_worse(speex, ours.score));
  ++tally.cells;
  tally.misses += holds ? 0 : 1;
  tally.allocations += ours.score.allocations + matched.score.allocations;

  std::printf("%3d %% %4d ms", line.loss_percent, line.jitter_ms);
  for (const Score& score : {speex, ours.score, matched.score}) {
    std::printf(" | %6.2f %7.3f %7.3f", score.delay_ms, score.concealed, score.dropped);
  }
  const char* verdict = no_worse(speex, matched.score) ? "tie" : "better";
  std::printf(" %7.2f | %s\n", static_cast<double>(matched.setting.count()) / 1000, holds ? verdict : "MISS");
}

void print_table(Shape shape, int frame_ms, unsigned seed, Tally& tally) {
  constexpr std::array names{"Uniform", "Exponential", "Bell-shaped", "Queueing", "Pareto", "Changing"};
  std::printf("%s delay, frames of %d ms\n", names.at(static_cast<std::size_t>(shape)), frame_ms);
  std::printf("%13s | %-22s | %-22s | %-30s |\n", "", "speexdsp", "gm, default", "gm, with no more delay");
  std::printf(
      " loss  jitter |  delay conceal dropped |  delay conceal dropped |  delay conceal dropped setting | "
      "verdict\n");
  for (const int jitter : {0, 20, 60}) {
    if (jitter == 0 && shape != Shape::Uniform) continue;
    for (const int loss : {0, 1, 5}) compare({loss, jitter, shape, frame_ms, seed}, tally);
  }
  std::printf("\n");
}

/// Runs this program again under callgrind, for one contestant.
std::optional<double> instructions_per_packet(const std::string& contestant) {
  std::error_code error;
  std::string output = (std::filesystem::temp_directory_path(error) / "gm-jitter-XXXXXX").string();
  ::close(::mkstemp(output.data()));
  ::setenv("GM_SELF", std::filesystem::read_symlink("/proc/self/exe", error).c_str(), 1);
  ::setenv("GM_OUTPUT", output.c_str(), 1);
  const std::string command =
      "valgrind --tool=callgrind --toggle-collect='*::counted_pu*' --callgrind-out-file=\"$GM_OUTPUT\" "
      "\"$GM_SELF\" --only " +
      contestant + " >/dev/null 2>&1";
  std::optional<double> total;
  if (std::system(command.c_str()) == 0) {
    std::ifstream file(output);
    for (std::string line; std::getline(file, line);) {
      if (line.starts_with("summary: "))
        total = std::strtod(line.c_str() + 9, nullptr) / (counted_calls * packets_in_call);
    }
  }
  std::filesystem::remove(output, error);
  return total;
}

int run_contest(unsigned seed) {
  Tally tally;
  std::printf(
      "Seed %u. %d calls of %u packets in each row. Delay and setting in ms, the rest in %% of frames.\n\n",
      seed, calls, packets_in_call);
  for (const Shape shape :
       {Shape::Uniform, Shape::Exponential, Shape::Bell, Shape::Queue, Shape::Pareto, Shape::Changing}) {
    for (const int frame_ms : {10, 20}) print_table(shape, frame_ms, seed, tally);
  }
  std::printf("Cells missed: %d of %d\n", tally.misses, tally.cells);
  std::printf("Allocations by gm while it ran: %zu\n", tally.allocations);
  const auto ours = instructions_per_packet("gm");
  const auto speex = instructions_per_packet("speexdsp");
  if (ours && speex) {
    std::printf("Instructions a packet at 1 %% loss and 20 ms: gm %.0f, speexdsp %.0f\n", *ours, *speex);
  } else {
    std::printf("Instructions a packet: not counted, as valgrind did not run\n");
  }
  return tally.misses == 0 && tally.allocations == 0 ? 0 : 1;
}

}  // namespace
}  // namespace gm::bench

int main(int argc, char** argv) {
  using namespace gm::bench;
  if (argc == 1) return run_contest(0);
  const std::string_view option = argc == 3 ? argv[1] : "";
  const std::string_view value = argv[argc - 1];
  std::uint16_t seed = 0;
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), seed);
  if (option == "--seed" && error == std::errc{} && *end == '\0') return run_contest(seed);
  if (option != "--only" || (value != "gm" && value != "speexdsp")) {
    std::fprintf(stderr, "usage: gm-bench-jitter [--seed 0..65535 | --only gm|speexdsp]\n");
    return 2;
  }
  const auto traces = make_traces(counted_line, counted_calls, packets_in_call);
  const Score score = value == "gm" ? score_ours(traces, default_setting) : score_speex(traces);
  std::printf("%.1f ms, %.2f %% concealed\n", score.delay_ms, score.concealed);
  return 0;
}
