#include <netinet/in.h>
#include <netinet/ip_icmp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <thread>

#include "platform_linux/loopback.hpp"

namespace gm::test {
namespace {

using RealUdp = Loopback;
using RealTcp = Loopback;

/// A listening socket that is not the platform's, and never reads.
struct DeafListener {
  DeafListener() {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof(address);
    EXPECT_EQ(bind(descriptor, reinterpret_cast<sockaddr*>(&address), size), 0);
    EXPECT_EQ(::listen(descriptor, 4), 0);
    getsockname(descriptor, reinterpret_cast<sockaddr*>(&address), &size);
    local = {IpAddress::loopback(Family::V4), Port{ntohs(address.sin_port)}};
  }
  ~DeafListener() { close(descriptor); }

  int descriptor = socket(AF_INET, SOCK_STREAM, 0);
  Endpoint local;
};

/// The DSCP that the kernel has for this process's TCP socket from `local` to `remote`.
std::optional<int> dscp_of_connection(const Endpoint& local, const Endpoint& remote) {
  const bool v4 = local.address.family() == Family::V4;
  const auto port = [](int descriptor, auto query) {
    sockaddr_in6 address{};  // The port is at the same place in both families.
    socklen_t size = sizeof(address);
    return Port{query(descriptor, reinterpret_cast<sockaddr*>(&address), &size) == 0
                    ? ntohs(address.sin6_port)
                    : std::uint16_t{0}};
  };
  for (int descriptor = 3; descriptor < 256; ++descriptor) {
    if (port(descriptor, getsockname) != local.port || port(descriptor, getpeername) != remote.port) continue;
    int value = 0;
    socklen_t size = sizeof(value);
    getsockopt(descriptor, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_TOS : IPV6_TCLASS, &value, &size);
    return value >> 2;
  }
  return std::nullopt;
}

/// Plays a router on loopback that reports on a datagram between two ports there. False without privileges.
bool send_icmp(std::uint8_t type, Port from, Port to) {
  // The ICMP header, and the IP and UDP headers that it quotes, as 16-bit words.
  std::vector<std::uint16_t> words{static_cast<std::uint16_t>(type << 8), 0, 0, 0};
  words.insert(words.end(), {0x4500, 28, 0, 0, IPPROTO_UDP, 0, 0x7f00, 1, 0x7f00, 1});
  words.insert(words.end(), {from.value, to.value, 8, 0});
  std::uint32_t sum = 0;
  for (const std::uint16_t word : words) sum += word;
  words[1] = static_cast<std::uint16_t>(~(sum % 0xffff));
  for (std::uint16_t& word : words) word = htons(word);

  const int raw = socket(AF_INET, SOCK_RAW, IPPROTO_ICMP);
  if (raw < 0) return false;
  const sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  EXPECT_GT(sendto(raw, words.data(), 2 * words.size(), 0, reinterpret_cast<const sockaddr*>(&address),
                   sizeof(address)),
            0);
  close(raw);
  return true;
}

TEST_P(RealUdp, Net3_TheDscpArrivesInBothFamilies) {
  std::vector<Packet> packets;
  platform.add_tap([&](const Packet& packet) { packets.push_back(packet); });
  for (const Family family : {Family::V4, Family::V6}) {
    if (family == Family::V6 && !has_ipv6()) GTEST_SKIP() << "no IPv6 on loopback";
    for (const Dscp dscp : {Dscp{46}, Dscp{48}}) {
      packets.clear();
      std::string text;
      Endpoint source;
      const auto receiver = network
                                .open_udp({any_port(family)}, {[&](Bytes data, const Endpoint& from) {
                                            text = as_text(data);
                                            source = from;
                                          }})
                                .value();
      const auto sender = network.open_udp({any_port(family), dscp, true}, {}).value();
      ASSERT_TRUE(sender->send(as_bytes("hello"), receiver->local()));
      ASSERT_TRUE(eventually([&] { return !text.empty(); }));
      EXPECT_EQ(text, "hello");
      EXPECT_EQ(source, sender->local());
      ASSERT_EQ(packets.size(), 2U);
      EXPECT_TRUE(packets[0].outgoing && packets[0].dont_fragment);
      EXPECT_FALSE(packets[1].outgoing);
      EXPECT_EQ(packets[1].dscp, dscp);
      EXPECT_EQ(packets[1].to, receiver->local());
    }
  }
}

TEST_P(RealUdp, Dns3_AnExceededTtlIsNoError) {
  std::vector<Endpoint> failed;
  const auto ours =
      network
          .open_udp({any_port()},
                    {.on_error = [&](const UdpError& report) { failed.push_back(report.remote); }})
          .value();
  const auto looping = network.open_udp({any_port()}, {}).value();
  const auto dead = network.open_udp({any_port()}, {}).value();
  if (!send_icmp(ICMP_TIME_EXCEEDED, ours->local().port, looping->local().port))
    GTEST_SKIP() << "no raw sockets";
  send_icmp(ICMP_DEST_UNREACH, ours->local().port, dead->local().port);
  ASSERT_TRUE(eventually([&] { return !failed.empty(); }));
  EXPECT_EQ(failed, std::vector{dead->local()});
}

TEST_P(RealUdp, NoneOfManyIcmpErrorsIsLostOrFailsASend) {
  for (const Family family : {Family::V4, Family::V6}) {
    if (family == Family::V6 && !has_ipv6()) GTEST_SKIP() << "no IPv6 on loopback";
    std::vector<UdpError> errors;
    int arrived = 0;
    const auto socket =
        network
            .open_udp({any_port(family)}, {[&](Bytes, const Endpoint&) { ++arrived; },
                                           [&](const UdpError& error) { errors.push_back(error); }})
            .value();
    const Endpoint closed = network.open_udp({any_port(family)}, {}).value()->local();
    for (int i = 0; i < 20; ++i) {
      ASSERT_TRUE(socket->send(as_bytes("lost"), closed));
      ASSERT_TRUE(socket->send(as_bytes("found"), socket->local()));
    }
    ASSERT_TRUE(eventually([&] { return arrived == 20 && errors.size() == 20; }));
    EXPECT_EQ(errors.back().remote, closed);
    EXPECT_EQ(errors.back().error.code, Errc::Unreachable);
  }
}

TEST_P(RealTcp, Net3_BothEndsHaveTheirDscpAndCarryDataInBothFamilies) {
  for (const Family family : {Family::V4, Family::V6}) {
    if (family == Family::V6 && !has_ipv6()) GTEST_SKIP() << "no IPv6 on loopback";
    server = {};
    connect(listen({any_port(family), Dscp{46}}), {.dscp = Dscp{48}});
    const Endpoint local = client.stream->local();
    ASSERT_TRUE(client.stream->send(as_bytes("sent while connecting")));
    ASSERT_TRUE(eventually([&] { return server.received == "sent while connecting"; }));
    EXPECT_TRUE(client.connected);
    EXPECT_EQ(server.stream->remote(), local);
    EXPECT_EQ(dscp_of_connection(local, listener->local()), 48);
    EXPECT_EQ(dscp_of_connection(listener->local(), local), 46);

    ASSERT_TRUE(server.stream->send(as_bytes("last words")));
    server.stream.reset();
    ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
    EXPECT_EQ(client.received, "last words");
    EXPECT_EQ(client.closed->code, Errc::Closed);
    EXPECT_EQ(client.stream->send(as_bytes("x")).error().code, Errc::Closed);
  }
}

TEST_P(RealTcp, MoreThanTheKernelTakesAtOnceArrivesWhole) {
  std::string bulk(12'000'000, 'x');  // NOLINT(bugprone-string-constructor): more than the kernel holds
  for (std::size_t i = 0; i < bulk.size(); i += 4099) bulk[i] = static_cast<char>(i);
  connect(listen({any_port()}), {.max_queued_bytes = bulk.size()});
  ASSERT_TRUE(client.stream->send(as_bytes(bulk)));
  EXPECT_EQ(client.stream->send(as_bytes("x")).error().code, Errc::LimitExceeded);
  ASSERT_TRUE(eventually([&] { return server.received.size() == bulk.size(); }));
  EXPECT_TRUE(server.received == bulk);
}

TEST_P(RealTcp, APeerThatTakesNothingTimesOut) {
  const DeafListener deaf;
  const std::string bulk(16'000'000, 'x');  // NOLINT(bugprone-string-constructor): more than the kernel holds
  connect(deaf.local, {.max_queued_bytes = bulk.size(), .send_timeout = 200ms});
  ASSERT_TRUE(client.stream->send(as_bytes(bulk)));
  ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
  EXPECT_EQ(client.closed->code, Errc::Timeout);
}

TEST_P(RealTcp, Net1_AHandshakeWithoutAnAnswerTimesOut) {
  const DeafListener deaf;
  connect(deaf.local, {.tls = TlsOptions{.verify = false}, .connect_timeout = 200ms});
  ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
  EXPECT_EQ(client.closed->code, Errc::Timeout);
}

TEST_P(RealTcp, WritingToAClosedPeerRaisesNoSignal) {
  connect(listen({any_port()}));
  ASSERT_TRUE(eventually([&] { return server.connected && client.connected; }));
  server.stream.reset();
  // The loop does not run, so it is a write that meets the reset.
  for (int i = 0; i < 1000 && client.stream->send(as_bytes("x")); ++i) std::this_thread::sleep_for(1ms);
  EXPECT_FALSE(client.closed) << "a handler ran inside send()";
  ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
  EXPECT_EQ(client.closed->code, Errc::Closed);
}

INSTANTIATE_TEST_SUITE_P(, RealUdp, testing::ValuesIn(each_loop()), testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(, RealTcp, testing::ValuesIn(each_loop()), testing::PrintToStringParamName());

}  // namespace
}  // namespace gm::test
