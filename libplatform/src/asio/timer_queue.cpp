#include "asio/timer_queue.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "gm/platform/detail/shrink.hpp"

namespace gm::native {
namespace {

// The values of a place. The last stands for the top of the heap, and those above it for the rest.
constexpr std::uint32_t nowhere = 0;
constexpr std::uint32_t in_recent = 1;
constexpr std::uint32_t in_heap = 2;

constexpr std::size_t entries_always_kept = 64;

}  // namespace

TimerId TimerQueue::add(TimePoint when, Task&& task) {
  do ++last_id_.value;
  while (place_of(last_id_) != nowhere);
  const std::size_t cell = last_id_.value % recent_count;
  Entry& entry = recent_[cell];
  if ((recent_in_use_ >> cell & 1) != 0) {
    heap_.emplace_back();
    settle(heap_.size() - 1, entry, heap_.size());
    if (2 * (heap_.size() + recent_count) > places_.size()) grow_places();
  }
  recent_in_use_ |= 1U << cell;
  entry.key = {when, last_id_};
  entry.task.swap(task);
  place_of(last_id_) = in_recent;
  if (first_.id && entry.key.before(first_)) first_ = entry.key;
  return last_id_;
}

Task TimerQueue::take(TimerId id) {
  Task task;
  if (id == first_.id) first_.id = {};
  std::uint32_t& place = place_of(id);
  const std::size_t cell = id.value % recent_count;
  if (place == in_recent && recent_[cell].key.id == id) {
    place = nowhere;
    task.swap(recent_[cell].task);
    recent_in_use_ &= ~(1U << cell);
  } else if (place >= in_heap && heap_[place - in_heap].key.id == id) {
    const std::size_t hole = std::exchange(place, nowhere) - in_heap;
    task.swap(heap_[hole].task);
    if (hole != heap_.size() - 1) settle(hole, heap_.back(), heap_.size() - 1);
    heap_.pop_back();
    if (heap_.capacity() > entries_always_kept && heap_.capacity() > 3 * heap_.size()) detail::shrink(heap_);
  }
  return task;
}

Task TimerQueue::take_first(TimePoint limit) {
  if (empty()) return nullptr;
  const Key& key = first();
  return key.when <= limit ? take(key.id) : nullptr;
}

const TimerQueue::Key& TimerQueue::first() {
  if (first_.id) return first_;
  const Key* least = heap_.empty() ? nullptr : &heap_.front().key;
  for (std::uint32_t cells = recent_in_use_; cells != 0; cells &= cells - 1) {
    const Key& key = recent_[std::countr_zero(cells)].key;
    if (least == nullptr || key.before(*least)) least = &key;
  }
  return first_ = *least;
}

void TimerQueue::grow_places() {
  const std::vector<std::uint32_t> old =
      std::exchange(places_, std::vector<std::uint32_t>(2 * places_.size()));
  for (std::size_t low = 0; low < old.size(); ++low) {
    if (old[low] == nowhere) continue;
    const Entry& entry = old[low] == in_recent ? recent_[low % recent_count] : heap_[old[low] - in_heap];
    place_of(entry.key.id) = old[low];
  }
}

void TimerQueue::put(std::size_t hole, Entry& entry) {
  heap_[hole].key = entry.key;
  heap_[hole].task.swap(entry.task);
  place_of(entry.key.id) = static_cast<std::uint32_t>(hole + in_heap);
}

// Moves the hole to where `entry` belongs among the first `size` of the heap, and puts it there.
void TimerQueue::settle(std::size_t hole, Entry& entry, std::size_t size) {
  constexpr std::size_t width = 4;
  while (hole > 0 && entry.key.before(heap_[(hole - 1) / width].key)) {
    put(hole, heap_[(hole - 1) / width]);
    hole = (hole - 1) / width;
  }
  for (std::size_t child = hole * width + 1; child < size; child = hole * width + 1) {
    std::size_t least = child;
    for (const std::size_t end = std::min(child + width, size); ++child != end;) {
      if (heap_[child].key.before(heap_[least].key)) least = child;
    }
    if (!heap_[least].key.before(entry.key)) break;
    put(std::exchange(hole, least), heap_[least]);
  }
  put(hole, entry);
}

}  // namespace gm::native
