// NET-8: agreeing on mediasec while registering.
#include "fixture.hpp"
#include "gm/rtp/srtp.hpp"

namespace gm::tr114 {
namespace {

class MediasecLine : public LineTest {
 protected:
  MediasecLine() {
    publish({0});
    config.network.transport = TransportChoice::Tls;
    config.network.mediasec = true;
    config.srtp = SrtpUse::WithTls;
    media = rtp::make_software_engine(device_host, {.srtp = srtp.get()});
    config.profile.registration.subscribe_reg_event = true;
    network.options().profile.features.mediasec = true;
  }
  ~MediasecLine() override {
    agent.reset();
    media.reset();
  }

  const std::unique_ptr<rtp::Srtp> srtp = rtp::make_libsrtp().value();
  const testkit::Content offer{
      "Security-Server: msrp-tls;mediasec\nSecurity-Server: sdes-srtp;mediasec\nSecurity-Server: "
      "dtls-srtp;mediasec"};
  const std::string echo = "msrp-tls;mediasec, sdes-srtp;mediasec, dtls-srtp;mediasec";
};

TEST_F(MediasecLine, Net8_After401TheListIsEchoedAndSecurityClientKept) {
  start();
  const Received first = network.expect(Method::Register).reply(401, offer);
  EXPECT_EQ(first.header("Security-Client"), "sdes-srtp;mediasec");
  EXPECT_EQ(first.header("Require"), "mediasec");
  EXPECT_EQ(first.header("Proxy-Require"), "mediasec");
  const Received second = network.expect(Method::Register).reply(200);
  EXPECT_EQ(second.header("Security-Verify"), echo);
  EXPECT_EQ(second.header("Security-Client"), "sdes-srtp;mediasec");
  EXPECT_EQ(second.header("Require"), "mediasec");
  EXPECT_TRUE(status().mediasec);

  const Received other = network.expect(Method::Subscribe);
  EXPECT_EQ(other.header("Security-Verify"), echo);
  EXPECT_EQ(other.header("Proxy-Require"), "mediasec");
  EXPECT_EQ(other.header("Security-Client"), "");
}

TEST_F(MediasecLine, Net8_After494SecurityClientIsDroppedAndASecond494IsAFailure) {
  start();
  network.expect(Method::Register).reply(494, offer);
  const Received second = network.expect(Method::Register).reply(494, {"Security-Server: other;mediasec"});
  EXPECT_EQ(second.header("Security-Verify"), echo);
  EXPECT_EQ(second.header("Security-Client"), "");
  EXPECT_EQ(last_event().status, 494);
  EXPECT_EQ(network.expect_between(30s, 60s, Method::Register).header("Security-Verify"), "");
}

TEST_F(MediasecLine, Net8_TheListMayComeInThe200OrNotAtAll) {
  start_registered();
  EXPECT_FALSE(status().mediasec);
  EXPECT_EQ(network.expect(Method::Subscribe).reply(489).header("Require"), "");
  network.expect(Method::Register, 1h).reply(200, offer);
  EXPECT_TRUE(status().mediasec);
}

}  // namespace
}  // namespace gm::tr114
