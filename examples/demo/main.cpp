// gm-demo FOLDER: devices and a network on loopback. It exits 0 only if the audio arrived.
#include <fmt/format.h>

#include <filesystem>

#include "gm/testkit/audio.hpp"
#include "stage.hpp"

namespace gm::demo {
namespace {

void hear_each_other(Stage& stage, const User& one, const User& other) {
  stage.hear(one, other.person().voice, other.person().name);
  stage.hear(other, one.person().voice, one.person().name);
}

void set_up_call(Stage& stage, User& caller, User& callee) {
  stage.step(caller.phone().off_hook());
  stage.hear(caller, rtp::Hertz{425}, "the dial tone");
  stage.step(caller.phone().dial(callee.person().number + "#"));
  stage.wait_for("the bell",
                 [&] { return callee.phone().is_ringing() && caller.sound() == device::Sound::Ringing; });
  stage.hear(caller, rtp::Hertz{425}, "the ringing tone");
  stage.step(callee.phone().off_hook());
  hear_each_other(stage, caller, callee);
}

void hang_up(Stage& stage, User& first, std::initializer_list<User*> others) {
  stage.step(first.phone().on_hook());
  for (User* other : others) {
    stage.wait_for("the call to end", [&] { return other->sound() == device::Sound::Congestion; });
    stage.step(other->phone().on_hook());
  }
}

void fail_over(Stage& stage, std::initializer_list<Device*> devices) {
  if (!stage.is_well()) return;
  stage.network().stop_proxy(0);
  // In place of waiting for the next keep-alive or refresh to find that out.
  for (Device* device : devices) stage.step(device->agent().register_now(device->line()));
  for (Device* device : devices) {
    stage.wait_for(device->person().name + " to move to proxy 2", [&] {
      const auto binding = stage.network().binding(device->person().number);
      return binding && binding->proxy == 1 && device->is_registered();
    });
  }
}

void early_media(Stage& stage, User& caller) {
  constexpr rtp::Hertz announcement{1800};
  stage.step(caller.phone().off_hook());
  stage.step(caller.phone().dial("0305550199#"));
  const auto machine = testkit::MediaPeer::open(stage.platform(), IpAddress::loopback(Family::V4));
  if (!machine) stage.step(fail(machine.error()));
  if (!stage.is_well()) return;
  const testkit::Received invite = stage.network().expect(sip::Method::Invite);
  if (!invite) return;
  testkit::Leg call(invite);
  call.reply_reliably(183, {.headers = "P-Early-Media: sendonly", .body = (*machine)->sdp()});
  call.expect(sip::Method::Prack).reply(200);
  stage.step(testkit::audio_endpoint(invite.message()).map([&](const Endpoint& to) {
    (*machine)->send_tone(announcement, to);
  }));
  stage.hear(caller, announcement, "the announcement");
  (*machine)->stop();
  call.reply(486);
  stage.wait_for("the busy tone", [&] { return caller.sound() == device::Sound::Busy; });
  stage.step(caller.phone().on_hook());
}

void flash_and(Stage& stage, User& user, std::string_view key) {
  stage.step(user.phone().flash());
  stage.step(user.phone().dial(key));
}

void call_waiting(Stage& stage, User& user, User& newcomer) {
  stage.step(newcomer.phone().off_hook());
  stage.step(newcomer.phone().dial(user.person().number + "#"));
  stage.wait_for("the call-waiting tone", [&] {
    return user.sound() == device::Sound::CallWaiting && newcomer.sound() == device::Sound::Ringing;
  });
  stage.hear(user, rtp::Hertz{425}, "the call-waiting tone", 0.1);
  flash_and(stage, user, "2");
  hear_each_other(stage, user, newcomer);
}

void conference(Stage& stage, User& host, User& second, User& third) {
  flash_and(stage, host, "3");
  for (const User* listener : {&host, &second, &third}) {
    for (const User* speaker : {&host, &second, &third}) {
      if (speaker != listener) stage.hear(*listener, speaker->person().voice, speaker->person().name, 0.35);
    }
  }
  hang_up(stage, host, {&second, &third});
}

void transfer(Stage& stage, User& from, User& caller, User& to) {
  set_up_call(stage, caller, from);
  flash_and(stage, from, to.person().number + "#");
  stage.wait_for("the bell", [&] { return to.phone().is_ringing(); });
  stage.step(to.phone().off_hook());
  hear_each_other(stage, from, to);
  stage.step(from.phone().on_hook());
  hear_each_other(stage, caller, to);
  hang_up(stage, to, {&caller});
}

Result<> play(const std::string& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) return fail(Errc::System, fmt::format("cannot make {}: {}", folder, error.message()));
  Stage stage(folder);
  stage.scene("Three devices register");
  Device& first = stage.add_device({"alice", "+49305550100", rtp::Hertz{650}}, "first secret");
  Device& second = stage.add_device({"bob", "+49305550101", rtp::Hertz{1000}}, "second secret");
  Device& third = stage.add_device({"carol", "+49305550102", rtp::Hertz{1400}}, "third secret");
  if (!stage.is_well()) return stage.finish();
  const Result<User*> dave = first.add_extension("dave", "2", rtp::Hertz{2200});
  if (!dave) return fail(dave.error());
  User& alice = first.owner();
  User& bob = second.owner();
  User& carol = third.owner();
  stage.scene("alice calls bob");
  set_up_call(stage, alice, bob);
  hang_up(stage, alice, {&bob});
  stage.scene("Failover: proxy 1 dies, and the devices move to proxy 2");
  fail_over(stage, {&first, &second, &third});
  stage.scene("Early media: alice hears an announcement, and nobody answers");
  early_media(stage, alice);
  stage.scene("Call waiting: carol calls alice, who is talking to bob, and presses flash 2");
  set_up_call(stage, alice, bob);
  call_waiting(stage, alice, carol);
  stage.scene("Conference: alice presses flash 3");
  conference(stage, alice, bob, carol);
  stage.scene("Internal call: alice dials **2 for dave, at the second port of her device. No SIP is sent");
  set_up_call(stage, alice, **dave);
  hang_up(stage, alice, {*dave});
  stage.scene("Transfer: bob calls alice, who presses flash, dials **2, speaks to dave and hangs up");
  transfer(stage, alice, bob, **dave);
  stage.scene("They deregister");
  return stage.finish();
}

}  // namespace
}  // namespace gm::demo

int main(int argc, char** argv) {
  if (argc != 2 || argv[1][0] == '-') {
    std::fputs("usage: gm-demo FOLDER\n", stderr);
    return 2;
  }
  const gm::Result<> outcome = gm::demo::play(argv[1]);
  if (!outcome) {
    std::fprintf(stderr, "gm-demo: %s\n", outcome.error().cause.c_str());
    return 1;
  }
  std::printf("\nThe audio arrived both ways. %s has what each phone heard, and demo.pcap for Wireshark.\n",
              argv[1]);
  return 0;
}
