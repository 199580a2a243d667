#include "line_watch.hpp"

#include <algorithm>

namespace gm::bench {
namespace {

using namespace std::chrono_literals;

// The bound on recovery: a round that began during the fault fails, its wait passes, and the next succeeds.
// Such a round has four addresses to try, each after two DNS time-outs, other lines' turns and Timer F.
constexpr Duration longest_round = 4 * (10s + 4s + 32s);
constexpr Duration recovery_bound = 30min + longest_round;
constexpr Duration forbidden_bound = 60min + longest_round;

}  // namespace

void LineWatch::spell_begins() {
  went_down_ = false;
  calm_.reset();
}

void LineWatch::spell_ends(bool had_403, Duration grant) {
  const TimePoint now = loop_.now();
  calm_ = {now, now + (had_403 ? forbidden_bound : recovery_bound), now + grant + longest_round,
           had_403 ? &result_.slowest_forbidden : &result_.slowest};
}

void LineWatch::on_event(const tr114::RegistrationEvent& event) {
  const bool up = event.state == tr114::RegistrationState::Registered;
  const TimePoint now = loop_.now();
  std::optional<TimePoint>& since = down_since_.at(event.line.value - 1);
  const auto down_since = std::exchange(since, up ? std::nullopt : std::optional(since.value_or(now)));
  went_down_ = went_down_ || !up;
  if (!calm_) return;

  if (!up && now > calm_->all_noticed) result_.fail(now, "a line is down although there is no fault");
  if (!up || !down_since) return;
  // A binding can outlast the faults and expire during the wait. Its line then gets one round.
  if (now > std::max(calm_->deadline, *down_since + longest_round))
    result_.fail(now, "a line was not registered within the bound");
  *calm_->slowest = std::max(*calm_->slowest, now - std::max(calm_->since, *down_since));
}

}  // namespace gm::bench
