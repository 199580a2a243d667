// What only a real kernel has: marks, interface indices, the states of IPv6 addresses, and resolv.conf.
#include <sys/mount.h>

#include <fstream>

#include "platform_suite/suite.hpp"

namespace gm::test {
namespace {

class Kernel : public SuiteWithFaults {
 protected:
  RealTestbed& real = static_cast<RealTestbed&>(*bed);
  const std::string ip = v4 ? "ip -4 " : "ip -6 ";
};
using KernelV6 = Kernel;

INSTANTIATE_TEST_SUITE_P(, Kernel,
                         testing::Values(Subject{Pair{}, Family::V4},
                                         Subject{Pair{LoopKind::Poll}, Family::V6}),
                         testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(, KernelV6, testing::Values(Subject{Pair{}, Family::V6}),
                         testing::PrintToStringParamName());

TEST_P(Kernel, Net10_EveryKindOfSocketCarriesTheMark) {
  // Only marked packets have a route, and only they pass the firewall.
  real.device_side.run(ip + "route del default; " + ip + "route add default dev wan table 5; " + ip +
                       "rule add fwmark 7 table 5; " +
                       RealTestbed::filter("output", 0, "meta l4proto {tcp, udp} meta mark != 7 drop"));
  const Egress marked{.mark = 7};
  EXPECT_EQ(error_of(network.source_address_for(theirs)), Errc::Unreachable);
  EXPECT_EQ(network.source_address_by(marked, theirs).value(), ours);

  const Mailbox there(bed->peer(), {{theirs}});
  ASSERT_TRUE(Mailbox(network, {.local = {ours}, .egress = marked}).send("x", there.local()));
  EXPECT_TRUE(eventually([&] { return !there.datagrams.empty(); }));
  establish({.egress = marked});
  resolver = device.open_resolver({.servers = {bed->name_server()}, .egress = marked}).value();
  EXPECT_TRUE(ask());

  server = {};
  listener = network.listen({.local = {ours}, .egress = marked}, accept_into(server)).value();
  client = {};
  client.stream = bed->peer().connect(listener->local(), {}, client.handlers()).value();
  ASSERT_TRUE(eventually([&] { return server.connected; }));
  ASSERT_TRUE(server.stream->send(as_bytes("x")));
  EXPECT_TRUE(eventually([&] { return client.received == "x"; }));
}

TEST_P(Kernel, Net10_TheInterfaceBeatsABetterRoute) {
  real.device_side.ip(
      "link add name lan type veth peer name lan2\nlink set lan up\nlink set lan2 up\nroute add " +
      theirs.to_string() + " dev lan");
  const Egress voice{"wan"};
  const Mailbox there(bed->peer(), {{theirs}});
  (void)Mailbox(network, {{ours}}).send("astray", there.local());
  ASSERT_TRUE(Mailbox(network, {.local = {ours}, .egress = voice}).send("voice", there.local()));
  establish({.egress = voice});
  resolver = device.open_resolver({.servers = {bed->name_server()}, .egress = voice}).value();
  EXPECT_TRUE(ask());
  EXPECT_EQ(there.datagrams, std::vector<std::string>{"voice"});
}

TEST_P(Kernel, Net10_AForwarderOnTheDeviceIsAskedWhateverTheInterface) {
  const Mailbox forwarder(network, {{IpAddress::loopback(ours.family())}});
  resolver = device.open_resolver({{forwarder.local()}, ours, {"wan"}}).value();
  const auto query = resolver->query("ims.test", DnsType::A, {});
  EXPECT_TRUE(eventually([&] { return !forwarder.datagrams.empty(); }));
}

TEST_P(Kernel, Net10_SocketsAndListenersFollowARecreatedInterfaceAndStreamsEnd) {
  const Egress voice{"wan"};
  const Mailbox here(network, {.local = {ours}, .egress = voice});
  const Mailbox there(bed->peer(), {{theirs}});
  End accepted;
  const auto our_listener = network.listen({.local = {ours}, .egress = voice}, accept_into(accepted)).value();
  establish({.egress = voice});

  real.device_side.ip("link delete wan");
  pause(100ms);
  real.create_wan();
  EXPECT_EQ(end_of(client), Errc::Unreachable);
  pause(100ms);
  ASSERT_TRUE(here.send("out", there.local()));
  ASSERT_TRUE(there.send("in", here.local()));
  const auto incoming = bed->peer().connect(our_listener->local(), {}, {}).value();
  EXPECT_TRUE(eventually(
      [&] { return !here.datagrams.empty() && there.from == here.local() && accepted.connected; }));
}

TEST_P(Kernel, AnAddressThatCanBeBoundNeedNotBeOurs) {
  real.device_side.run("cd /proc/sys/net; echo 1 >ipv4/ip_nonlocal_bind; echo 1 >ipv6/ip_nonlocal_bind");
  const IpAddress other = bed->device_address(2);
  const IpAddress far_end = bed->device_address(3);
  EXPECT_TRUE(network.open_udp({{other}}, {}));
  EXPECT_FALSE(network.has_address(other));
  real.device_side.ip("address add " + other.to_string() + " peer " + far_end.to_string() + " dev wan");
  EXPECT_TRUE(eventually([&] { return network.has_address(other); }));
  EXPECT_FALSE(network.has_address(far_end));
}

TEST_P(Kernel, AWatchOutlastsAFloodOfRoutesAndAnAddressIsFoundAmongMany) {
  int calls = 0;
  const auto watch = network.watch_addresses([&] { ++calls; });
  // The loop does not run meanwhile, so the watch's socket overflows.
  const std::string nth = v4 ? "10.0.$((i / 200)).$((i % 200 + 1))" : "fd00::$i";
  real.device_side.run("for i in $(seq 1000); do echo address add " + nth + " dev wan; done | ip -batch -");
  ASSERT_TRUE(eventually([&] { return calls > 0; }));
  pause(200ms);
  EXPECT_LT(std::exchange(calls, 0), 20);
  EXPECT_TRUE(network.has_address(ours));
  EXPECT_TRUE(network.has_address(*IpAddress::parse(v4 ? "10.0.5.1" : "fd00::1000")));
  EXPECT_FALSE(network.has_address(bed->device_address(2)));
  real.device_side.run(ip + "route del default");
  EXPECT_TRUE(eventually([&] { return calls > 0; }));
}

TEST_P(KernelV6, ADeprecatedAddressIsStillOursAndATentativeOneIsNotYet) {
  const IpAddress next = bed->device_address(2);
  real.device_side.run(
      "echo 100 >/proc/sys/net/ipv6/conf/wan/dad_transmits; echo 1 >/proc/sys/net/ipv6/conf/wan/accept_dad");
  real.device_side.ip("link set wan arp on\naddress replace " + ours.to_string() +
                      " dev wan nodad preferred_lft 0\n" + "address add " + next.to_string() + " dev wan");
  EXPECT_TRUE(eventually([&] { return network.has_address(ours); }));
  EXPECT_FALSE(network.has_address(next));
  real.device_side.ip("address delete " + next.to_string() + "/128 dev wan\naddress add " + next.to_string() +
                      " dev wan nodad");
  ASSERT_TRUE(eventually([&] { return network.has_address(next); }));
  EXPECT_EQ(network.source_address_for(theirs).value(), next);
}

TEST_P(Kernel, Dns1_AResolverFollowsResolvConf) {
  const std::string file = testing::TempDir() + "gm-resolv-" + std::to_string(getpid());
  std::ofstream(file) << "nameserver " << ours.to_string() << "\n";
  // A child process sees this file as /etc/resolv.conf, in a mount namespace of its own.
  const auto in_child = [&] {
    if (unshare(CLONE_NEWNS) != 0 || mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0 ||
        mount(file.c_str(), "/etc/resolv.conf", nullptr, MS_BIND, nullptr) != 0) {
      std::_Exit(2);
    }
    resolver = device.open_resolver({}).value();
    const bool failed_at_first = !ask();
    std::ofstream(file) << "nameserver " << bed->name_server().address.to_string() << "\n";
    std::_Exit(failed_at_first && ask() ? 0 : 1);
  };
  EXPECT_EXIT(in_child(), testing::ExitedWithCode(0), "");
  unlink(file.c_str());
}

}  // namespace
}  // namespace gm::test
