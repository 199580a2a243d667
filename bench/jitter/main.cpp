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

struct Match {
  std::chrono::milliseconds setting;
  Score run;             ///< A real run, with that setting.
  double estimated = 0;  ///< Concealed at just the delay asked for, on the line from that run to the next.
};

/// The two buffers choose different delays. Looking at delay alone, this finds the setting of ours that comes
/// nearest to `delay_ms` without going over. If no setting gets there, the lowest stands.
Match at_delay(const std::vector<Trace>& traces, const Score& by_default, double delay_ms) {
  if (by_default.delay_ms <= delay_ms) return {default_setting, by_default, by_default.concealed};
  std::chrono::milliseconds low{0};
  std::chrono::milliseconds high = default_setting;
  Score below = score_ours(traces, low);
  Score above = by_default;
  if (below.delay_ms > delay_ms) return {low, below, below.concealed};
  while ((high - low).count() > 1) {
    const auto middle = (low + high) / 2;
    const Score score = score_ours(traces, middle);
    (score.delay_ms <= delay_ms ? low : high) = middle;
    (score.delay_ms <= delay_ms ? below : above) = score;
  }
  const double share = (delay_ms - below.delay_ms) / (above.delay_ms - below.delay_ms);
  return {low, below, std::lerp(below.concealed, above.concealed, share)};
}

bool no_worse(const Score& one, const Score& other) {
  return one.delay_ms <= other.delay_ms && one.concealed <= other.concealed;
}

/// Prints a row, whose verdict rests on real runs. Returns false if speexdsp leads, by run or by estimate.
bool compare(const Line& line, std::size_t& allocations) {
  const auto traces = make_traces(line, calls, packets_in_call);
  const Score speex = score_speex(traces);
  const Score ours = score_ours(traces, default_setting);
  const Match matched = at_delay(traces, ours, speex.delay_ms);
  allocations += ours.allocations;

  std::printf("%3d %% %4d ms", line.loss_percent, line.jitter_ms);
  for (const Score& score : {speex, ours, matched.run}) {
    std::printf(" | %5.2f %7.3f %7.3f", score.delay_ms, score.concealed, score.dropped);
  }
  const bool we_hold = no_worse(matched.run, speex);
  const bool they_hold = no_worse(speex, matched.run);
  const char* verdict = we_hold ? (they_hold ? "tie" : "better") : (they_hold ? "WORSE" : "neither");
  std::printf(" %4d ms %-7s | %7.3f\n", static_cast<int>(matched.setting.count()), verdict,
              matched.estimated);
  return we_hold || (!they_hold && matched.estimated <= speex.concealed);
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
  std::printf("%d calls of %u packets in each row. Delay in ms, the rest in %% of frames.\n\n", calls,
              packets_in_call);
  for (const auto& [long_tail, frame_ms] : {std::pair{false, 20}, {false, 10}, {true, 20}, {true, 10}}) {
    std::printf("%s delay, frames of %d ms\n", long_tail ? "Exponential" : "Uniform", frame_ms);
    std::printf("%13s | %-21s | %-21s | %-37s | %s\n", "", "speexdsp", "gm, default",
                "gm, nearest run with no more delay", "estimate at the same delay");
    std::printf(
        " loss  jitter | delay conceal dropped | delay conceal dropped | delay conceal dropped setting "
        "verdict | conceal\n");
    for (const int jitter : {0, 20, 60}) {
      for (const int loss : {0, 1, 5}) {
        if (jitter != 0 || !long_tail) all_hold &= compare({loss, jitter, long_tail, frame_ms}, allocations);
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
