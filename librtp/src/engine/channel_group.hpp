// Channels that hear each other, for a call inside the device.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "audio/frame.hpp"

namespace gm::rtp::detail {

/// Each member has a seat, and may run on a clock of its own. So what it says waits in a short queue, from
/// which each of the others takes a frame at its own pace.
class ChannelGroup {
 public:
  static constexpr std::size_t max_seats = 8;

  ChannelGroup(Dsp& dsp, std::size_t seats);

  void leave(std::size_t seat) { members_[seat].present = false; }
  /// At least two members are left.
  bool has_company() const;

  void speak(std::size_t seat, const Frame& frame);
  /// The next frame of all the others, mixed.
  Frame listen(std::size_t seat, SampleRate rate);

 private:
  /// A driver may run this many frames at once. A listener that falls further behind skips frames.
  static constexpr std::size_t queue_size = 8;

  /// How one member hears another.
  struct Ear {
    std::uint64_t frames_heard = 0;
    std::unique_ptr<Resampler> resampler;
  };

  struct Member {
    bool present = true;
    std::vector<Frame> queue{queue_size, Frame(SampleRate::Narrow)};
    std::uint64_t frames_spoken = 0;
    std::array<Ear, max_seats> ears{};  ///< By the speaker's seat.
  };

  std::vector<Member> members_;
};

}  // namespace gm::rtp::detail
