// The kit's own checks must be able to fail, so the device here is a bare socket that can send anything.
#include "gm/testkit/network.hpp"

#include <gtest/gtest.h>

#include "gm/platform/simulation.hpp"
#include "gm/testkit/audio.hpp"

namespace gm::testkit {
namespace {

using namespace std::chrono_literals;
using sip::Method;

class Kit : public testing::Test {
 protected:
  Kit() { EXPECT_TRUE(network.add_proxy(proxy_host, {proxy})); }

  void send_register(int cseq, const std::string& contact = "<sip:+49305550100@192.0.2.100:5060>") {
    send("REGISTER sip:ims.test SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.100:5060;branch=z9hG4bK" +
         std::to_string(cseq) +
         "\r\nMax-Forwards: 70\r\nFrom: <sip:+49305550100@ims.test>;tag=1\r\nTo: "
         "<sip:+49305550100@ims.test>\r\n"
         "Call-ID: kit\r\nCSeq: " +
         std::to_string(cseq) + " REGISTER\r\nContact: " + contact +
         "\r\nExpires: 600\r\nContent-Length: 0\r\n\r\n");
  }
  void send_options() {
    send(
        "OPTIONS sip:ims.test SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.7:5080;rport;branch=z9hG4bK1\r\n"
        "Max-Forwards: 70\r\nFrom: <sip:+49305550100@ims.test>;tag=1\r\nTo: <sip:ims.test>\r\n"
        "Call-ID: kit\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n");
  }
  void send(const std::string& text) { EXPECT_TRUE(device->send(as_bytes(text), proxy)); }

  bool failed_with(std::string_view words) {
    return std::exchange(failures, {}).find(words) != std::string::npos;
  }

  Simulation simulation;
  SimulatedHost& proxy_host = simulation.add_host("192.0.2.1");
  SimulatedHost& device_host = simulation.add_host("192.0.2.100");
  Endpoint proxy = *Endpoint::parse("192.0.2.1:5060");
  std::string failures;
  Network network{simulation.loop(), runner(simulation),
                  [this](const std::string& text) { failures += text; }};
  std::vector<sip::Message> at_device;
  std::unique_ptr<UdpSocket> device = std::move(*device_host.network().open_udp(
      {*Endpoint::parse("192.0.2.100:5060")}, {[this](Bytes data, const Endpoint&) {
        at_device.push_back(sip::Message::parse(std::string(as_text(data))).value());
      }}));
};

TEST_F(Kit, BindingLastsAsLongAsWasGranted) {
  send_register(1);
  network.expect(Method::Register).reply(200, {.headers = "Expires: 60"});
  simulation.run_for(59s);
  ASSERT_EQ(at_device.size(), 1U);
  EXPECT_EQ(at_device[0].get<sip::HeaderId::Contact>()->expires, 60s);
  EXPECT_TRUE(network.binding("0305550100"));
  simulation.run_for(2s);
  EXPECT_FALSE(network.binding("+49305550100"));
  EXPECT_EQ(failures, "");
}

TEST_F(Kit, OptionsIsLeftToAScriptThatWaitsForIt) {
  send_options();
  network.expect(Method::Options).reply(405);
  simulation.run_for(1s);
  ASSERT_EQ(at_device.size(), 1U);
  EXPECT_EQ(at_device[0].status(), 405);
}

TEST_F(Kit, OptionsIsAnsweredWithWhereItCameFrom) {
  send_options();
  network.expect_silence(1s);
  ASSERT_EQ(at_device.size(), 1U);
  EXPECT_EQ(at_device[0].via().text,
            "SIP/2.0/UDP 192.0.2.7:5080;rport=5060;branch=z9hG4bK1;received=192.0.2.100");
}

TEST_F(Kit, RetransmissionIsAnsweredAgainAndNotShown) {
  send_register(1);
  network.expect(Method::Register).reply(403);
  send_register(1);
  network.expect_silence();
  EXPECT_EQ(at_device.size(), 2U);
  EXPECT_EQ(failures, "");
}

TEST_F(Kit, MissingEarlyAndUnwantedMessagesAreFailures) {
  network.expect(Method::Invite).reply(200);
  EXPECT_TRUE(failed_with("expected INVITE"));
  send_register(1);
  network.expect_after(15s, Method::Register);
  EXPECT_TRUE(failed_with("not due before 15 s"));
  send_register(2);
  network.expect_no(Method::Register);
  EXPECT_TRUE(failed_with("unexpected REGISTER"));
  send_register(3);
  network.expect_silence();
  EXPECT_TRUE(failed_with("expected silence"));
  network.expect(Method::Register);
  network.options().services.registrar = true;
  send_register(4);
  network.expect_no(Method::Register);
  EXPECT_TRUE(failed_with("unexpected REGISTER, which the registrar"));
}

TEST_F(Kit, ViolationsAndMalformedMessagesAreFailuresEvenWithNoScript) {
  network.options().services.registrar = true;
  send_register(1, "*");
  simulation.run_for(1s);
  EXPECT_TRUE(failed_with("REG-6"));
  send("junk");
  simulation.run_for(1s);
  EXPECT_TRUE(failed_with("malformed"));
}

TEST_F(Kit, ScriptedHeadersReplaceAndRemoveTheNetworksOwn) {
  network.options().services.registrar = true;
  send_register(1);
  simulation.run_for(1s);
  const Leg leg =
      network.call("+49305550100", {.headers = "From: <tel:+4940555>\nRecord-Route:", .body = "v=0\n"});
  simulation.run_for(1s);
  const sip::Message& invite = at_device.back();
  EXPECT_EQ(invite.from().uri.text, "tel:+4940555");
  EXPECT_EQ(invite.from().tag, leg.tag());
  EXPECT_FALSE(invite.has(sip::HeaderId::RecordRoute));
  EXPECT_EQ(invite.body(), "v=0\r\n");
}

TEST_F(Kit, MediaPeersHearEachOthersToneAndNoOther) {
  const auto speaker = std::move(MediaPeer::open(proxy_host, proxy.address).value());
  const auto listener = std::move(MediaPeer::open(device_host, device->local().address).value());
  speaker->send_tone(rtp::Hertz{440}, listener->local());
  simulation.run_for(1s);
  const std::vector<std::int16_t> heard = listener->take_heard();
  EXPECT_GT(tone_share(heard, rtp::Hertz{440}), 0.95);
  EXPECT_LT(tone_share(heard, rtp::Hertz{1000}), 0.01);
}

}  // namespace
}  // namespace gm::testkit
