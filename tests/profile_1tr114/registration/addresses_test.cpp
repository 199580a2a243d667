// Addresses, links and routes that change under a line (REG-11), and the way out of the device (NET-10).
#include "fixture.hpp"

namespace gm::tr114 {
namespace {

class Addresses : public LineTest, public testing::WithParamInterface<std::tuple<TransportChoice, Family>> {
 protected:
  Addresses() {
    const auto [transport, family] = GetParam();
    config.network.transport = transport;
    config.network.family = family;
    const std::size_t proxy = family == Family::V6 ? add_proxy(proxy_host, "2001:db8::1") : 0;
    simulation.dns().set("p0.ims.test", DnsType::Aaaa, {network.address(proxy).address});
    publish({0});
    network.options().services.registrar = true;
  }

  /// The device's nth address in the family under test.
  static IpAddress address(int n) {
    return ip((std::get<Family>(GetParam()) == Family::V6 ? "2001:db8::" : "192.0.2.") +
              std::to_string(100 + n));
  }
  void start_and_register() {
    start();
    ASSERT_TRUE(registered());
    simulation.run_for(10s);
  }
  bool registers_from(const IpAddress& source, Duration within) {
    return simulation.run_until(
        [&] { return agent->is_registered(line) && network.binding(number)->device.address == source; },
        within);
  }
};

TEST_P(Addresses, Reg11_AReplacedAddressIsNoticedWithoutTheApplication) {
  start_and_register();
  device_host.set_addresses({address(1)});
  EXPECT_TRUE(registers_from(address(1), 5s));
  EXPECT_EQ(status().counters.requests, 2U);
  EXPECT_EQ(events.at(1).cause, Cause::AddressChanged);

  simulation.add_tap([](const Packet& packet) { EXPECT_NE(packet.from.address, address(0)); });
  simulation.run_for(10min);
}

TEST_P(Addresses, Reg11_ANameServerThatIsNotBackYetDoesNotHoldUpTheNewRegistration) {
  start_and_register();
  simulation.dns().set_down(true);
  device_host.set_addresses({address(1)});
  EXPECT_TRUE(registers_from(address(1), 2s));
}

TEST_P(Addresses, Reg11_AnAddressThatComesLongAfterTheLastOneWentEndsTheBackOff) {
  start_and_register();
  for (const int next : {1, 1, 0}) {
    device_host.set_addresses({});
    simulation.run_for(2h);
    EXPECT_FALSE(registered());
    device_host.set_addresses({address(next)});
    EXPECT_TRUE(registers_from(address(next), 5s));
  }
}

TEST_P(Addresses, Reg11_ALinkThatReturnsEndsTheBackOff) {
  start_and_register();
  for (const LinkState outage : {LinkState::Down, LinkState::NoCarrier}) {
    device_host.set_link(outage);
    simulation.run_for(3h);
    EXPECT_FALSE(registered());
    device_host.set_link(LinkState::Up);
    EXPECT_TRUE(registers_from(address(0), 5s));
  }
}

TEST_P(Addresses, Reg11_ARouteThatReturnsIsFollowedByARegister) {
  start_and_register();
  device_host.set_link(LinkState::Down);
  simulation.run_for(3s);
  const auto before = status().counters.requests;
  device_host.set_link(LinkState::Up);
  simulation.run_for(5s);
  EXPECT_EQ(status().counters.requests, before + 1);
  EXPECT_TRUE(registered());
}

TEST_P(Addresses, Reg11_AnAddressThatComesBesideOursChangesNothing) {
  start_and_register();
  device_host.set_addresses({address(0), address(1)});
  simulation.run_for(1min);
  EXPECT_EQ(status().counters.requests, 1U);
}

TEST_P(Addresses, Reg11_AddressesThatKeepChangingAreFollowedEverMoreSlowly) {
  start_and_register();
  for (int change = 1; change <= 300; ++change) {
    device_host.set_addresses({address(change % 100)});
    simulation.run_for(1s);
  }
  EXPECT_LE(status().counters.requests, 14U);
  EXPECT_TRUE(registers_from(address(0), 61s));
  simulation.run_for(3min);
  device_host.set_addresses({address(1)});
  EXPECT_TRUE(registers_from(address(1), 5s));
}

TEST_P(Addresses, Reg11_WithoutAWatchTheChangeShowsAtAKeepAliveOrBeforeACall) {
  device_host.set_can_watch_addresses(false);
  start_and_register();
  device_host.set_addresses({address(1)});
  EXPECT_TRUE(registers_from(address(1), 30s));
  device_host.set_addresses({address(2)});
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  EXPECT_EQ(network.expect(Method::Invite).flow().device.address, address(2));
}

TEST_P(Addresses, Reg11_ALackOfDescriptorsIsNoLostAddress) {
  start_and_register();
  device_host.set_out_of_descriptors(true);
  device_host.set_addresses({address(0), address(1)});
  simulation.run_for(2h);
  EXPECT_EQ(status().counters.refreshes, 2U);
  EXPECT_EQ(events.size(), 1U);
}

TEST_P(Addresses, Reg4_ANewAddressEndsTheWaitAfterForbiddenButTheSameOneDoesNot) {
  network.options().services.registrar = false;
  start();
  network.expect(Method::Register).reply(403);
  network.expect_after(15s, Method::Register).reply(403);
  settle();
  device_host.set_link(LinkState::Down);
  simulation.run_for(5s);
  device_host.set_link(LinkState::Up);
  network.expect_no(Method::Register, 10min);
  device_host.set_addresses({address(1)});
  network.expect(Method::Register);
}

TEST_P(Addresses, Net10_DnsAndSipLeaveByTheBindAddressTheInterfaceAndTheMark) {
  device_host.set_addresses({address(0), address(1), address(2)});
  config.network.bind = address(1);
  config.network.egress = {"voice", 7};
  IpAddress expected = address(1);
  int seen = 0;
  const auto check = [&](const IpAddress& from, const Egress& egress) {
    EXPECT_EQ(from, expected);
    EXPECT_EQ(egress, config.network.egress);
    ++seen;
  };
  simulation.dns().observe_questions(
      [&](const DnsQuestion& question) { check(question.from, question.egress); });
  simulation.add_tap([&](const Packet& packet) {
    if (as_text(packet.data).starts_with("REGISTER")) check(packet.from.address, packet.egress);
  });
  start_and_register();
  expected = address(2);
  ASSERT_TRUE(agent->address_changed(expected));
  EXPECT_TRUE(registers_from(expected, 5s));
  EXPECT_EQ(seen, 8) << "NAPTR, SRV, an address and a REGISTER, from each address";
}

TEST_P(Addresses, Net10_WithoutABindAddressThatOfTheInterfaceIsTaken) {
  device_host.set_addresses({address(0), address(1)});
  device_host.set_interface("voice", {address(1)});
  config.network.egress.interface_name = "voice";
  start();
  EXPECT_TRUE(registers_from(address(1), 1s));
}

INSTANTIATE_TEST_SUITE_P(Each, Addresses,
                         testing::Combine(testing::Values(TransportChoice::Udp, TransportChoice::Tcp,
                                                          TransportChoice::Tls),
                                          testing::Values(Family::V4, Family::V6)));

TEST(Egress, Net10_AnImpossibleInterfaceNameIsRefused) {
  for (const char* name : {"sixteen-letters.", "a/b", "a b", "eth0:1", "a\n", ".."}) {
    const auto checked = check(NetworkConfig{.domain = "ims.test", .egress = {name}});
    ASSERT_FALSE(checked) << name;
    EXPECT_NE(checked.error().cause.find("interface"), std::string::npos);
  }
  EXPECT_TRUE(check(NetworkConfig{.domain = "ims.test", .egress = {"eth0.132", 1}}));
}

}  // namespace
}  // namespace gm::tr114
