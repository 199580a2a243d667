#include "platform_suite/suite.hpp"

namespace gm::test {
namespace {

using Udp = Suite;
using UdpFaults = SuiteWithFaults;
GM_RUN_ON_EVERY_PLATFORM(Udp);
GM_RUN_ON_EVERY_PLATFORM(UdpFaults);

TEST_P(Udp, Net5_EmptyAndLargestDatagramsArrive) {
  const Mailbox here(network, {{IpAddress::any(ours.family())}});
  const Mailbox there(bed->peer(), {{theirs}});
  const std::string largest(v4 ? 65507 : 65527, 'x');
  ASSERT_TRUE(here.send("", there.local()));
  ASSERT_TRUE(here.send(largest, there.local()));
  EXPECT_EQ(error_of(here.send(largest + 'x', there.local())), Errc::TooBig);
  EXPECT_TRUE(there.datagrams.empty()) << "a handler ran inside send()";
  ASSERT_TRUE(eventually([&] { return there.datagrams.size() == 2; }));
  EXPECT_TRUE(there.datagrams == (std::vector<std::string>{"", largest}));
  EXPECT_EQ(there.from, (Endpoint{ours, here.local().port}));
}

TEST_P(Udp, AnIcmpErrorNamesItsTargetAndDoesNotFailTheNextSend) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  const Endpoint closed = Mailbox(bed->peer(), {{theirs}}).local();
  // Linux limits its rate of ICMP errors after six.
  for (int i = 0; i < 5; ++i) {
    ASSERT_TRUE(here.send("lost", closed));
    ASSERT_TRUE(here.send("found", there.local()));
  }
  ASSERT_TRUE(eventually([&] { return there.datagrams.size() == 5 && here.errors.size() == 5; }));
  EXPECT_EQ(here.errors.back().remote, closed);
  EXPECT_EQ(here.errors.back().error.code, Errc::Unreachable);
}

TEST_P(Udp, AHandlerMayDestroyItsSocket) {
  std::unique_ptr<UdpSocket> socket;
  int calls = 0;
  socket = network.open_udp({{ours}}, {[&](Bytes, const Endpoint&) { socket.reset(), ++calls; }}).value();
  for (int i = 0; i < 3; ++i) ASSERT_TRUE(socket->send(as_bytes("x"), socket->local()));
  ASSERT_TRUE(eventually([&] { return calls > 0; }));
  pause();
  EXPECT_EQ(calls, 1);
}

TEST_P(Udp, BadOptionsAreExplained) {
  const Mailbox first(network, {{ours}});
  const auto second = network.open_udp({first.local()}, {});
  ASSERT_EQ(error_of(second), Errc::System);
  EXPECT_NE(second.error().cause.find("cannot bind to " + first.local().to_string()), std::string::npos);
  EXPECT_EQ(error_of(network.open_udp({{IpAddress::any(ours.family()), first.local().port}}, {})),
            Errc::System);
  EXPECT_EQ(error_of(network.open_udp({{ours}, Dscp{64}}, {})), Errc::InvalidArgument);
  const IpAddress of_other_family = IpAddress::loopback(v4 ? Family::V6 : Family::V4);
  EXPECT_EQ(error_of(first.send("", {of_other_family, first.local().port})), Errc::InvalidArgument);
  EXPECT_EQ(network.source_address_for(theirs).value(), ours);
}

TEST_P(Udp, ALackOfDescriptorsIsNoLostAddress) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  const auto watch = network.watch_addresses([] {});
  bed->set_out_of_descriptors(true);
  const auto opened = error_of(network.open_udp({{ours}}, {}));
  const auto connected = error_of(network.connect(there.local(), {}, {}));
  const auto routed = error_of(network.source_address_for(theirs));
  const bool has_address = network.has_address(ours);
  const auto sent = error_of(here.send("x", there.local()));
  bed->set_out_of_descriptors(false);
  EXPECT_EQ(opened, Errc::System);
  EXPECT_EQ(connected, Errc::System);
  EXPECT_EQ(routed, Errc::System);
  EXPECT_TRUE(has_address);
  EXPECT_EQ(sent, std::nullopt);
}

TEST_P(UdpFaults, Net10_TheEgressShowsInTheTapAndAMissingInterfaceIsUnreachable) {
  const Egress voice{bed->interface_name(), 7};
  std::vector<Egress> tapped;
  bed->add_tap([&](const Packet& packet) {
    if (packet.outgoing) tapped.push_back(packet.egress);
  });
  const Mailbox here(network, {.local = {ours}, .egress = voice});
  const Mailbox there(bed->peer(), {{theirs}});
  ASSERT_TRUE(here.send("x", there.local()));
  establish({.egress = voice});
  ASSERT_TRUE(client.stream->send(as_bytes("x")));
  ASSERT_TRUE(eventually([&] { return !there.datagrams.empty() && !server.received.empty(); }));
  EXPECT_EQ(tapped, (std::vector{voice, voice}));
  EXPECT_EQ(network.source_address_by(voice, theirs).value(), ours);

  const Egress missing{"ppp7"};
  EXPECT_EQ(error_of(network.open_udp({.local = {ours}, .egress = missing}, {})), Errc::Unreachable);
  EXPECT_EQ(error_of(network.connect(there.local(), {.egress = missing}, {})), Errc::Unreachable);
  EXPECT_EQ(error_of(network.listen({.local = {ours}, .egress = missing}, {})), Errc::Unreachable);
  EXPECT_EQ(error_of(network.source_address_by(missing, theirs)), Errc::Unreachable);
  resolver = device.open_resolver({.servers = {bed->name_server()}, .egress = missing}).value();
  EXPECT_EQ(error_of(ask()), Errc::Unreachable);
  EXPECT_EQ(error_of(network.source_address_by({"sixteen-letters!"}, theirs)), Errc::InvalidArgument);
}

TEST_P(UdpFaults, Net9_ALinkThatIsDownHasNoRouteAndNoIpv6Address) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  bed->set_link(LinkState::Down);
  EXPECT_EQ(error_of(here.send("lost", there.local())), Errc::Unreachable);
  EXPECT_EQ(error_of(network.connect(there.local(), {}, {})), Errc::Unreachable);
  EXPECT_EQ(error_of(network.source_address_for(theirs)), Errc::Unreachable);
  EXPECT_EQ(error_of(ask()), Errc::Unreachable);
  EXPECT_EQ(network.has_address(ours), v4);
  bed->set_link(LinkState::Up);
  ASSERT_TRUE(here.send("found", there.local()));
  ASSERT_TRUE(eventually([&] { return !there.datagrams.empty(); }));
  EXPECT_EQ(there.datagrams, std::vector<std::string>{"found"});
}

TEST_P(UdpFaults, Net9_WithoutCarrierAddressesAndRoutesStay) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  bed->set_link(LinkState::NoCarrier);
  // Whether a lost datagram is reported depends on the driver and the kernel's version.
  EXPECT_EQ(error_of(here.send("lost", there.local())).value_or(Errc::LimitExceeded), Errc::LimitExceeded);
  EXPECT_EQ(network.source_address_for(theirs).value(), ours);
  EXPECT_TRUE(network.has_address(ours));
  pause();
  EXPECT_TRUE(there.datagrams.empty());
}

TEST_P(UdpFaults, Net9_AFirewallFailsTheSendAndLetsDatagramsIn) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  bed->block_output(true);
  EXPECT_EQ(error_of(here.send("lost", there.local())), Errc::System);
  ASSERT_TRUE(there.send("in", here.local()));
  ASSERT_TRUE(eventually([&] { return !here.datagrams.empty(); }));
  bed->block_output(false);
  ASSERT_TRUE(here.send("found", there.local()));
  ASSERT_TRUE(eventually([&] { return !there.datagrams.empty(); }));
  EXPECT_EQ(there.datagrams, std::vector<std::string>{"found"});
}

TEST_P(UdpFaults, OnlyIpv6GoesOnSendingFromAReplacedAddress) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  bed->set_addresses({2});
  EXPECT_FALSE(network.has_address(ours));
  EXPECT_EQ(error_of(network.open_udp({{ours}}, {})), Errc::Unreachable);
  EXPECT_EQ(network.source_address_for(theirs).value(), bed->device_address(2));
  EXPECT_EQ(error_of(here.send("x", there.local())), v4 ? std::optional(Errc::Unreachable) : std::nullopt);
  if (!v4) {
    ASSERT_TRUE(eventually([&] { return there.from == here.local(); }));
  }
  ASSERT_TRUE(there.send("unheard", here.local()));
  pause();
  EXPECT_TRUE(here.datagrams.empty());

  bed->set_addresses({1});
  ASSERT_TRUE(there.send("heard", here.local()));
  EXPECT_TRUE(eventually([&] { return !here.datagrams.empty(); }));
}

TEST_P(UdpFaults, WithoutAnAddressThereIsNoSource) {
  bed->set_addresses({});
  EXPECT_EQ(error_of(network.source_address_for(theirs)), Errc::Unreachable);
  EXPECT_EQ(error_of(network.source_address_by({bed->interface_name()}, theirs)), Errc::Unreachable);
}

TEST_P(UdpFaults, AWatchTellsOfAddressesAndLinksUntilItIsDestroyed) {
  int calls = 0;
  std::unique_ptr<AddressWatch> watch = network.watch_addresses([&] { ++calls; });
  ASSERT_TRUE(watch);
  bed->set_addresses({2});
  EXPECT_TRUE(eventually([&] { return calls > 0; }));
  pause(100ms);
  calls = 0;
  bed->set_link(LinkState::NoCarrier);
  EXPECT_TRUE(eventually([&] { return calls > 0; }));

  calls = 0;
  watch = network.watch_addresses([&] { watch.reset(), ++calls; });
  bed->set_link(LinkState::Down);
  ASSERT_TRUE(eventually([&] { return !watch; }));
  bed->set_link(LinkState::Up);
  pause(100ms);
  EXPECT_EQ(calls, 1);
}

TEST_P(UdpFaults, Net4_ANarrowPathReportsItsMtuOnceAndThenTheSendFails) {
  const Mailbox here(network, {.local = {ours}, .dont_fragment = true});
  const Mailbox there(bed->peer(), {{theirs}});
  bed->narrow_path(1400);
  const std::string fitting(v4 ? 1372 : 1352, 'x');
  ASSERT_TRUE(here.send(fitting + 'x', there.local()));
  ASSERT_TRUE(eventually([&] { return !here.errors.empty(); }));
  EXPECT_EQ(here.errors[0].error.code, Errc::TooBig);
  EXPECT_EQ(here.errors[0].path_mtu, 1400U);
  EXPECT_EQ(error_of(here.send(fitting + 'x', there.local())), Errc::TooBig);
  ASSERT_TRUE(here.send(fitting, there.local()));
  ASSERT_TRUE(eventually([&] { return !there.datagrams.empty(); }));
  EXPECT_TRUE(there.datagrams == std::vector{fitting});
}

TEST_P(UdpFaults, Net4_OnANarrowPathIpv6FragmentsOnlyAfterTheFirstLoss) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  bed->narrow_path(1400);
  const std::string large(1440, 'x');
  ASSERT_TRUE(here.send(large, there.local()));
  ASSERT_TRUE(eventually([&] { return here.errors.size() + there.datagrams.size() == 1; }));
  EXPECT_EQ(here.errors.size(), v4 ? 0U : 1U);
  ASSERT_TRUE(here.send(large, there.local()));
  EXPECT_TRUE(eventually([&] { return there.datagrams.size() == (v4 ? 2U : 1U); }));
}

TEST_P(UdpFaults, Net4_DroppedFragmentsVanishInSilence) {
  const Mailbox here(network, {{ours}});
  const Mailbox there(bed->peer(), {{theirs}});
  bed->drop_fragments();
  const std::string fitting(v4 ? 1472 : 1452, 'x');
  ASSERT_TRUE(here.send(fitting + 'x', there.local()));
  ASSERT_TRUE(here.send(fitting, there.local()));
  ASSERT_TRUE(eventually([&] { return !there.datagrams.empty(); }));
  pause();
  EXPECT_TRUE(there.datagrams == std::vector{fitting});
  EXPECT_TRUE(here.errors.empty());
}

}  // namespace
}  // namespace gm::test
