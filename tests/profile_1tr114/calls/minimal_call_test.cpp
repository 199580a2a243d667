// The example program, against the test kit's network on loopback.
#include <algorithm>
#include <cstdio>
#include <fstream>

#include "fixture.hpp"
#include "gm/platform/asio.hpp"
#include "gm/testkit/audio.hpp"

namespace gm::test {
namespace {

TEST(MinimalCall, RegistersCallsAndDeregistersInFortyLines) {
  std::ifstream source(GM_SOURCE_DIR "/examples/minimal_call/main.cpp");
  ASSERT_TRUE(source);
  EXPECT_LE(std::count(std::istreambuf_iterator<char>(source), {}, '\n'), 40);

  AsioPlatform platform;
  testkit::Network network(platform.loop(), testkit::runner(platform),
                           [](const std::string& text) { ADD_FAILURE() << text; },
                           {.services = {.registrar = true}});
  const IpAddress loopback = IpAddress::loopback(Family::V4);
  ASSERT_TRUE(network.add_proxy(platform, {.address = {loopback}}));
  network.add_account(own_number, "secret");
  const auto callee = testkit::MediaPeer::open(platform, loopback).value();

  const std::string command = "timeout 120 '" GM_MINIMAL_CALL "' ims.test " + own_number + " secret 030555 " +
                              network.address().to_string();
  std::FILE* program = popen(command.c_str(), "r");
  ASSERT_NE(program, nullptr);
  Far far(network.expect(Method::Invite, 60s));
  far.reply(200, {.body = callee->sdp()}).expect(Method::Ack, 30s);
  far.send(Method::Bye).expect(200, 30s);
  EXPECT_TRUE(platform.run_until([&] { return !network.binding(own_number); }, 30s));

  std::string output(256, '\0');
  output.resize(std::fread(output.data(), 1, output.size(), program));
  EXPECT_EQ(pclose(program), 0);
  EXPECT_EQ(output, "calling\nactive\nended: the peer hung up\n");
}

}  // namespace
}  // namespace gm::test
