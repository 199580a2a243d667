/// @file
/// The few values that must survive a restart, such as the instance id.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "gm/platform/result.hpp"

namespace gm {

class Log;

/// A vendor implements this on the device's own settings store, or uses open_state_file.
class StateStore {
 public:
  virtual ~StateStore() = default;
  virtual std::optional<std::string> get(std::string_view key) const = 0;
  /// After a power cut the key holds the old value or the new one.
  virtual Result<> set(std::string_view key, std::string_view value) = 0;
};

/// Keeps nothing across a restart.
class MemoryStateStore final : public StateStore {
 public:
  std::optional<std::string> get(std::string_view key) const override;
  Result<> set(std::string_view key, std::string_view value) override;

 private:
  std::map<std::string, std::string, std::less<>> values_;
};

/// A versioned text file that is replaced atomically. A missing file is an empty store. A damaged one is
/// reported to `log` and renamed to `<path>.damaged`. One from a later version is an error, and is left
/// alone.
Result<std::unique_ptr<StateStore>> open_state_file(const std::string& path, const Log& log);

}  // namespace gm
