// Runs the callbacks of household.cpp against the test kit's network in virtual time, and prints what the
// network sees. It exits 1 if that is not what the callbacks should cause.
#include <cstdio>

#include "gm/platform/simulation.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/testkit/network.hpp"
#include "gm/tr114/user_agent.hpp"
#include "household.hpp"

using namespace gm;

int main() {
  bool failed = false;
  const auto show = [&failed](const char* what, const std::string& seen, std::string_view expected) {
    std::printf("%s: %s\n", what, seen.c_str());
    failed = failed || seen.find(expected) == std::string::npos;
  };

  Simulation simulation;
  testkit::Network network(simulation.loop(), testkit::runner(simulation),
                           [&failed](const std::string& text) {
                             std::puts(text.c_str());
                             failed = true;
                           },
                           {.services = {.registrar = true}});
  if (!network.add_proxy(simulation.add_host("192.0.2.1"), {*Endpoint::parse("192.0.2.1:5060")})) return 1;

  Household household{.blocked_callers = {"+49305550666"},
                      .area_code = "030",
                      .bar_premium_rate = true,
                      .access_network = "ADSL2+"};
  Platform& router = simulation.add_host("192.0.2.100");
  const auto media = rtp::make_software_engine(router);
  tr114::UserAgentConfig config;
  config.network.domain = "ims.test";
  config.network.proxy = "192.0.2.1";
  config.policy = make_policy(household);
  auto agent = tr114::UserAgent::create(router, *media, std::move(config));
  const std::string own_number = "+49305550100";
  const auto line =
      agent.and_then([&](tr114::UserAgent& made) { return made.add_line({.number = own_number}); });
  if (!line || !simulation.run_until([&] { return agent->is_registered(*line); }, std::chrono::minutes(1)))
    return 1;

  const auto dial = [&](std::string_view number) {
    const auto call = agent->dial(*line, number);
    return call ? network.expect(sip::Method::Invite).reply(486).uri() : call.error().cause;
  };
  show("a local number", dial("5550199"), "sip:0305550199@");
  show("an emergency call", dial("112"), "sip:112@");
  show("a premium-rate number", dial("09001234567"), "barred");

  const auto refusal = network.call(own_number, {.headers = "From: <tel:+49305550666>"}).expect(603);
  show("a blocked caller", std::string(refusal->start_line()), "603");
  household.forward_to = "+491715550123";
  show("a call while away", network.call(own_number).expect(302).header("Contact"), household.forward_to);
  return failed ? 1 : 0;
}
