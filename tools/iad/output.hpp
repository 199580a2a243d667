// Events on standard output, as readable lines or as JSON, and the log on standard error. A peer's text
// cannot add a field or a line to either, nor steer the terminal.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "gm/platform/loop.hpp"
#include "streams.hpp"

namespace gm::iad {

using Value = std::variant<std::string, std::int64_t, bool>;
using Fields = std::vector<std::pair<std::string_view, Value>>;

inline Fields operator+(Fields first, const Fields& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

class Output {
 public:
  Output(EventLoop& loop, Streams& streams, bool json)
      : loop_(loop), streams_(streams), start_(loop.now()), json_(json) {}

  void event(std::string_view name, const Fields& fields) const;
  /// On standard error, and with JSON also as an event.
  void error(const std::string& message) const;
  /// Several lines for a person.
  void text(std::string_view name, const std::string& lines) const;
  /// On standard error alone.
  void log(const std::string& message) const;
  /// A whole SIP message on standard error, under a heading.
  void log_message(std::string_view heading, std::string_view message) const;

 private:
  EventLoop& loop_;
  Streams& streams_;
  TimePoint start_;
  bool json_;
};

}  // namespace gm::iad
