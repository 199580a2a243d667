// The jitter buffer: a ring of octets, indexed by timestamp.
//
// Every codec makes one octet for each tick, so the ring needs to know neither the size of packets nor their
// order. Its only clock is pull(): a packet is as early as the frames that are pulled before its turn. Drift
// between the two ends thus looks like any other change of delay, and is met in the same way.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "audio/delay_history.hpp"
#include "audio/frame.hpp"
#include "gm/rtp/jitter_options.hpp"
#include "stream/reception.hpp"

namespace gm::rtp::detail {

class JitterBuffer {
 public:
  struct Played {
    Codec codec = Codec::Pcma;  ///< Of the last octets that there were.
    bool complete = false;      ///< If not, the gaps hold the codec's idle octet.
    /// With the first complete frame after a gap: how many octets were played in its place. A pause of the
    /// sender is no gap.
    std::uint32_t concealed = 0;
  };

  explicit JitterBuffer(const JitterOptions& options, std::uint32_t frame_size = frame_octets);

  /// Forgets the stream.
  void reset();
  /// A fixed buffer holds JitterOptions::fixed_delay, and moves by itself only if it runs empty or over.
  void set_fixed(bool fixed);

  /// False if the packet came too late to be played.
  bool put(const RtpPacket& packet, Codec codec, Order order);
  /// The next frame. `out` has the size of one.
  Played pull(std::span<std::uint8_t> out);
  /// Whether to drop a frame now, to lower the delay: the caller then pulls twice. Ask once for each frame.
  /// It prefers a frame that is missing anyway, or a `quiet` moment.
  bool take_shortcut(bool quiet);
  /// The same for a fixed buffer that holds more than it should. Ask only in a pause of the signal.
  bool take_back_fixed_delay();

  /// How long packets have waited of late, on average.
  Duration delay() const { return Duration(std::int64_t{mean_slack_} * 1000 / (16 * octets_per_ms)); }

 private:
  int frames(std::chrono::milliseconds time) const;
  bool breaks_timeline(std::uint32_t position, Order order);
  void join_timeline(std::uint32_t timestamp);
  void adapt(std::int32_t slack, bool held_up);
  void review(int slack_frames, bool held_up);
  void grow(int frames);
  void refill();
  void write(std::uint32_t position, Bytes octets, Codec codec);
  bool missing(std::uint32_t position) const { return tags_[index(position)] == 0; }
  std::size_t index(std::uint32_t position) const { return position & (octets_.size() - 1); }

  const std::int32_t frame_;
  const int min_frames_;
  const int max_frames_;
  const int fixed_frames_;
  const std::int64_t loss_cost_;
  const std::int32_t reach_;  ///< A packet further from its turn than this is on another timeline.

  std::vector<std::uint8_t> octets_;
  std::vector<std::uint8_t> tags_;  ///< For each octet: zero if it is missing, else its codec plus one.
  DelayHistory history_;

  // Positions are timestamps plus shift_.
  std::uint32_t shift_ = 0;
  std::uint32_t play_ = 0;    ///< The next frame.
  std::uint32_t heard_ = 0;   ///< The end of the last real audio that was played.
  std::uint32_t newest_ = 0;  ///< The start of the newest packet.
  std::uint32_t end_ = 0;     ///< Its end.
  std::uint32_t talkspurt_ = 0;
  std::uint32_t gap_ = 0;
  std::int32_t mean_slack_ = 0;  ///< Octets, times 16.

  /// What the last review has left to do.
  struct Plan {
    int add = 0;        ///< Frames, as soon as there is a gap.
    int drop = 0;       ///< Frames, even if they hold sound.
    bool skip = false;  ///< One frame, but only a lost one.
  };
  Plan plan_;
  int packets_to_review_ = 0;
  int frames_to_shortcut_ = 0;
  int late_run_ = 0;
  std::size_t early_run_ = 0;
  Codec codec_ = Codec::Pcma;
  bool started_ = false;
  bool fixed_ = false;
};

}  // namespace gm::rtp::detail
