// Registers, calls a number, and ends with the call. A device would also give dial() its handset.
#include <cstdio>

#include "gm/platform/asio.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/user_agent.hpp"

using namespace gm;

static int report(std::string_view text, int exit_code) {
  std::printf("%.*s\n", static_cast<int>(text.size()), text.data());
  std::fflush(stdout);
  return exit_code;
}

int main(int argc, char** argv) {
  if (argc < 5 || argc > 6) return report("usage: minimal_call DOMAIN OWN_NUMBER PASSWORD NUMBER [PROXY]", 2);
  AsioPlatform platform;
  const auto media = rtp::make_software_engine(platform);
  auto agent = tr114::UserAgent::create(platform, *media,
                                        {.network = {.domain = argv[1], .proxy = argc > 5 ? argv[5] : ""}});
  if (!agent) return report(agent.error().cause, 2);

  bool answered = false;
  agent->add_listener({.on_incoming_call = [&](const auto& offer) { (void)agent->reject(offer.call); },
                       .on_call =
                           [&](const tr114::CallStatus& call) {
                             if (!call.outgoing) return;
                             answered = answered || call.state == tr114::CallState::Active;
                             report(call.end ? "ended: " + call.end->detail : to_string(call.state), 0);
                             if (call.end) agent->shutdown([&] { platform.stop(); });
                           }});
  const auto line = agent->add_line({.number = argv[2], .password = argv[3]});
  if (!line) return report(line.error().cause, 2);
  const auto call = agent->dial(*line, argv[4]);  // It waits for the registration.
  if (!call) return report(call.error().cause, 2);
  platform.run();
  return answered ? 0 : 1;
}
