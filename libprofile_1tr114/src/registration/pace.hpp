/// @file
/// How soon a line may send a REGISTER that is not due by itself.
#pragma once

#include <optional>

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// Why a round of REGISTERs begins.
enum class Trigger : std::uint8_t {
  Timer,          ///< A refresh or a retry is due.
  Request,        ///< The application or a call asks for it.
  Change,         ///< Our address, our route or the NAT's mapping has changed (REG-11).
  SuspectedLoss,  ///< A request met trouble that a lost registration would explain.
  Move,           ///< A response to an INVITE has sent us to another proxy (DNS-3).
};

class Pace {
 public:
  explicit Pace(const RegistrationRules& rules) : rules_(rules) {}

  /// The soonest time, from `now` on, at which a round may begin for that reason.
  TimePoint earliest(Trigger trigger, TimePoint now) const;
  void note_round(Trigger trigger, TimePoint now);

  /// The network has told this line to wait, by a 403 (REG-4) or by Retry-After. No trigger shortens that.
  void wait_until(TimePoint when) { not_before_ = when; }
  void end_ordered_wait() { not_before_.reset(); }

 private:
  Duration gap_after_change() const;

  const RegistrationRules& rules_;
  std::optional<TimePoint> not_before_;
  std::optional<TimePoint> last_request_;
  std::optional<TimePoint> last_suspected_loss_;
  std::optional<TimePoint> last_move_;
  std::optional<TimePoint> last_change_;
  unsigned changes_in_a_row_ = 0;
};

}  // namespace gm::tr114
