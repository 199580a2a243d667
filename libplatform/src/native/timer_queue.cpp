#include "native/timer_queue.hpp"

#include <algorithm>
#include <utility>

namespace gm::native {

TimerId TimerQueue::add(TimePoint when, Task&& task) {
  if (free_slots_.empty()) {
    free_slots_.push_back(slots_.size());
    slots_.emplace_back();
  }
  const TimerId id{++last_serial_ << slot_bits | free_slots_.back()};
  free_slots_.pop_back();
  slots_[slot_of(id)].id = id;
  slots_[slot_of(id)].task.swap(task);
  heap_.push_back({when, id});
  std::push_heap(heap_.begin(), heap_.end(), Later{});
  return id;
}

Task TimerQueue::take(TimerId id) {
  Task task;
  if (!is_pending(id)) return task;
  slots_[slot_of(id)].id = {};
  slots_[slot_of(id)].task.swap(task);
  free_slots_.push_back(slot_of(id));
  drop_finished();
  return task;
}

Task TimerQueue::take_first(TimePoint limit) {
  return !empty() && first_time() <= limit ? take(heap_.front().id) : nullptr;
}

void TimerQueue::drop_finished() {
  // Timers that are cancelled long before their time would pile up.
  if (heap_.size() > 2 * size() + 16) {
    std::erase_if(heap_, [this](const Due& due) { return !is_pending(due.id); });
    std::make_heap(heap_.begin(), heap_.end(), Later{});
  }
  while (!heap_.empty() && !is_pending(heap_.front().id)) {
    std::pop_heap(heap_.begin(), heap_.end(), Later{});
    heap_.pop_back();
  }
}

}  // namespace gm::native
