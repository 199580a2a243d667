// gm-bench-call: a user agent with the Telekom profile that rings for every call, and then answers it.
#include <string>

#include "gm/platform/asio.hpp"
#include "gm/tr114/user_agent.hpp"
#include "no_media.hpp"
#include "probe.hpp"

namespace {

using namespace gm;

tr114::UserAgentConfig config_for(const bench::CalleeOptions& options) {
  tr114::UserAgentConfig config{.network = {.domain = "ims.test",
                                            .proxy = "127.0.0.1:" + std::to_string(options.proxy_port),
                                            .bind_port = {options.port}}};
  // A device's limits are for a household.
  config.limits.calls = 100'000;
  config.limits.transactions = 1'000'000;
  config.profile.services.max_active_calls = config.limits.calls;
  config.profile.services.max_waiting_calls = config.limits.calls;
  // SIPp takes the registrar's port, and knows only the calls.
  config.profile.registration.subscribe_reg_event = false;
  config.profile.registration.keep_alive = tr114::KeepAlive::Off;
  config.profile.registration.stagger = {};
  return config;
}

int complain(const Error& error) {
  std::fprintf(stderr, "gm-bench-call: %s\n", error.cause.c_str());
  return 1;
}

}  // namespace

int main(int argc, char** argv) {
  const auto options = bench::read_callee_options(argc, argv);
  if (!options) return 2;
  AsioPlatform platform;
  bench::NoMedia media;
  const auto probe = platform.network().open_udp({{IpAddress::loopback(Family::V4), {options->probe_port}}},
                                                 {[](Bytes, const Endpoint&) { bench::take_reading(); }});
  if (!probe) return complain(probe.error());
  auto agent = tr114::UserAgent::create(platform, media, config_for(*options));
  if (!agent) return complain(agent.error());

  unsigned registered = 0;
  // The caller sees whatever fails here.
  agent->add_listener({.on_registration =
                           [&](const tr114::RegistrationEvent& event) {
                             const bool success = event.state == tr114::RegistrationState::Registered;
                             if (success && ++registered == options->lines) bench::say_ready();
                           },
                       .on_incoming_call = [&](const auto& offer) { (void)agent->ring(offer.call); },
                       .on_call =
                           [&](const tr114::CallStatus& call) {
                             if (call.state == tr114::CallState::Early) (void)agent->answer(call.call);
                           }});
  // The number that is called comes last, where a search ends.
  for (unsigned left = options->lines; left-- > 0;) {
    const auto line = agent->add_line({"+4930" + std::to_string(5550100 + left)});
    if (!line) return complain(line.error());
  }
  platform.run();
}
