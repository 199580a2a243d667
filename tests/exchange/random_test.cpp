// Random input from three kinds of port and from callers at two providers.
#include <random>

#include "household.hpp"

namespace gm::test {
namespace {

class RandomDay {
 public:
  explicit RandomDay(unsigned seed)
      : house({.first_kind = static_cast<PortKind>(seed % 3), .with_audio = false, .seed = seed}),
        random_(seed) {
    EXPECT_TRUE(house.exchange->update_port(house.ben->port, {.lines = {house.cheap, house.home}}));
    EXPECT_TRUE(house.exchange->update_port(house.cleo->port, {.lines = {house.cheap}}));
  }

  void step() {
    const unsigned who = random_() % 8;
    who < 6 ? act_inside(who % 3) : act_outside(random_() % 3);
    house.run(300ms);
  }

  /// Empty if every answered call that is not on hold is heard by its port, and no channel hears anything
  /// else.
  std::string fault() {
    for (const device::PortCall& call : house.exchange->calls()) {
      const Telephone& telephone = *house.telephones[call.port.value - 1];
      const rtp::ChannelId channel = telephone.channel();
      if (call.status.state == tr114::CallState::Held && telephone.sound == Sound::Silence &&
          !telephone.rings && !is_busy_otherwise(call.port)) {
        return "a held call is forgotten at port " + std::to_string(call.port.value);
      }
      if (call.status.state != tr114::CallState::Active) continue;
      if (!channel) return "an active call has no channel";
      if (call.line) {
        const auto& slot = house.chip.slots.at(call.line.agent->media_session(call.status.call).value());
        if (slot.channel != channel) return "an outside call is not heard";
      } else if (!call.status.held_by_peer && call.other_port != call.port) {
        const rtp::ChannelId other = house.telephones[call.other_port.value - 1]->channel();
        if (std::ranges::count(house.chip.joined_with(channel), other) == 0)
          return "an internal call is not heard";
      }
    }
    for (const auto& telephone : house.telephones) {
      const bool has_internal_call = std::ranges::any_of(house.exchange->calls(), [&](const auto& call) {
        return call.port == telephone->port && !call.line && call.status.state == tr114::CallState::Active;
      });
      if (!has_internal_call && !house.chip.joined_with(telephone->channel()).empty())
        return "a port overhears";
    }
    return {};
  }

  /// Only the ports act, as people do who want their peace.
  void end_everything() {
    for (int round = 0; round < 4; ++round) {
      for (const auto& telephone : house.telephones) {
        telephone->hang_up();
        if (telephone->rings) telephone->answer();
        telephone->hang_up();
      }
      house.run(5s);
    }
    house.run(40s);
  }

  Household house;
  std::string history;

 private:
  bool is_busy_otherwise(device::PortId port) {
    // It has another call, or is an ISDN telephone, which shows its held call by itself.
    const auto calls = house.exchange->calls();
    return std::ranges::count_if(calls, [&](const auto& call) { return call.port == port; }) > 1 ||
           (static_cast<int>(house.options.first_kind) + port.value - 1) % 3 == 1;
  }

  void act_inside(unsigned index) {
    static const char* const numbers[] = {"**1", "**2",        "**3",        "***",
                                          "**0", "0305550100", "0305550101", "*122#02215550102"};
    Telephone& telephone = *house.telephones[index];
    const unsigned move = random_() % 16;
    history += " " + std::to_string(index + 1) + ":";
    if (telephone.rings && move < 10) {
      history += "answer";
      telephone.answer();
    } else if (move < 6) {
      const char* const number = numbers[random_() % std::size(numbers)];
      history += number;
      telephone.dial(number);
    } else if (move < 13) {
      const auto command = static_cast<CallCommand>("\0\1\2\2\3\3\4"[move - 6]);
      history += "R" + std::to_string(static_cast<int>(command));
      telephone.run(command);
    } else {
      history += "hang_up";
      telephone.hang_up();
    }
  }

  void act_outside(std::size_t index) {
    Outsider& party = index == 0 ? house.bob : index == 1 ? house.carol : house.dave;
    history += std::string(" ") + "BCD"[index] + ":";
    if (party.agent->calls().empty()) {
      history += "call";
      house.calls(party, &party == &house.dave ? Household::cheap_number : Household::home_number);
    } else if (!party.offers.empty() && party.agent->answer(party.offers.back().call)) {
      history += "answer";
    } else if (random_() % 2 == 0) {
      history += "leave";
      house.leaves(party);
    }
  }

  std::mt19937 random_;
};

TEST(RandomInput, Svc3_NoCallIsLeftThatNobodyCanHearOrEnd) {
  std::size_t answered = 0;
  for (unsigned seed = 1; seed <= 6; ++seed) {
    RandomDay day(seed);
    for (int round = 0; round < 10; ++round) {
      day.history.clear();
      for (int step = 0; step < 40; ++step) {
        day.step();
        // A flash command or a transfer may keep a call unheard, until its time limit.
        for (int wait = 0; wait < 6 && !day.fault().empty(); ++wait) day.house.run(9s);
        ASSERT_EQ(day.fault(), "") << seed << day.history;
      }
      day.end_everything();
      ASSERT_TRUE(day.house.has_no_calls()) << seed << day.history;
      for (Outsider* party : {&day.house.bob, &day.house.carol, &day.house.dave}) day.house.leaves(*party);
    }
    answered += std::ranges::count_if(day.house.records,
                                      [](const auto& record) { return record.answered.has_value(); });
  }
  EXPECT_GT(answered, 150U);
}

}  // namespace
}  // namespace gm::test
