#include "household.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "chance.hpp"

namespace gm::bench {

using namespace std::chrono_literals;
using tr114::CallState;

Household::Household(tr114::UserAgent& agent, rtp::SoftwareEngine& media, CallServer& server,
                     const Faults& faults, WeekResult& result)
    : agent_(agent),
      media_(media),
      server_(server),
      faults_(faults),
      result_(result),
      random_(agent.platform().random()),
      tick_timer_(agent.platform().loop()) {
  agent.add_listener({
      .on_incoming_call = [this](const tr114::IncomingCall& call) { on_incoming(call); },
      .on_call = [this](const tr114::CallStatus& status) { on_status(status); },
      .on_hearing =
          [this](const tr114::HearingEvent& event) {
            if (Handset* handset = find(event.call)) handset->watch.on_hearing(event.hearing);
          },
  });
}

void Household::start_call(const std::vector<std::string>& numbers) {
  const std::uint64_t line = random_.below(numbers.size());
  const std::string party = fmt::format("+4940{:07}", ++parties_);
  const auto is_emergency = [](const Handset& handset) { return handset.watch.party() == "112"; };
  if (one_in(random_, 3) && std::ranges::none_of(handsets_, is_emergency)) {
    dial({line + 1}, "112");
  } else if (one_in(random_, 2)) {
    dial({line + 1}, party);
  } else {
    server_.call(party, numbers[line]);
  }
}

void Household::dial(tr114::LineId line, const std::string& number) {
  if (number == "112") on_emergency_();
  const auto call = agent_.dial(line, number);
  if (call) {
    plan(pick_up(agent_.call_status(*call).value(), number), number == "112" ? 20min : 10min);
  } else if (number == "112") {
    result_.fail(agent_.platform().loop().now(), "112 cannot be dialled: " + call.error().cause);
  }
}

void Household::on_incoming(const tr114::IncomingCall& call) {
  const auto status = agent_.call_status(call.call);
  if (!status) return;
  plan(pick_up(*status, call.caller.number), 1min);
  if (!agent_.ring(call.call)) (void)agent_.reject(call.call);
}

Household::Handset& Household::pick_up(const tr114::CallStatus& status, std::string party) {
  ++result_.calls;
  if (status.emergency) ++result_.emergency_calls;
  EventLoop& loop = agent_.platform().loop();
  Handset& handset =
      handsets_.emplace_back(CallWatch(loop, server_, faults_, result_, std::move(party)),
                             media_.add_channel(*this, {.clock = rtp::ChannelClock::Driver}), loop);
  handset.watch.on_status(status);
  (void)agent_.connect(handset.channel, status.call);
  if (!tick_timer_.running()) tick_timer_.start(packet_interval, [this] { tick(); });
  return handset;
}

Household::Handset* Household::find(tr114::CallId call) {
  const auto has_call = [call](const Handset& handset) { return handset.watch.status().call == call; };
  const auto found = std::ranges::find_if(handsets_, has_call);
  return found != handsets_.end() ? &*found : nullptr;
}

void Household::on_status(const tr114::CallStatus& status) {
  Handset* handset = find(status.call);
  if (handset == nullptr) return;
  handset->watch.on_status(status);
  if (status.state == CallState::Ended) handset->timer.stop();
}

// Half of the waits are long ones, or few calls would live to see a fault or a session refresh.
void Household::plan(Handset& handset, Duration longest) {
  const Duration wait = one_in(random_, 2) ? some_time(random_, longest) : random_.between(0s, longest);
  handset.timer.start(wait, [this, &handset] {
    if (const Task task = std::exchange(before_next_action_, {})) task();
    act(handset);
  });
}

// A request that the agent refuses, as at its limit of calls, is tried again or followed by another.
void Household::act(Handset& handset) {
  const tr114::CallStatus& status = handset.watch.status();
  plan(handset, status.state == CallState::Active ? 1min : one_in(random_, 10) ? 40min : 4min);
  if (status.state == CallState::Held && !one_in(random_, 4)) {
    (void)agent_.resume(status.call);
  } else if (status.state == CallState::Active && !status.emergency && one_in(random_, 3)) {
    (void)agent_.hold(status.call);
  } else if (status.state == CallState::Early && !status.outgoing && !one_in(random_, 8)) {
    (void)agent_.answer(status.call);
  } else {
    (void)agent_.hang_up(status.call);
  }
}

void Household::tick() {
  for (Handset& handset : handsets_) {
    // Two frames of 10 ms make one packet.
    for (int frame = 0; frame < 2; ++frame) (void)media_.run_frame(handset.channel);
    if (const auto statistics = agent_.statistics(handset.watch.status().call)) {
      const std::uint64_t before = std::exchange(handset.packets_received, statistics->packets_received);
      if (handset.packets_received != before && handset.packets_received != 0) handset.watch.on_rtp();
    }
    handset.watch.check();
    const tr114::CallStatus& status = handset.watch.status();
    if (status.emergency && (status.state == CallState::Calling || status.state == CallState::Early))
      on_emergency_();
  }
  handsets_.remove_if([this](const Handset& handset) {
    if (handset.watch.settled()) media_.remove_channel(handset.channel);
    return handset.watch.settled();
  });
  if (!handsets_.empty()) tick_timer_.start(packet_interval, [this] { tick(); });
}

}  // namespace gm::bench
