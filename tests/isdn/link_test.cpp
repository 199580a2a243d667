// Q.921, frame by frame.
#include "bus.hpp"
#include "isdn/link/layer2.hpp"

namespace gm::test {
namespace {

struct IsdnLink : testing::Test, device::IsdnLinkInput {
  void start(device::IsdnMode mode = device::IsdnMode::Multipoint) {
    layer2.emplace(host, bus, mode, device::IsdnTiming{});
    layer2->attach(this);
  }
  /// Until the link of TEI 0 is up.
  void start_link() {
    start();
    ASSERT_EQ(reply("0001 7f"), "000173 ");
    told.clear();
  }
  std::string frames(Duration after = 10ms) {
    simulation.run_for(after);
    std::string text;
    for (const std::string& frame : std::exchange(bus.sent, {})) text += frame + " ";
    return text;
  }
  std::string reply(const std::string& frame) {
    bus.from_terminal(octets(frame));
    return frames();
  }
  /// The TEI as it stands in an address.
  std::string request_tei() {
    const std::string assigned = reply("fcff03 0f 1234 01 ff");
    EXPECT_NE(assigned.find("feff030f123402"), std::string::npos) << assigned;
    return assigned.substr(assigned.size() - 3, 2);
  }
  void send() { layer2->send(0, octets("08010175")); }

  void established(device::Tei tei) override { told += "up" + std::to_string(tei) + " "; }
  void released(device::Tei tei) override { told += "down" + std::to_string(tei) + " "; }
  void message(device::Tei /*tei*/, Bytes message) override { told += to_hex(message) + " "; }

  Simulation simulation{1};
  SimulatedHost& host = simulation.add_host("192.0.2.100");
  std::unique_ptr<rtp::SoftwareEngine> engine = rtp::make_software_engine(host);
  Bus bus{simulation.loop(), *engine};
  std::optional<dss1::Layer2> layer2;
  std::string told;
};

TEST_F(IsdnLink, EachTerminalGetsATeiOfItsOwn) {
  start();
  const std::string first = request_tei();
  EXPECT_GE(octets(first)[0] >> 1, 64);
  EXPECT_NE(request_tei(), first);
  EXPECT_EQ(reply("00" + first + "7f"), "00" + first + "73 ");
  EXPECT_EQ(reply("fcff03 0f 1234 01 83"), "feff030f12340383 ");
  EXPECT_EQ(reply("fcff03 0f 1234 01 03"), "");
}

TEST_F(IsdnLink, TeisOfTerminalsThatHaveLeftAreTakenBack) {
  start();
  const std::string staying = request_tei();
  for (int i = 1; i < 16; ++i) request_tei();
  EXPECT_TRUE(reply("fcff03 0f 1234 01 ff").ends_with("feff030f123403ff "));
  reply("fcff03 0f 0001 05" + staying);
  const std::string removals = frames(2s);
  EXPECT_NE(removals.find("0f000006"), std::string::npos);
  EXPECT_EQ(removals.find("0f000006" + staying), std::string::npos);
  request_tei();
}

TEST_F(IsdnLink, ATeiThatTwoTerminalsHaveIsRemoved) {
  start();
  EXPECT_EQ(reply("0081 7f"), "008173 ");
  EXPECT_EQ(reply("0281 73"), "feff030f00000481 ");
  reply("fcff03 0f 0001 05 81");
  reply("fcff03 0f 0002 05 81");
  EXPECT_EQ(frames(1s), "feff030f00000681 feff030f00000681 ");
  EXPECT_EQ(told, "up64 down64 ");
}

TEST_F(IsdnLink, PointToPointBringsUpTeiZeroAndKnowsNoOther) {
  start(device::IsdnMode::PointToPoint);
  EXPECT_EQ(frames(), "02017f ");
  EXPECT_EQ(reply("0001 7f"), "000173 ");
  EXPECT_EQ(told, "");
  reply("0201 73");
  EXPECT_EQ(told, "up0 ");
  EXPECT_EQ(reply("0081 7f"), "");
  EXPECT_EQ(reply("fcff03 0f 1234 01 ff"), "feff030f123403ff ");
  EXPECT_EQ(reply("0001 53"), "000173 ");
  EXPECT_EQ(reply("0001 53"), "00011f ");
  EXPECT_EQ(told, "up0 down0 ");
}

TEST_F(IsdnLink, ALostFrameOfOursIsSentAgainAfterAPoll) {
  start_link();
  send();
  send();
  EXPECT_EQ(frames(990ms), "0201000008010175 ");
  EXPECT_EQ(frames(20ms), "02010101 ");
  EXPECT_EQ(reply("0201 0101"), "0201000008010175 ");
  EXPECT_EQ(reply("0201 0102"), "0201020008010175 ");
  EXPECT_EQ(reply("0201 0902"), "0201020008010175 ");
}

TEST_F(IsdnLink, AFrameOutOfSequenceIsRejectedOnce) {
  start_link();
  EXPECT_EQ(reply("0001 0200 bb"), "00010900 ");
  EXPECT_EQ(reply("0001 0400 cc"), "");
  EXPECT_EQ(reply("0001 0000 aa"), "00010102 ");
  EXPECT_EQ(reply("0001 0201 bb"), "00010105 ");
  EXPECT_EQ(told, "aa bb ");
}

TEST_F(IsdnLink, ABusyTerminalIsPolledUntilItIsReady) {
  start_link();
  reply("0201 0500");
  send();
  EXPECT_EQ(frames(1s), "02010101 ");
  EXPECT_EQ(reply("0201 0501"), "");
  EXPECT_EQ(frames(1s), "02010101 ");
  EXPECT_EQ(reply("0201 0101"), "0201000008010175 ");
}

TEST_F(IsdnLink, ASilentTerminalIsPolledThenResetThenGivenUp) {
  start_link();
  EXPECT_EQ(frames(9900ms), "");
  EXPECT_EQ(frames(4s), "02010101 02010101 02010101 02010101 ");
  EXPECT_EQ(frames(4s), "02017f 02017f 02017f 02017f ");
  EXPECT_EQ(told, "");
  frames(200ms);
  EXPECT_EQ(told, "down0 ");
}

TEST_F(IsdnLink, ABadNumberOrFrameResetsTheLink) {
  start_link();
  for (const char* frame : {"0201 010a", "0001 ff", "0201 87 0000000000", "0201 0f"}) {
    EXPECT_EQ(reply(frame), "02017f ") << frame;
    reply("0201 73");
  }
}

TEST_F(IsdnLink, FramesWaitForLayerOneButNotForEver) {
  bus.plugged = false;
  start();
  layer2->broadcast(octets("08010175"));
  EXPECT_EQ(frames(3s), "");
  bus.plugged = true;
  layer2->broadcast(octets("08010275"));
  EXPECT_EQ(frames(), "02ff0308010275 ");
}

}  // namespace
}  // namespace gm::test
