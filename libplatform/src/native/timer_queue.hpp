/// @file
/// Tasks in the order of their times, and found by their ids.
#pragma once

#include <cstdint>
#include <vector>

#include "gm/platform/loop.hpp"

namespace gm::native {

/// A binary heap of times, and a table of the tasks. A cancelled timer's time stays in the heap for a while.
/// Two std::maps would be plainer, but they cost about 6,300 instructions more for a call's 12 timers, which
/// is 6 % of the call. They also allocate for each timer, which a running call must not.
class TimerQueue {
 public:
  bool empty() const { return size() == 0; }
  /// The earliest time, in a queue that is not empty.
  TimePoint first_time() const { return heap_.front().when; }

  /// Equal times keep the order of these calls.
  TimerId add(TimePoint when, Task&& task);
  /// Empty if the id is not in the queue.
  Task take(TimerId id);
  /// The earliest, if its time is `limit` or before. Else it is empty.
  Task take_first(TimePoint limit);

 private:
  struct Due {
    TimePoint when;
    TimerId id;
  };
  struct Later {
    bool operator()(const Due& a, const Due& b) const {
      return a.when != b.when ? a.when > b.when : a.id.value > b.id.value;
    }
  };
  struct Slot {
    TimerId id;
    Task task;
  };

  /// An id is a serial number, followed by this many bits with the index of its slot.
  static constexpr int slot_bits = 24;
  static std::size_t slot_of(TimerId id) { return static_cast<std::size_t>(id.value % (1U << slot_bits)); }

  std::size_t size() const { return slots_.size() - free_slots_.size(); }
  bool is_pending(TimerId id) const {
    return id && slot_of(id) < slots_.size() && slots_[slot_of(id)].id == id;
  }
  void drop_finished();

  std::vector<Due> heap_;  ///< The timer at its top is always pending.
  std::vector<Slot> slots_;
  std::vector<std::size_t> free_slots_;
  std::uint64_t last_serial_ = 0;
};

}  // namespace gm::native
