/// @file
/// The container that keeps the checker's memory bounded.
#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <utility>

namespace gm::check {

/// A map that, when it is full, forgets the entry that was used longest ago.
template <class Key, class Value>
class RecentMap {
 public:
  using Entry = std::pair<Key, Value>;

  explicit RecentMap(std::size_t capacity) : capacity_(capacity) {}

  Value* find(const Key& key) {
    const auto found = index_.find(key);
    if (found == index_.end()) return nullptr;
    entries_.splice(entries_.end(), entries_, found->second);
    return &found->second->second;
  }

  /// Adds a default value if there is none.
  Value& operator[](const Key& key) {
    if (Value* value = find(key)) return *value;
    if (full()) erase(entries_.front().first);
    entries_.emplace_back(key, Value{});
    index_.emplace(key, std::prev(entries_.end()));
    return entries_.back().second;
  }

  void erase(const Key& key) {
    const auto found = index_.find(key);
    if (found == index_.end()) return;
    const auto entry = found->second;
    index_.erase(found);
    entries_.erase(entry);
  }

  bool empty() const { return entries_.empty(); }
  bool full() const { return entries_.size() >= capacity_; }
  /// Iteration goes from the entry that was used longest ago to the latest.
  auto begin() { return entries_.begin(); }
  auto end() { return entries_.end(); }

 private:
  std::size_t capacity_;
  std::list<Entry> entries_;
  std::map<Key, typename std::list<Entry>::iterator> index_;
};

}  // namespace gm::check
