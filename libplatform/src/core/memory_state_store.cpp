#include "gm/platform/state_store.hpp"

namespace gm {

std::optional<std::string> MemoryStateStore::get(std::string_view key) const {
  const auto found = values_.find(key);
  if (found == values_.end()) return std::nullopt;
  return found->second;
}

Result<> MemoryStateStore::set(std::string_view key, std::string_view value) {
  values_.insert_or_assign(std::string(key), value);
  return {};
}

}  // namespace gm
