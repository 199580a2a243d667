/// @file
/// A bounded set of calls, known by their Call-IDs.
#pragma once

#include <algorithm>
#include <functional>
#include <string_view>
#include <vector>

namespace gm::tr114 {

/// When the set is full, the call that was added longest ago is forgotten. Only hashes are kept, since a peer
/// chooses how long its Call-IDs are.
class RecentCalls {
 public:
  explicit RecentCalls(std::size_t capacity) : capacity_(capacity) {}

  bool contains(std::string_view call_id) const {
    return !hashes_.empty() && std::ranges::find(hashes_, hash(call_id)) != hashes_.end();
  }
  void add(std::string_view call_id) {
    remove(call_id);
    if (hashes_.size() == capacity_) hashes_.erase(hashes_.begin());
    hashes_.push_back(hash(call_id));
  }
  void remove(std::string_view call_id) { std::erase(hashes_, hash(call_id)); }

 private:
  static std::size_t hash(std::string_view call_id) { return std::hash<std::string_view>{}(call_id); }

  std::size_t capacity_;
  std::vector<std::size_t> hashes_;
};

}  // namespace gm::tr114
