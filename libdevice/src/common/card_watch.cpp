#include "common/card_watch.hpp"

namespace gm::device {
namespace {

constexpr std::chrono::milliseconds card_poll_interval{5};
constexpr std::chrono::milliseconds card_retry_interval{2000};

}  // namespace

CardWatch::CardWatch(EventLoop& loop, Card& card, std::string name, CardHandler on_card)
    : card_(card), name_(std::move(name)), on_card_(std::move(on_card)), timer_(loop) {
  timer_.start({}, [this] { step(); });
}

void CardWatch::step() {
  const Result<> outcome = state_.up ? card_.poll() : card_.open();
  if (!outcome) card_.close();
  timer_.start(outcome ? card_poll_interval : card_retry_interval, [this] { step(); });
  CardEvent now{outcome.has_value(), outcome ? std::string() : name_ + ": " + outcome.error().cause};
  if (now.up == state_.up && now.cause == state_.cause) return;
  state_ = std::move(now);
  if (on_card_) on_card_(state_);
}

}  // namespace gm::device
