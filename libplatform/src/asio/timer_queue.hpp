/// @file
/// Tasks in the order of their times, and found by their ids.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "gm/platform/loop.hpp"

namespace gm::native {

/// Most timers are over before many more have started. So the latest few lie in a row of cells, and only one
/// that is still there when its cell is needed again goes into the heap.
class TimerQueue {
 public:
  bool empty() const { return recent_in_use_ == 0 && heap_.empty(); }
  /// The earliest time, in a queue that is not empty.
  TimePoint first_time() { return first().when; }

  /// Equal times keep the order of these calls.
  TimerId add(TimePoint when, Task&& task);
  /// Empty if the id is not in the queue.
  Task take(TimerId id);
  /// The earliest, if its time is `limit` or before. Else it is empty.
  Task take_first(TimePoint limit);

 private:
  struct Key {
    TimePoint when;
    TimerId id;
    bool before(const Key& other) const {
      return when < other.when || (when == other.when && id.value < other.id.value);
    }
  };
  struct Entry {
    Key key;
    Task task;
  };
  static constexpr std::size_t recent_count = 16;

  const Key& first();
  std::uint32_t& place_of(TimerId id) { return places_[id.value & (places_.size() - 1)]; }
  void grow_places();
  void put(std::size_t hole, Entry& entry);
  void settle(std::size_t hole, Entry& entry, std::size_t size);

  std::array<Entry, recent_count> recent_;  ///< By the low bits of the id.
  std::uint32_t recent_in_use_ = 0;         ///< A bit for each cell.
  std::vector<Entry> heap_;
  /// Where each timer is, by the low bits of its id. An id is skipped if its place is in use.
  std::vector<std::uint32_t> places_ = std::vector<std::uint32_t>(4 * recent_count);
  Key first_;  ///< Without an id while it has to be looked for.
  TimerId last_id_;
};

}  // namespace gm::native
