// Events on standard output, as readable lines or as JSON.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "gm/platform/loop.hpp"

namespace gm::iad {

using Value = std::variant<std::string, std::int64_t, bool>;
using Fields = std::vector<std::pair<std::string_view, Value>>;

class Output {
 public:
  Output(EventLoop& loop, bool json) : loop_(loop), start_(loop.now()), json_(json) {}

  void event(std::string_view name, const Fields& fields) const;
  /// On standard error, and with JSON also as an event.
  void error(const std::string& message) const;
  /// Several lines for a person.
  void text(std::string_view name, const std::string& lines) const;

 private:
  EventLoop& loop_;
  TimePoint start_;
  bool json_;
};

}  // namespace gm::iad
