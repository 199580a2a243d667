#include "services/info_keys.hpp"

#include <algorithm>

#include "call/contents.hpp"

namespace gm::tr114 {
namespace {

constexpr std::size_t most_queued_keys = 128;

bool is_sound_key_time(std::chrono::milliseconds time) {
  return time >= std::chrono::milliseconds(40) && time <= std::chrono::seconds(60);
}

}  // namespace

Result<> InfoKeys::send(const Call& call, std::string_view keys, const rtp::DigitOptions& options) {
  if (keys.find_first_not_of("0123456789*#ABCD") != std::string_view::npos) {
    return fail(Errc::InvalidArgument, "a key is 0 to 9, *, # or A to D");
  }
  if (!is_sound_key_time(options.duration) || !is_sound_key_time(options.pause)) {
    return fail(Errc::InvalidArgument, "a key and its pause last 40 ms to 60 s");
  }
  std::erase_if(queues_, [&](const Queue& queue) { return calls_.find(queue.call) == nullptr; });
  auto queue = std::ranges::find(queues_, call.id(), &Queue::call);
  const bool is_idle = queue == queues_.end();
  if (keys.size() + (is_idle ? 0 : queue->keys.size()) > most_queued_keys) {
    return fail(Errc::LimitExceeded, "too many keys are waiting to be sent");
  }
  if (is_idle) queue = queues_.emplace(queue, env_.platform.loop(), call.id());
  for (const char key : keys) queue->keys.push_back({key, options});
  return is_idle ? send_next(queue) : Result<>();
}

// The queue is dropped once it is empty, or when its call is gone or takes no INFO.
Result<> InfoKeys::send_next(Entry queue) {
  const Call* call = calls_.find(queue->call);
  if (queue->keys.empty() || call == nullptr) {
    queues_.erase(queue);
    return {};
  }
  const Key key = queue->keys.front();
  queue->keys.erase(queue->keys.begin());
  const Body body{.type = "application/dtmf-relay",
                  .content = "Signal=" + std::string(1, key.name) +
                             "\r\nDuration=" + std::to_string(key.options.duration.count()) + "\r\n"};
  const auto sent =
      make_extras(env_.gate, env_.config.profile, {}, {body}).and_then([&](const sip::Extras& extras) {
        return env_.sessions.send(call->session()->confirmed_dialog(), sip::Method::Info, extras);
      });
  if (!sent) {
    queues_.erase(queue);
    return fail(sent.error());
  }
  queue->pending = *sent;
  queue->next_key = env_.now() + key.options.duration + key.options.pause;
  // No response comes if the call's dialog is replaced meanwhile, and the later keys must not wait for ever.
  queue->timer.start(64 * env_.config.timers.t1, [this, queue] { (void)send_next(queue); });
  return {};
}

void InfoKeys::on_completed(const sip::SessionEvent& event) {
  const auto queue = std::ranges::find(queues_, event.request, &Queue::pending);
  if (queue == queues_.end()) return;
  queue->timer.start_at(std::max(queue->next_key, env_.now()), [this, queue] { (void)send_next(queue); });
}

}  // namespace gm::tr114
