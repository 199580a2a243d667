// Floods from the proxy's address, against an agent with the default limits that is in a call.
#include "flood/heap_watch.hpp"
#include "sip/message/samples.hpp"
#include "support/party.hpp"

namespace gm::test {
namespace {

using sip::Method;
using Statuses = std::map<int, std::size_t>;

class Flooded : public testing::Test, public Exchange {
 protected:
  void begin() {
    network.options().services.routing = false;
    user = &add_party();
    user->engine.slot_count = 1000;
    talk = network.call(user->number, {.body = offer_sdp()});
    call = answer(*user);
    talk.expect(200);
    talk.ack();
    settle();
    // A socket of its own, as the test kit would keep every answer.
    const auto count = [this](Bytes data, const Endpoint& /*from*/) {
      const int status = sip::parse(as_text(data)).value().status();
      if (status >= 200) ++answers[status];
    };
    socket = proxy_host.network().open_udp({*Endpoint::parse("192.0.2.1:5070")}, {count}).value();
  }

  void send(const std::string& text) {
    EXPECT_TRUE(socket->send(as_bytes(text), network.binding(user->number)->device));
    simulation.run_for(100us);
  }

  /// Requests outside any dialog. `padding` goes into the branch, which a transaction has to keep.
  void flood(const std::string& method, std::size_t count, const std::string& padding = {}) {
    for (std::size_t i = 0; i < count; ++i) {
      const std::string id = std::to_string(++sent), uri = "sip:" + user->number + "@ims.test";
      send(method + " " + uri + " SIP/2.0\r\nv: SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bK" + id + padding +
           "\r\nf: <sip:a@ims.test>;tag=1\r\nt: <" + uri + ">\r\ni: " + id + "\r\nCSeq: 1 " + method +
           "\r\nm: <sip:192.0.2.1:5070>\r\n\r\n");
    }
    settle();
  }

  void TearDown() override {
    EXPECT_TRUE(user->agent->is_registered(user->line));
    EXPECT_EQ(user->state(call), tr114::CallState::Active);
    talk.send(Method::Update).expect(200, Method::Update);
    user->dial("112");
    EXPECT_EQ(network.expect(Method::Invite, 10ms)->request_uri().user, "112");
    talk.send(Method::Bye).expect(200, Method::Bye);
  }

  const Limits limits;
  Party* user = nullptr;
  testkit::Leg talk;
  tr114::CallId call;
  std::unique_ptr<UdpSocket> socket;
  Statuses answers;
  std::size_t sent = 0;
};

TEST_F(Flooded, TransactionsPastTheLimitGet503AtOnce) {
  begin();
  HeapWatch heap;
  flood("OPTIONS", 1500);
  EXPECT_EQ(user->agent->counters().server_transactions, limits.transactions);
  EXPECT_EQ(answers[503], 1500 - (limits.transactions - 1));
  EXPECT_LE(heap.rise_in_kib(), 1000U);
}

TEST_F(Flooded, RefusedInvitesDoNotKeepACallsRequestsOut) {
  begin();
  HeapWatch heap;
  flood("INVITE", 1000);
  EXPECT_EQ(user->agent->counters().server_transactions, limits.transactions);
  EXPECT_LE(heap.rise_in_kib(), 1000U);
}

TEST_F(Flooded, HugeRequestsCountForTheirSize) {
  begin();
  const std::string padding(60'000, 'x');
  HeapWatch heap;
  flood("OPTIONS", 100, padding);
  EXPECT_GT(answers[503], 0U);
  flood("INVITE", 100, padding);
  EXPECT_LE(heap.rise_in_kib(), 6000U);
}

TEST_F(Flooded, CallsPastTheLimitAreRefusedAtOnce) {
  config.profile.services.max_active_calls = 0;
  begin();
  HeapWatch heap;
  flood("INVITE", 300);
  EXPECT_EQ(user->agent->calls().size(), limits.calls);
  EXPECT_EQ(answers, (Statuses{{486, 300 - (limits.calls - 1)}}));
  EXPECT_LE(heap.rise_in_kib(), 1000U);
}

TEST_F(Flooded, ForksPastTheLimitAreIgnored) {
  begin();
  const tr114::CallId forked = user->agent->dial(user->line, "0305550199").value();
  const testkit::Received invite = network.expect(Method::Invite);
  HeapWatch heap;
  for (int i = 0; i < 1000; ++i) {
    testkit::Leg(invite, std::to_string(i)).reply(183, {.body = offer_sdp()});
    simulation.run_for(2ms);
  }
  EXPECT_EQ(user->engine.slots.at(*user->agent->media_session(forked)).forks.size(), limits.early_dialogs);
  EXPECT_LE(heap.rise_in_kib(), 200U);
  testkit::Leg(invite, "late").reply(200, {.body = offer_sdp()}).expect(Method::Ack);
  EXPECT_EQ(user->state(forked), tr114::CallState::Active);
}

}  // namespace
}  // namespace gm::test
