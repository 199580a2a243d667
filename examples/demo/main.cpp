// gm-demo FOLDER: devices and a network on loopback. It exits 0 only if the audio arrived.
#include <fmt/core.h>

#include <filesystem>

#include "stage.hpp"

namespace gm::demo {
namespace {

void hear_each_other(Stage& stage, const Device& one, const Device& other) {
  stage.hear(one, other.person().voice, other.person().name);
  stage.hear(other, one.person().voice, one.person().name);
}

void first_call(Stage& stage, Device& caller, Device& callee) {
  stage.scene(fmt::format("{} calls {}", caller.person().name, callee.person().name));
  stage.step(caller.phone().off_hook());
  stage.hear(caller, rtp::Hertz{425}, "the dial tone");
  stage.step(caller.phone().dial(callee.person().number + "#"));
  stage.wait_for("the bell",
                 [&] { return callee.phone().is_ringing() && caller.sound() == device::Sound::Ringing; });
  stage.hear(caller, rtp::Hertz{425}, "the ringing tone");
  stage.step(callee.phone().off_hook());
  hear_each_other(stage, caller, callee);
  stage.step(caller.phone().on_hook());
  stage.wait_for("the call to end", [&] { return callee.sound() == device::Sound::Congestion; });
  stage.step(callee.phone().on_hook());
}

Result<> play(const std::string& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) return fail(Errc::System, fmt::format("cannot make {}: {}", folder, error.message()));
  Stage stage(folder);
  stage.scene("Two devices register");
  Device& alice = stage.add_device({"alice", "+49305550100", "first secret", rtp::Hertz{650}});
  Device& bob = stage.add_device({"bob", "+49305550101", "second secret", rtp::Hertz{1000}});
  first_call(stage, alice, bob);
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
