// Holds the lines to the bound on their recovery after a spell of faults (REG-4, REG-5).
#pragma once

#include <array>
#include <optional>

#include "gm/tr114/line.hpp"
#include "week.hpp"

namespace gm::bench {

class LineWatch {
 public:
  LineWatch(const EventLoop& loop, WeekResult& result) : loop_(loop), result_(result) {}

  void on_event(const tr114::RegistrationEvent& event);
  /// No bound holds until the spell is over.
  void spell_begins();
  void spell_ends(bool had_403, Duration grant);

  /// By then every line has refreshed. Without keep-alives nothing shows a dead flow sooner.
  TimePoint all_noticed() const { return calm_->all_noticed; }
  /// By then the longest wait has passed, and a round of attempts.
  TimePoint deadline() const { return calm_->deadline; }
  bool is_down(tr114::LineId line) const { return down_since_.at(line.value - 1).has_value(); }
  bool went_down_in_spell() const { return went_down_; }

 private:
  struct Calm {
    TimePoint since;
    TimePoint deadline;
    TimePoint all_noticed;
    Duration* slowest;
  };

  const EventLoop& loop_;
  WeekResult& result_;
  bool went_down_ = false;
  std::array<std::optional<TimePoint>, 3> down_since_;
  std::optional<Calm> calm_;
};

}  // namespace gm::bench
