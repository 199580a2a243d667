// The traces, the two jitter buffers, and the listener that judges both alike.
#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

namespace gm::bench {

/// How the delay of packets varies.
enum class Shape : std::uint8_t {
  Uniform,      ///< Between zero and the jitter.
  Exponential,  ///< With a third of the jitter as its mean.
  Bell,         ///< The mean of four uniform delays, over one and a half times the jitter.
  Queue,        ///< One packet in 50 finds up to the jitter added to a queue, which drains by 5 ms a packet.
  Pareto,       ///< A heavy tail of index 3, with a quarter of the jitter as its mean.
  Changing,     ///< Uniform, over a spread that is drawn anew, up to the jitter, about every 20 s.
};

struct Line {
  int loss_percent = 0;
  int jitter_ms = 0;
  Shape shape = Shape::Uniform;
  /// What the listener takes at a time: a whole packet, or half of one as the engine does.
  int frame_ms = 20;
  unsigned seed = 0;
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

Score score_ours(const std::vector<Trace>& traces, std::chrono::microseconds delay_per_percent);
Score score_speex(const std::vector<Trace>& traces);

}  // namespace gm::bench
