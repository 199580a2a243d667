#include "gm/platform/simulation.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "support/allocations.hpp"

namespace gm {
namespace {

using namespace std::chrono_literals;
using Lines = std::vector<std::string>;

struct TwoHosts {
  explicit TwoHosts(std::uint64_t seed = 1) : simulation(seed) {}

  std::unique_ptr<UdpSocket> open(Platform& host, const char* local, bool dont_fragment = false) {
    UdpHandlers handlers{[this](Bytes data, const Endpoint&) { seen.emplace_back(as_text(data)); },
                         [this](const UdpError& icmp) { errors.push_back(icmp.error.code); }};
    return std::move(host.network().open_udp({*Endpoint::parse(local), {}, dont_fragment}, handlers).value());
  }

  StreamHandlers recorder() {
    return {[this] { seen.emplace_back("connected"); },
            [this](Bytes data) { seen.emplace_back(as_text(data)); },
            [this](const Error& error) { errors.push_back(error.code); }};
  }

  void connect() {
    listener = std::move(b.network()
                             .listen({.local = server},
                                     [this](auto stream) {
                                       accepted = std::move(stream);
                                       accepted->set_handlers(recorder());
                                     })
                             .value());
    client = std::move(a.network().connect(server, {}, recorder()).value());
  }

  Simulation simulation;
  SimulatedHost& a = simulation.add_host("192.0.2.1", "2001:db8::1");
  SimulatedHost& b = simulation.add_host("192.0.2.2");
  Endpoint server = *Endpoint::parse("192.0.2.2:5060");
  Lines seen;
  std::vector<Errc> errors;
  std::unique_ptr<Listener> listener;
  std::unique_ptr<Stream> client;
  std::unique_ptr<Stream> accepted;
};

class Simulated : public testing::Test, protected TwoHosts {};

TEST_F(Simulated, TimeJumpsToTheNextTimerAndToTheEndOfARun) {
  Timer late(a.loop());
  late.start(1h, [&] { seen.push_back(std::to_string(simulation.now().time_since_epoch() / 1min)); });
  simulation.run_for(2h);
  EXPECT_EQ(seen, Lines{"60"});
  EXPECT_EQ(simulation.now().time_since_epoch(), 2h);
  EXPECT_EQ(simulation.pending(), 0U);
}

Lines through_faulty_link(std::uint64_t seed) {
  TwoHosts hosts(seed);
  hosts.simulation.faults() = {.loss = 0.2, .duplication = 0.2, .jitter = 50ms};
  const auto from = hosts.open(hosts.a, "0.0.0.0:0");
  const auto to = hosts.open(hosts.b, "192.0.2.2:5060");
  for (int i = 100; i < 300; ++i) (void)from->send(as_bytes(std::to_string(i)), hosts.server);
  hosts.simulation.run_for(1s);
  return hosts.seen;
}

TEST(SimulatedLink, LosesDuplicatesAndReordersRepeatablyFromItsSeed) {
  Lines arrived = through_faulty_link(7);
  EXPECT_EQ(arrived, through_faulty_link(7));
  EXPECT_NE(arrived, through_faulty_link(8));
  EXPECT_FALSE(std::is_sorted(arrived.begin(), arrived.end()));
  std::sort(arrived.begin(), arrived.end());
  const auto distinct = std::unique(arrived.begin(), arrived.end()) - arrived.begin();
  EXPECT_NEAR(static_cast<double>(distinct), 160, 20);
  EXPECT_GT(std::ssize(arrived), distinct + 15);
}

TEST_F(Simulated, ClosedPortAndSmallMtuDrawIcmpButAnOfflineHostIsSilent) {
  const auto socket = open(a, "192.0.2.1:0", true);
  ASSERT_TRUE(socket->send(as_bytes(std::string(1500, 'x')), server));
  ASSERT_TRUE(socket->send({}, server));
  simulation.run_for(1s);
  b.set_online(false);
  ASSERT_TRUE(socket->send({}, server));
  simulation.run_for(1s);
  EXPECT_EQ(errors, (std::vector{Errc::TooBig, Errc::Unreachable}));
}

TEST_F(Simulated, DatagramsAndTimersAreNotCountedAsAllocations) {
  const std::size_t at_start = test::allocation_count();
  const auto from = open(a, "192.0.2.1:0");
  const auto to = b.network().open_udp({server}, {});
  const std::size_t before = test::allocation_count();
  EXPECT_GT(before, at_start);
  (void)from->send(as_bytes("a datagram of some length"), server);
  simulation.run_for(1s);
  EXPECT_EQ(test::allocation_count(), before);
}

TEST_F(Simulated, StreamKeepsOrderAndDeliversBeforeItCloses) {
  simulation.faults().jitter = 50ms;
  connect();
  ASSERT_TRUE(client->send(as_bytes("1")));
  simulation.run_for(1s);
  for (const char* text : {"2", "3", "4"}) ASSERT_TRUE(client->send(as_bytes(text)));
  client.reset();
  simulation.run_for(1s);
  EXPECT_EQ(seen, (Lines{"connected", "1", "2", "3", "4"}));
  EXPECT_EQ(errors, std::vector{Errc::Closed});
}

TEST_F(Simulated, StreamOutlastsAShortOutageButNotALongOne) {
  connect();
  for (const Duration outage : {5s, 20s}) {
    simulation.run_for(2s);
    b.set_online(false);
    ASSERT_TRUE(client->send(as_bytes("x")));
    simulation.run_for(outage);
    b.set_online(true);
  }
  EXPECT_EQ(seen, (Lines{"connected", "x"}));
  EXPECT_EQ(errors, std::vector{Errc::Timeout});
}

TEST_F(Simulated, ResetReachesBothEnds) {
  connect();
  simulation.run_for(1s);
  b.reset_streams();
  simulation.run_for(1s);
  EXPECT_EQ(errors, (std::vector{Errc::Closed, Errc::Closed}));
}

TEST_F(Simulated, ResolverAnswersUnlessTheServerIsDownOrTheQueryIsDropped) {
  simulation.dns().set("P1.ims.test", DnsType::A, {server.address}, 7s);
  const auto resolver = std::move(a.make_resolver({}).value());
  const auto record = [&](const Result<DnsAnswer>& answer) {
    seen.push_back(answer ? std::to_string(answer->ttl.count()) : answer.error().cause);
  };
  const auto first = resolver->query("p1.ims.test", DnsType::A, record);
  (void)resolver->query("p1.ims.test", DnsType::A, record);
  simulation.dns().set_down(true);
  const auto last = resolver->query("p1.ims.test", DnsType::A, record);
  simulation.run_for(1min);
  EXPECT_EQ(seen, (Lines{"7", "no DNS server answered"}));
}

TEST_F(Simulated, Dns1_AForwarderThatDropsEdns0CostsASecondOnceInTenMinutes) {
  simulation.dns().set_edns(Edns::Dropped);
  const auto resolver = std::move(a.make_resolver({}).value());
  std::vector<Duration> waits;
  for (int i = 0; i < 3; ++i) {
    const TimePoint start = simulation.now();
    const auto query = resolver->query("ims.test", DnsType::A,
                                       [&](const auto&) { waits.push_back(simulation.now() - start); });
    simulation.run_for(6min);
  }
  EXPECT_EQ(waits, (std::vector<Duration>{1002ms, 2ms, 1002ms}));
}

}  // namespace
}  // namespace gm
