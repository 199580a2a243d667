// A line that an ACS has disabled, and that still has a call.
#include "fixture.hpp"

namespace gm::test {
namespace {

TEST_F(Acs, Svc5_ReplacesDoesNotRingADisabledLineThatLacksTheFeature) {
  config.profile.features.replaces = false;
  boot_in_service();
  int offers = 0;
  agent->add_listener({.on_incoming_call = [&](const IncomingCall&) { ++offers; }});
  const Talk call = talk(1);
  set({{"SIP.Client.1.Enable", "false"}});
  const std::string replaces =
      "Replaces: " + call.far.call_id() + ";to-tag=" + call.far.device_tag() + ";from-tag=" + call.far.tag();
  network.call(first_number, {replaces, Exchange::offer_sdp()}).expect(480);
  EXPECT_EQ(offers, 0);
}

}  // namespace
}  // namespace gm::test
