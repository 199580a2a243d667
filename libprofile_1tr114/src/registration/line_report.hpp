/// @file
/// What the application is told of a line: its latest event, which is also logged.
#pragma once

#include <optional>
#include <string_view>

#include "gm/platform/platform.hpp"
#include "registration/identity.hpp"

namespace gm::tr114 {

class LineReport {
 public:
  LineReport(const Log& log, const LineIdentity& identity)
      : log_(log), identity_(identity), latest_{.line = identity.line} {}

  const RegistrationEvent& latest() const { return latest_; }
  bool is(RegistrationState state) const { return latest_.state == state; }

  /// Makes `event` the latest, with this line's id and that state, and logs it.
  void record(RegistrationState state, RegistrationEvent event, std::optional<Duration> retry_in);

  // These change the state without an event.
  void note_refresh(std::chrono::seconds granted) { latest_.granted = granted; }
  /// A line that was off is about to register.
  void switch_on();
  /// The line is down from now on. Its event follows when the network knows.
  void begin_deregistering();
  /// The line is off from the start.
  void switch_off();

  void log(LogLevel level, std::string_view text) const;

 private:
  const Log& log_;
  const LineIdentity& identity_;
  RegistrationEvent latest_;
};

}  // namespace gm::tr114
