// The limits of a SIP stack that a user agent never meets, as it listens for no connections and sends little.
#include "flood/heap_watch.hpp"
#include "gm/sip/subscription.hpp"
#include "support/party.hpp"

namespace gm::test {
namespace {

struct PastAStacksLimit : testing::Test, SimulatedNetwork {
  const Limits limits;
  sip::Stack stack{device_host, {}, {.on_request = [this](sip::IncomingRequest& request) {
                     (void)subscriptions.accept(request, {});
                   }}};
  sip::Subscriptions subscriptions{stack};
};

TEST_F(PastAStacksLimit, ConnectionsAreClosedAndHalfSentMessagesTimeOut) {
  const Endpoint local = stack.listen({*Endpoint::parse("192.0.2.100:5060"), WireProtocol::Tcp}).value();
  const std::string half = "INVITE sip:a@b SIP/2.0\r\nSubject: " + std::string(60'000, 'x');
  std::vector<std::unique_ptr<Stream>> peers;
  std::size_t closed = 0;
  HeapWatch heap;
  for (int i = 0; i < 200; ++i) {
    peers.push_back(
        proxy_host.network().connect(local, {}, {.on_closed = [&](const Error&) { ++closed; }}).value());
    EXPECT_TRUE(peers.back()->send(as_bytes(half)));
    simulation.run_for(10ms);
    if (peers.size() > limits.connections) peers.pop_back();
  }
  EXPECT_EQ(closed, 200 - limits.connections);
  EXPECT_LE(heap.rise_in_kib(), 4500U);
  EXPECT_TRUE(stack.open_flow({.remote = network.address(), .protocol = WireProtocol::Tcp}));
  simulation.run_for(stack.options().receive_timeout);
  EXPECT_EQ(closed, 200U);
}

TEST_F(PastAStacksLimit, BytesForAPeerThatTakesNoneAreRefused) {
  const sip::Flow flow =
      stack.open_flow({.remote = network.address(), .protocol = WireProtocol::Tcp}).value();
  proxy_host.set_online(false);
  sip::Builder ack = sip::Builder::request(sip::Method::Ack, "sip:ims.test");
  ack.address(sip::HeaderId::From, "sip:a@ims.test").address(sip::HeaderId::To, "sip:ims.test");
  ack.add(sip::HeaderId::CallId, "c").cseq(1, sip::Method::Ack).body("a/b", std::string(10'000, 'x'));
  HeapWatch heap;
  std::size_t queued = 0;
  for (int i = 0; i < 200; ++i) {
    const auto sent = stack.send_ack(flow, ack);
    if (sent) queued += sent->text().size();
    EXPECT_TRUE(sent || sent.error().code == Errc::LimitExceeded);
  }
  EXPECT_LE(queued, limits.queued_bytes);
  EXPECT_GT(queued, limits.queued_bytes - 11'000);
  EXPECT_LE(heap.rise_in_kib(), 900U);
}

TEST_F(PastAStacksLimit, SubscriptionsAreRefused) {
  const Endpoint local = stack.listen({*Endpoint::parse("192.0.2.100:5060")}).value();
  std::size_t refusals = 0;
  const auto count = [&](Bytes data, const Endpoint& /*from*/) {
    if (sip::parse(as_text(data)).value().status() >= 400) ++refusals;
  };
  const auto peer = proxy_host.network().open_udp({*Endpoint::parse("192.0.2.1:5070")}, {count}).value();
  HeapWatch heap;
  for (int i = 0; i < 300; ++i) {
    const std::string id = std::to_string(i);
    const std::string text = "SUBSCRIBE sip:a@b SIP/2.0\r\nv: SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bK" +
                             id + "\r\nf: <sip:c@d>;tag=1\r\nt: <sip:a@b>\r\ni: " + id +
                             "\r\nCSeq: 1 SUBSCRIBE\r\nm: <sip:192.0.2.1:5070>\r\no: dialog\r\n\r\n";
    EXPECT_TRUE(peer->send(as_bytes(text), local));
    simulation.run_for(2ms);
  }
  EXPECT_EQ(subscriptions.size(), limits.subscriptions);
  EXPECT_EQ(refusals, 300 - limits.subscriptions);
  EXPECT_LE(heap.rise_in_kib(), 600U);
}

}  // namespace
}  // namespace gm::test
