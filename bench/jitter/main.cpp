// gm-bench-jitter: our jitter buffer beside speexdsp's, on the same traces. docs/media.md has the method.
#include <unistd.h>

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

/// The two buffers choose different delays. This finds the two neighbouring settings of ours whose delays
/// enclose speexdsp's, looking at delay alone, and interpolates: as if some calls used the one and some the
/// other. If no setting gets there, the nearest stands.
Score at_delay(const std::vector<Trace>& traces, const Score& by_default, double delay_ms) {
  if (by_default.delay_ms <= delay_ms) return by_default;
  std::chrono::milliseconds low{0};
  std::chrono::milliseconds high = default_setting;
  Score below = score_ours(traces, low);
  Score above = by_default;
  if (below.delay_ms > delay_ms) return below;
  while ((high - low).count() > 1) {
    const auto middle = (low + high) / 2;
    const Score score = score_ours(traces, middle);
    (score.delay_ms <= delay_ms ? low : high) = middle;
    (score.delay_ms <= delay_ms ? below : above) = score;
  }
  const double share = (delay_ms - below.delay_ms) / (above.delay_ms - below.delay_ms);
  return {delay_ms, std::lerp(below.concealed, above.concealed, share),
          std::lerp(below.dropped, above.dropped, share)};
}

/// Prints a row, and returns whether ours is no worse in delay and in concealment at once.
bool compare(const Line& line, std::size_t& allocations) {
  const auto traces = make_traces(line, calls, packets_in_call);
  const Score speex = score_speex(traces);
  const Score ours = score_ours(traces, default_setting);
  const Score matched = at_delay(traces, ours, speex.delay_ms);
  allocations += ours.allocations;

  std::printf("%3d %% %4d ms", line.loss_percent, line.jitter_ms);
  for (const Score& score : {speex, ours, matched}) {
    std::printf(" | %5.1f %7.3f %7.3f", score.delay_ms, score.concealed, score.dropped);
  }
  const bool holds = matched.delay_ms <= speex.delay_ms && matched.concealed <= speex.concealed;
  const bool tie = matched.delay_ms == speex.delay_ms && matched.concealed == speex.concealed;
  std::printf(" | %s\n", tie ? "tie" : holds ? "better" : "WORSE");
  return holds;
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

int run_contest() {
  bool all_hold = true;
  std::size_t allocations = 0;
  for (const bool long_tail : {false, true}) {
    std::printf("%s delay; %d calls of %u packets in each row. Delay in ms, the rest in %% of packets.\n",
                long_tail ? "Exponential" : "Uniform", calls, packets_in_call);
    std::printf("%13s | %-21s | %-21s | %s\n", "", "speexdsp", "gm, default", "gm, at the same delay");
    std::printf(" loss  jitter | delay conceal dropped | delay conceal dropped | delay conceal dropped\n");
    for (const int jitter : {0, 20, 60}) {
      for (const int loss : {0, 1, 5}) {
        if (jitter != 0 || !long_tail) all_hold &= compare({loss, jitter, long_tail}, allocations);
      }
    }
    std::printf("\n");
  }
  std::printf("Allocations by gm while it ran: %zu\n", allocations);
  const auto ours = instructions_per_packet("gm");
  const auto speex = instructions_per_packet("speexdsp");
  if (ours && speex) {
    std::printf("Instructions a packet at 1 %% loss and 20 ms: gm %.0f, speexdsp %.0f\n", *ours, *speex);
  } else {
    std::printf("Instructions a packet: not counted, as valgrind did not run\n");
  }
  return all_hold && allocations == 0 ? 0 : 1;
}

}  // namespace
}  // namespace gm::bench

int main(int argc, char** argv) {
  using namespace gm::bench;
  if (argc == 1) return run_contest();
  const std::string_view who = argc == 3 && std::string_view(argv[1]) == "--only" ? argv[2] : "";
  if (who != "gm" && who != "speexdsp") {
    std::fprintf(stderr, "usage: gm-bench-jitter [--only gm|speexdsp]\n");
    return 2;
  }
  const auto traces = make_traces(counted_line, counted_calls, packets_in_call);
  const Score score = who == "gm" ? score_ours(traces, default_setting) : score_speex(traces);
  std::printf("%.1f ms, %.2f %% concealed\n", score.delay_ms, score.concealed);
  return 0;
}
