// A gateway on hardware that does everything itself, and parties to talk to.
#pragma once

#include "gm/device/pots.hpp"
#include "support/party.hpp"

namespace gm::test {

using device::Sound;
using tr114::CallId;
using tr114::CallState;

struct SmartPort final : device::PotsDriver {
  explicit SmartPort(rtp::ChannelId its_channel) : id(its_channel) {}
  device::PotsFeatures features() const override { return {true, true, true, true, true}; }
  rtp::ChannelId channel() const override { return id; }
  void attach(device::PotsInput* to) override { input = to; }
  void set_ringing(bool on) override { ringing = on; }
  void play(Sound what, const rtp::Tone* /*tone*/) override { sound = what; }
  void show_caller(const tr114::Identity& caller, bool /*waiting*/) override { display = caller.number; }

  rtp::ChannelId id;
  device::PotsInput* input = nullptr;
  bool off_hook = false;
  bool ringing = false;
  Sound sound = Sound::Silence;
  std::string display;
};

struct Home : Exchange {
  /// The others follow a REFER, so that transfers complete.
  explicit Home(const tr114::Profile& profile = tr114::telekom(), std::uint64_t seed = 1) : Exchange(seed) {
    config.profile.features.incoming_refer = true;
    bob = &add_party();
    carol = &add_party();
    dave = &add_party();
    config.profile = profile;
    user = &add_party();
    gateway.emplace(*user->agent, device::PotsHandlers{.on_error = [this](const auto&) { ++errors; }});
    EXPECT_TRUE(gateway->add_port(port, {.lines = {user->line}}));
  }

  void set_hook(SmartPort& phone, bool off) {
    if (std::exchange(phone.off_hook, off) != off) off ? phone.input->off_hook() : phone.input->on_hook();
    settle();
  }
  void lift() { set_hook(port, true); }
  void hang_up() { set_hook(port, false); }
  /// `R` is the flash key.
  void press(std::string_view keys, SmartPort* phone = nullptr) {
    device::PotsInput& input = *(phone != nullptr ? phone : &port)->input;
    for (const char key : keys) key == 'R' ? input.flash() : input.key(key);
    settle();
  }
  CallId call_from(Party& party) {
    const CallId call = party.dial(user->number);
    settle();
    return call;
  }
  void leave(Party& party) {
    for (const CallId call : party.agent->calls()) (void)party.agent->hang_up(call);
    settle();
  }
  void talk_to_bob() {
    lift();
    press(bob->number + "#");
    answer(*bob);
  }
  void consult_carol() {
    talk_to_bob();
    press("R" + carol->number + "#");
    answer(*carol);
  }

  /// The port's sound or `bell`, and a letter each for bob, carol and dave: no call (-), unanswered (u), held
  /// (h) or active (A).
  std::string picture() const {
    std::string text = (port.ringing ? "bell" : std::string(to_string(port.sound))) + " ";
    for (const Party* party : {bob, carol, dave}) text += party->letter();
    return text;
  }

  Party *bob, *carol, *dave, *user;
  SmartPort port{HardwareEngine::handset};
  SmartPort second_port{HardwareEngine::second_handset};
  int errors = 0;
  std::optional<device::PotsGateway> gateway;
};

}  // namespace gm::test
