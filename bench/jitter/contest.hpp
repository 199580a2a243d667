// The traces, the two jitter buffers, and the listener that judges both alike.
#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

namespace gm::bench {

struct Line {
  int loss_percent = 0;
  int jitter_ms = 0;  ///< The spread of a uniform delay, or three times the mean of an exponential one.
  bool long_tail = false;
  int frame_ms =
      20;  ///< What the listener takes at a time: a whole packet, or half of one as the engine does.
};

struct Arrival {
  std::int64_t micros = 0;
  std::uint32_t number = 0;  ///< The packet left at `number` times 20 ms.
};

/// One call: its packets in the order of their arrival, and when the listener takes its first frame.
struct Trace {
  std::vector<Arrival> arrivals;
  std::uint32_t packets = 0;
  std::int64_t frame_micros = 0;
  std::int64_t first_pull_micros = 0;
};

/// The same for every run and every machine. The listener's phase is spread evenly over the calls.
std::vector<Trace> make_traces(const Line& line, int calls, std::uint32_t packets);

struct Score {
  double delay_ms = 0;   ///< From sending to playing, over the frames that were played.
  double concealed = 0;  ///< Percent of the frames sent: those that the buffer could not supply.
  double dropped = 0;    ///< Percent: frames that arrived and were never played.
  std::size_t allocations = 0;
};

Score score_ours(const std::vector<Trace>& traces, std::chrono::milliseconds delay_per_percent);
Score score_speex(const std::vector<Trace>& traces);

}  // namespace gm::bench
