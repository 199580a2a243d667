#include <gtest/gtest.h>

#include "gm/platform/simulation.hpp"

namespace gm {
namespace {

using namespace std::chrono_literals;

class BehindNat : public testing::TestWithParam<Family> {
 protected:
  static IpAddress ip(int host) {
    return *IpAddress::parse((GetParam() == Family::V4 ? "192.0.2." : "2001:db8::") + std::to_string(host));
  }

  void open(NatOptions options = {}) {
    options.public_addresses = {ip(100)};
    nat = &device.put_behind_nat(std::move(options));
    inside =
        *device.network().open_udp({{ip(1), Port{5060}}}, {[this](Bytes, const Endpoint&) { ++let_in; }});
    outside =
        *proxy.network().open_udp({server}, {[this](Bytes, const Endpoint& from) { seen_from = from; }});
    listener =
        *proxy.network().listen({.local = server}, [this](auto stream) { accepted = std::move(stream); });
    client = *device.network().connect(server, {},
                                       {.on_data = [this](Bytes data) { received += as_text(data); },
                                        .on_closed = [this](const Error& error) { closed = error.code; }});
    simulation.run_for(1s);
  }

  Endpoint send_out() {
    EXPECT_TRUE(inside->send({}, server));
    simulation.run_for(1s);
    return seen_from;
  }

  bool comes_in(UdpSocket& from, const Endpoint& to) {
    EXPECT_TRUE(from.send({}, to));
    simulation.run_for(1s);
    return std::exchange(let_in, 0) == 1;
  }

  Simulation simulation;
  SimulatedHost& device = simulation.add_host({ip(1)});
  SimulatedHost& proxy = simulation.add_host({ip(2)});
  Endpoint server{ip(2), Port{5060}};
  SimulatedNat* nat = nullptr;
  std::unique_ptr<UdpSocket> inside;
  std::unique_ptr<UdpSocket> outside;
  std::unique_ptr<Listener> listener;
  std::unique_ptr<Stream> client;
  std::unique_ptr<Stream> accepted;
  Endpoint seen_from;
  int let_in = 0;
  std::string received;
  std::optional<Errc> closed;
};

TEST_P(BehindNat, OnlyRepliesComeIn) {
  open();
  const Endpoint mapped = send_out();
  EXPECT_EQ(mapped.address, ip(100));
  EXPECT_NE(mapped.port, inside->local().port);
  EXPECT_TRUE(comes_in(*outside, mapped));
  EXPECT_FALSE(comes_in(*outside, inside->local()));
  EXPECT_FALSE(comes_in(**proxy.network().open_udp({{ip(2)}}, {}), mapped));
}

TEST_P(BehindNat, CanKeepPortsAndLetStrangersIn) {
  open({.keeps_ports = true, .filters_unsolicited = false});
  EXPECT_EQ(send_out(), (Endpoint{ip(100), Port{5060}}));
  EXPECT_TRUE(comes_in(**proxy.network().open_udp({{ip(2)}}, {}), seen_from));
}

TEST_P(BehindNat, AMappingEndsWhenIdleOrForgotten) {
  open({.udp_timeout = 30s});
  const Endpoint first = send_out();
  simulation.run_for(25s);
  EXPECT_EQ(send_out(), first);
  simulation.run_for(30s);
  EXPECT_FALSE(comes_in(*outside, first));
  const Endpoint second = send_out();
  EXPECT_NE(second, first);
  nat->forget_udp();
  EXPECT_FALSE(comes_in(*outside, second));
}

TEST_P(BehindNat, AConnectionIsTranslatedUntilItIsIdleTooLong) {
  open({.tcp_timeout = 1h});
  EXPECT_EQ(accepted->remote().address, ip(100));
  ASSERT_TRUE(accepted->send(as_bytes("early")));
  simulation.run_for(1h);
  ASSERT_TRUE(accepted->send(as_bytes("late")));
  simulation.run_for(1min);
  EXPECT_EQ(received, "early");
  EXPECT_FALSE(closed);
}

TEST_P(BehindNat, AForgottenConnectionTimesOutInSilence) {
  open();
  nat->forget_tcp(ForgottenTcp::Silence);
  ASSERT_TRUE(client->send(as_bytes("x")));
  simulation.run_for(14s);
  EXPECT_FALSE(closed);
  simulation.run_for(2s);
  EXPECT_EQ(closed, Errc::Timeout);
}

TEST_P(BehindNat, ANewPublicAddressShowsOnlyAtTheNextUse) {
  open();
  const Endpoint first = send_out();
  nat->set_public_addresses({ip(101)});
  EXPECT_FALSE(comes_in(*outside, first));
  EXPECT_EQ(send_out().address, ip(101));
  EXPECT_FALSE(closed);
  ASSERT_TRUE(client->send(as_bytes("x")));
  simulation.run_for(1s);
  EXPECT_EQ(closed, Errc::Closed);
}

INSTANTIATE_TEST_SUITE_P(, BehindNat, testing::Values(Family::V4, Family::V6));

}  // namespace
}  // namespace gm
