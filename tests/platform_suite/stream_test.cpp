#include "platform_suite/suite.hpp"

namespace gm::test {
namespace {

using Streams = Suite;
using StreamFaults = SuiteWithFaults;
GM_RUN_ON_EVERY_PLATFORM(Streams);
GM_RUN_ON_EVERY_PLATFORM(StreamFaults);

TEST_P(Streams, Net1_CarryBytesInOrderAndDeliverThemBeforeTheyClose) {
  for (const bool tls : {false, true}) {
    server = {};
    connect(listen(tls ? std::optional(bed->server_tls("ims.test")) : std::nullopt),
            {.tls = tls ? std::optional(bed->client_tls("ims.test")) : std::nullopt});
    const Endpoint local = client.stream->local();
    for (const char* text : {"sent ", "while ", "connecting"})
      ASSERT_TRUE(client.stream->send(as_bytes(text)));
    ASSERT_TRUE(eventually([&] { return server.received == "sent while connecting"; }));
    EXPECT_TRUE(client.connected);
    EXPECT_EQ(server.stream->remote(), local);

    ASSERT_TRUE(server.stream->send(as_bytes("last words")));
    server.stream.reset();
    EXPECT_EQ(end_of(client), Errc::Closed);
    EXPECT_EQ(client.received, "last words");
    EXPECT_EQ(error_of(client.stream->send(as_bytes("x"))), Errc::Closed);
  }
}

TEST_P(Streams, AFullQueueTakesNothing) {
  connect(listen(), {.max_queued_bytes = 5});
  ASSERT_TRUE(client.stream->send(as_bytes("1234")));
  EXPECT_EQ(error_of(client.stream->send(as_bytes("xy"))), Errc::LimitExceeded);
  ASSERT_TRUE(client.stream->send(as_bytes("5")));
  EXPECT_TRUE(eventually([&] { return server.received == "12345"; }));
}

TEST_P(Streams, ARefusedConnectionIsUnreachable) {
  const Endpoint gone = listen();
  listener.reset();
  connect(gone);
  EXPECT_EQ(end_of(client), Errc::Unreachable);
  EXPECT_FALSE(client.connected);
}

TEST_P(Streams, Net1_TlsChecksTheName) {
  connect(listen(bed->server_tls("other.test")), {.tls = bed->client_tls("ims.test")});
  EXPECT_EQ(end_of(client), Errc::Tls);
  EXPECT_FALSE(client.connected || server.connected);
}

TEST_P(Streams, HandlersMayDestroyTheirStreamAndListener) {
  const auto take = [&](std::unique_ptr<Stream> stream) {
    listener.reset();
    server.stream = std::move(stream);
    server.stream->set_handlers({.on_data = [&](Bytes) { server.stream.reset(); }});
  };
  listener = bed->peer().listen({{theirs}}, take).value();
  connect(listener->local());
  ASSERT_TRUE(client.stream->send(as_bytes("x")));
  client.stream->set_handlers({.on_closed = [&](const Error&) { client.stream.reset(); }});
  EXPECT_TRUE(eventually([&] { return !client.stream; }));
  EXPECT_FALSE(listener || server.stream);
}

TEST_P(StreamFaults, Net4_AListenerSharesItsPortWithUdpAndGetsItAgainAfterARestart) {
  const Endpoint sip{ours, Port{5060}};
  for (int run = 0; run < 2; ++run) {
    const Mailbox udp(network, {sip});
    server = {};
    client = {};
    listener = network.listen({sip}, accept_into(server)).value();
    EXPECT_EQ(error_of(network.listen({sip}, {})), Errc::System);
    EXPECT_EQ(error_of(network.connect({theirs, Port{5060}}, {sip}, {})), Errc::System);
    client.stream = bed->peer().connect(sip, {}, client.handlers()).value();
    ASSERT_TRUE(eventually([&] { return client.connected && server.connected; }));
    // The end that closes first stays in TIME-WAIT.
    server.stream.reset();
    listener.reset();
    EXPECT_EQ(end_of(client), Errc::Closed);
  }
}

TEST_P(StreamFaults, Net9_BytesWaitForTheEndOfAShortOutage) {
  establish({.tls = bed->client_tls("ims.test")});
  const std::vector<std::function<void(bool)>> outages{
      [&](bool on) { bed->block_output(on); },
      [&](bool on) { bed->set_link(on ? LinkState::Down : LinkState::Up); }};
  for (const auto& outage : outages) {
    server.received.clear();
    outage(true);
    ASSERT_TRUE(client.stream->send(as_bytes("BYE")));
    pause();
    EXPECT_EQ(server.received, "");
    outage(false);
    EXPECT_TRUE(eventually([&] { return server.received == "BYE"; }));
  }
  EXPECT_FALSE(client.closed);
}

TEST_P(StreamFaults, Net9_BytesOutliveTheirStream) {
  establish();
  bed->block_output(true);
  ASSERT_TRUE(client.stream->send(as_bytes("BYE")));
  client.stream.reset();
  pause();
  EXPECT_FALSE(server.closed);
  bed->block_output(false);
  EXPECT_EQ(end_of(server), Errc::Closed);
  EXPECT_EQ(server.received, "BYE");
}

TEST_P(StreamFaults, ALongOutageTimesOutSendingAndConnecting) {
  establish({.send_timeout = 100ms});
  bed->block_output(true);
  ASSERT_TRUE(client.stream->send(as_bytes("x")));
  EXPECT_EQ(end_of(client), Errc::Timeout);
  connect(listener->local(), {.connect_timeout = 50ms});
  EXPECT_EQ(end_of(client), Errc::Timeout);
}

TEST_P(StreamFaults, OnAReplacedAddressAStreamIsSilentUntilItIsUsed) {
  establish({.send_timeout = 100ms});
  bed->set_addresses({2});
  pause(150ms);
  EXPECT_FALSE(client.closed);
  ASSERT_TRUE(client.stream->send(as_bytes("x")));
  EXPECT_EQ(end_of(client), Errc::Timeout);
  EXPECT_EQ(server.received, v4 ? "" : "x");
  EXPECT_EQ(error_of(network.connect(listener->local(), {{ours}}, {})), Errc::Unreachable);
}

TEST_P(StreamFaults, AResetClosesTheStream) {
  establish();
  bed->reset_connections();
  ASSERT_TRUE(client.stream->send(as_bytes("x")));
  EXPECT_EQ(end_of(client), Errc::Closed);
}

}  // namespace
}  // namespace gm::test
