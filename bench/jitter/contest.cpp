#include "contest.hpp"

#include <speex/speex_jitter.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <random>

#include "audio/jitter_buffer.hpp"
#include "support/allocations.hpp"

namespace gm::bench {
namespace {

constexpr std::int64_t packet_micros = 20'000;
constexpr std::uint32_t packet_octets = 160;
using Payload = std::array<std::uint8_t, packet_octets>;

// Each contestant's put and pull are kept out of line, so that callgrind can count what happens inside them.

class Ours {
 public:
  Ours(std::uint32_t frame_octets, std::chrono::microseconds delay_per_percent)
      : buffer_({.delay_per_percent = delay_per_percent}, frame_octets) {}

  [[gnu::noipa]] void counted_put(std::uint32_t number, Payload& payload) {
    const rtp::detail::RtpPacket packet{.sequence = static_cast<std::uint16_t>(number),
                                        .timestamp = number * packet_octets,
                                        .payload = payload};
    buffer_.put(packet, rtp::Codec::Pcma, reception_.count(packet, rtp::detail::Content::Audio, {}, 8000));
  }

  /// It is never told of a quiet moment, since the other buffer knows of none either.
  [[gnu::noipa]] bool counted_pull(std::span<std::uint8_t> frame) {
    if (buffer_.take_shortcut(false)) buffer_.pull(frame);
    return buffer_.pull(frame).complete;
  }

 private:
  rtp::detail::Reception reception_;
  rtp::detail::JitterBuffer buffer_;
};

/// With its default settings, and called as its manual says: put, then get and tick for each frame. It
/// is given each frame as a packet of its own, so that it can adapt in steps as fine as ours.
class Speex {
 public:
  explicit Speex(std::uint32_t frame_octets)
      : frame_octets_(frame_octets),
        buffer_(jitter_buffer_init(static_cast<int>(frame_octets)), jitter_buffer_destroy) {}

  [[gnu::noipa]] void counted_put(std::uint32_t number, Payload& payload) {
    for (std::uint32_t at = 0; at < packet_octets; at += frame_octets_) {
      const JitterBufferPacket packet{reinterpret_cast<char*>(&payload[at]), frame_octets_,
                                      number * packet_octets + at, frame_octets_,
                                      static_cast<std::uint16_t>(number)};
      jitter_buffer_put(buffer_.get(), &packet);
    }
  }

  [[gnu::noipa]] bool counted_pull(std::span<std::uint8_t> frame) {
    JitterBufferPacket packet{reinterpret_cast<char*>(frame.data()), frame_octets_};
    spx_int32_t offset = 0;
    const int status = jitter_buffer_get(buffer_.get(), &packet, static_cast<int>(frame_octets_), &offset);
    jitter_buffer_tick(buffer_.get());
    return status == JITTER_BUFFER_OK;
  }

 private:
  std::uint32_t frame_octets_;
  std::unique_ptr<JitterBuffer, decltype(&jitter_buffer_destroy)> buffer_;
};

/// What a line does to each packet. The standard's distributions differ between libraries, so none is used.
class Chance {
 public:
  explicit Chance(const Line& line)
      : line_(line),
        random_(line.seed * 100'000 + static_cast<unsigned>(line.loss_percent * 1000 + line.jitter_ms)) {}

  bool lost() { return 100 * uniform() < line_.loss_percent; }

  double delay_micros() {
    const double jitter = 1000.0 * line_.jitter_ms;
    switch (line_.shape) {
      case Shape::Uniform: return jitter * uniform();
      case Shape::Exponential: return jitter * -std::log(uniform()) / 3;
      case Shape::Bell: return 1.5 * jitter * (uniform() + uniform() + uniform() + uniform()) / 4;
      case Shape::Pareto: return jitter / 2 * (1 / std::cbrt(uniform()) - 1);
      case Shape::Queue:
        queue_micros_ = std::max(queue_micros_ - 5000, 0.0);
        if (uniform() < 0.02) queue_micros_ += jitter * uniform();
        return queue_micros_;
      case Shape::Changing:
        if (uniform() < 0.001) spread_ = uniform();
        return jitter * spread_ * uniform();
    }
    return 0;
  }

 private:
  double uniform() { return (static_cast<double>(random_()) + 0.5) / 4294967296.0; }

  Line line_;
  std::mt19937 random_;
  double queue_micros_ = 0;
  double spread_ = 1;
};

struct Totals {
  double delay_micros = 0;
  double sent = 0;
  double arrived = 0;
  double played = 0;
  double concealed = 0;
  std::size_t allocations = 0;
};

std::uint32_t octets_in_frame(const Trace& trace) {
  return static_cast<std::uint32_t>(trace.frame_micros * packet_octets / packet_micros);
}

/// Each frame carries its number. Gaps count from the first frame that is played to the last.
template <class Buffer>
void listen(Buffer& buffer, const Trace& trace, Totals& totals) {
  const std::size_t allocations = test::allocation_count();
  const std::uint32_t frame_octets = octets_in_frame(trace);
  const std::uint32_t frames_in_packet = packet_octets / frame_octets;
  Payload payload{};
  auto next = trace.arrivals.begin();
  int gap = 0;
  bool started = false;
  const std::int64_t end = trace.arrivals.back().micros + 20 * packet_micros;
  for (std::int64_t now = trace.first_pull_micros; now < end; now += trace.frame_micros) {
    for (; next != trace.arrivals.end() && next->micros <= now; ++next) {
      for (std::uint32_t at = 0; at < packet_octets; at += frame_octets) {
        const std::uint32_t number = next->number * frames_in_packet + at / frame_octets;
        std::memcpy(&payload[at], &number, sizeof number);
      }
      buffer.counted_put(next->number, payload);
    }
    if (!buffer.counted_pull(std::span(payload).first(frame_octets))) {
      gap += started ? 1 : 0;
      continue;
    }
    std::uint32_t number = 0;
    std::memcpy(&number, payload.data(), sizeof number);
    started = true;
    totals.concealed += std::exchange(gap, 0);
    totals.played += 1;
    totals.delay_micros += static_cast<double>(now - number * trace.frame_micros);
  }
  totals.sent += trace.packets * frames_in_packet;
  totals.arrived += static_cast<double>(trace.arrivals.size() * frames_in_packet);
  totals.allocations += test::allocation_count() - allocations;
}

template <class Buffer, class... Settings>
Score score(const std::vector<Trace>& traces, Settings... settings) {
  Totals totals;
  for (const Trace& trace : traces) {
    Buffer buffer(octets_in_frame(trace), settings...);
    listen(buffer, trace, totals);
  }
  return {totals.delay_micros / totals.played / 1000, 100 * totals.concealed / totals.sent,
          100 * (totals.arrived - totals.played) / totals.sent, totals.allocations};
}

}  // namespace

std::vector<Trace> make_traces(const Line& line, int calls, std::uint32_t packets) {
  Chance chance(line);
  const std::int64_t frame_micros = std::int64_t{1000} * line.frame_ms;
  std::vector<Trace> traces;
  for (int call = 0; call < calls; ++call) {
    Trace& trace =
        traces.emplace_back(Trace{{}, packets, frame_micros, frame_micros * (2 * call + 1) / (2 * calls)});
    for (std::uint32_t number = 0; number < packets; ++number) {
      const double delay = chance.delay_micros();
      if (chance.lost()) continue;
      trace.arrivals.push_back({number * packet_micros + std::llround(delay), number});
    }
    std::sort(trace.arrivals.begin(), trace.arrivals.end(), [](const Arrival& a, const Arrival& b) {
      return std::pair(a.micros, a.number) < std::pair(b.micros, b.number);
    });
  }
  return traces;
}

Score score_ours(const std::vector<Trace>& traces, std::chrono::microseconds delay_per_percent) {
  return score<Ours>(traces, delay_per_percent);
}

Score score_speex(const std::vector<Trace>& traces) {
  return score<Speex>(traces);
}

}  // namespace gm::bench
