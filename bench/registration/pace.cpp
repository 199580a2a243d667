#include "pace.hpp"

#include <fmt/format.h>

namespace gm::bench {

using namespace std::chrono_literals;

void PaceChecker::see(const Packet& packet) {
  if (packet.data.size() < 8) return;
  const auto message = sip::parse(as_text(packet.data));
  if (!message) return;
  const bool shows_mapping =
      message->is_response() && packet.protocol == WireProtocol::Udp && packet.from.port == Port{5060};
  Endpoint& mapped = mapped_[packet.to.address.family() == Family::V4 ? 0 : 1];
  if (shows_mapping && std::exchange(mapped, packet.to) != packet.to) ++mappings_;
  if (message->method() != sip::Method::Register) return;
  const std::string_view number = message->to().uri.user;
  Line& line = lines_[std::string(number)];
  const std::uint32_t cseq = message->cseq().number;

  if (message->is_response()) {
    if (std::exchange(line.answered_cseq, cseq) != cseq) on_response(packet, line, *message);
  } else if (cseq > line.last_cseq) {
    const bool answers_challenge = line.challenged && line.answered_cseq + 1 == cseq;
    line.last_cseq = cseq;
    const auto contact = message->get<sip::HeaderId::Contact>();
    const bool removes_binding =
        contact && contact->expires.value_or(message->get<sip::HeaderId::Expires>().value_or(1s)) == 0s;
    if (!answers_challenge && !removes_binding) on_attempt(packet, line, number);
  }
}

void PaceChecker::on_attempt(const Packet& packet, Line& line, std::string_view number) {
  const TimePoint now = loop_.now();
  const auto complain = [&](std::string_view rule) {
    failures_.push_back(fmt::format("at {} s: {} sent to {} sooner than {} allows",
                                    now.time_since_epoch() / 1s, number, packet.to.to_string(), rule));
  };
  ++attempts_;
  if (now < line.not_before) complain("REG-4");
  if (const auto bar = bars_.find(packet.to);
      bar != bars_.end() && now > bar->second.first && now < bar->second.second) {
    complain("Retry-After");
  }

  // RFC 5626 4.5: after n failures at one address, half of 30 s times 2 to the n.
  Streak& streak = line.streaks[{packet.to, packet.protocol}];
  if (now < urgent_until_) return;
  // A NAT's new mapping earns one more round (REG-11). It may also come of a mapping that has timed out.
  if (streak.attempts > 0 && mappings_ > std::max(line.mappings, streak.mappings)) {
    streak.mappings = mappings_;
    streak.may_repeat = true;
  }
  if (!std::exchange(streak.may_repeat, false) && ++streak.attempts > 1) {
    const Duration least = std::min<Duration>(15s * (1U << std::min(streak.attempts - 1, 6U)), 900s);
    const Duration queued =
        packet.protocol == WireProtocol::Udp ? 0s : 15s;  // A stream shows bytes when they leave.
    if (now - streak.last + queued < least) complain("the back-off");
  }
  streak.last = now;
}

void PaceChecker::on_response(const Packet& packet, Line& line, const sip::MessageView& response) {
  const TimePoint now = loop_.now();
  const auto retry_after = response.get<sip::HeaderId::RetryAfter>();
  line.challenged = response.status() == 401;
  if (response.status() == 200) {
    line.forbidden = 0;
    line.mappings = mappings_;
  }
  // A refresh that gets 500 leads to one initial registration. It is a refresh for as long as that proxy's
  // binding lasts, also after earlier tries have got 503. The 200 may have taken until Timer F to arrive.
  if (response.status() == 500 && now < std::exchange(line.bound_until[packet.from], {})) {
    line.streaks[{packet.from, packet.protocol}].may_repeat = true;
  }
  if (const auto contact = response.get<sip::HeaderId::Contact>(); contact && response.status() == 200) {
    line.bound_until[packet.from] = now + contact->expires.value_or(0s) + (unreliable ? 32s : 1s);
  }
  if (response.status() == 200 || response.status() == 403 || retry_after) line.streaks.clear();
  if (unreliable) return;

  if (response.status() == 403)
    line.not_before = now + (++line.forbidden == 1 ? Duration(15s) : Duration(30min));
  // Another line's REGISTER may be on its way already.
  if (retry_after) bars_[packet.from] = {now + 10ms, now + retry_after->delay};
}

void PaceChecker::excuse(const std::string& number) {
  lines_[number].streaks.clear();
}

void PaceChecker::emergency_call_is_trying() {
  // The round that it began may still go through four addresses, each until Timer F.
  urgent_until_ = loop_.now() + 4 * 46s;
}

void PaceChecker::new_address() {
  for (auto& [number, line] : lines_) line = {line.last_cseq, line.answered_cseq, line.challenged};
}

void PaceChecker::forget() {
  lines_.clear();
  bars_.clear();
}

}  // namespace gm::bench
