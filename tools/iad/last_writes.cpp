#include "last_writes.hpp"

#include <algorithm>

#include "console.hpp"

namespace gm::iad {
namespace {

constexpr std::chrono::seconds longest_stall{2};
constexpr std::chrono::milliseconds after_signal{500};
/// Even when the time is up, each writer gets this much for the line that reports the losses.
constexpr std::chrono::milliseconds least_wait{100};

}  // namespace

LastWrites::LastWrites(bool signalled) {
  if (signalled) signalled_at_ = start_;
}

void LastWrites::wait_for(files::QueuedWriter& writer) {
  while (!writer.wait_until_written(least_wait)) {
    if (gives_up_on(writer)) return writer.abandon();
  }
}

bool LastWrites::gives_up_on(const files::QueuedWriter& writer) {
  const Clock::time_point now = Clock::now();
  if (!signalled_at_ && Console::signal_is_pending()) signalled_at_ = now;
  if (signalled_at_ && now >= *signalled_at_ + after_signal) return true;
  return now >= std::max(start_, writer.status().last_write) + longest_stall;
}

}  // namespace gm::iad
