// Key presses that wait their turn, to be sent or to be played.
#pragma once

#include <array>
#include <cstdint>

#include "gm/rtp/tone.hpp"

namespace gm::rtp::detail {

/// Times are in frames.
struct Press {
  std::uint8_t code = 0;
  Dbm0 level;
  std::uint16_t length = 0;
  std::uint16_t pause = 0;
};

/// Steps through the presses frame by frame.
class PressQueue {
 public:
  static constexpr std::size_t capacity = 64;

  enum class Phase : std::uint8_t { Idle, Down, Pause };
  struct Step {
    Phase phase = Phase::Idle;
    Press press;
    std::uint32_t frames = 0;  ///< For how long the key has been down, this frame included.
    bool last = false;         ///< It comes up after this frame.
  };

  std::size_t room() const { return capacity - count_; }
  bool empty() const { return count_ == 0; }
  /// Needs room.
  void push(const Press& press) { presses_[(first_ + count_++) % capacity] = press; }
  /// Changes the length of the newest press, unless its key is already up.
  void set_length(std::uint32_t frames);
  void clear();
  Step step();

 private:
  std::array<Press, capacity> presses_{};
  std::size_t first_ = 0;
  std::size_t count_ = 0;
  std::uint32_t elapsed_ = 0;
};

}  // namespace gm::rtp::detail
