#include "sip/transport/wire_fixture.hpp"
#include "support/allocations.hpp"

namespace gm::sip::test {
namespace {

class Server : public WireTest {
 protected:
  void receive(Method method, std::string_view branch = "z9hG4bK1") {
    deliver(from_peer(request(method), branch));
  }
  void reply(int status) {
    ASSERT_TRUE(served.back().reply(status));
    settle();
  }
  void listen_to_last() {
    served.back().set_handlers({[this](const MessageView&) { events.emplace_back("cancel"); },
                                [this] { events.emplace_back("timeout"); }});
  }
  Builder ack_of_last() const {
    return request(Method::Ack).remove(HeaderId::To).copy(peer.last(), HeaderId::To);
  }
};

TEST_F(Server, AnInviteGetsTryingUnlessItIsAnsweredInTime) {
  start();
  receive(Method::Invite);
  sim.run_for(200ms);
  EXPECT_EQ(peer.take(), Words{"100"});
  EXPECT_EQ(peer.last().to().tag, "");
  deliver(from_peer(request(Method::Invite, 2), "z9hG4bK2"));
  reply(180);
  sim.run_for(1h);
  deliver(from_peer(request(Method::Invite, 2), "z9hG4bK2"));
  EXPECT_EQ(peer.take(), (Words{"180", "180"}));
  EXPECT_EQ(events, Words(2, "INVITE"));
}

TEST_F(Server, AFailureIsRepeatedUntilTimerH) {
  start();
  receive(Method::Invite);
  listen_to_last();
  reply(486);
  sim.run_for(32s);
  EXPECT_EQ(peer.rhythm(),
            (Milliseconds{0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500}));
  EXPECT_EQ(events, (Words{"INVITE", "timeout"}));
}

TEST_F(Server, TheAckOfAFailureIsAbsorbedUntilTimerI) {
  start();
  receive(Method::Invite);
  reply(486);
  deliver(from_peer(ack_of_last()));
  sim.run_for(4900ms);
  deliver(from_peer(ack_of_last()));
  receive(Method::Invite);
  EXPECT_TRUE(served[0]);
  sim.run_for(100ms);
  EXPECT_FALSE(served[0]);
  EXPECT_EQ(peer.take(), Words{"486"});
  EXPECT_EQ(events, Words{"INVITE"});
}

TEST_F(Server, AfterA2xxItAbsorbsTheInviteAndPassesTheAck) {
  start();
  receive(Method::Invite);
  ServerTransaction& invite = served[0];
  ASSERT_TRUE(invite.respond(invite.response(183, "one")));
  ASSERT_TRUE(invite.respond(invite.response(180, "two")));
  const SentMessage ok = invite.respond(invite.response(200)).value();
  sim.run_for(10s);
  EXPECT_EQ(peer.last().to().tag, "two");
  receive(Method::Invite);
  ASSERT_TRUE(invite.resend(ok));
  EXPECT_EQ(invite.reply(486).error().code, Errc::InvalidState);
  deliver(from_peer(ack_of_last()));
  deliver(from_peer(ack_of_last(), "z9hG4bK2"));
  EXPECT_EQ(peer.take(), (Words{"183", "180", "200", "200"}));
  EXPECT_EQ(events, (Words{"INVITE", "ACK", "ACK"}));
  sim.run_for(22s);
  EXPECT_EQ(invite.resend(ok).error().code, Errc::NotFound);
}

TEST_F(Server, OtherRequestsGetTheirResponseAgainUntilTimerJ) {
  start();
  receive(Method::Bye);
  receive(Method::Bye);
  reply(200);
  sim.run_for(31s);
  receive(Method::Bye);
  EXPECT_EQ(peer.take(), Words(2, "200"));
  EXPECT_EQ(events, Words{"BYE"});
  sim.run_for(1s);
  EXPECT_EQ(stack->counters().server_transactions, 0U);
}

TEST_F(Server, Rfc4320_TryingComesLateAndNo408Ever) {
  start();
  receive(Method::Message);
  listen_to_last();
  EXPECT_FALSE(served[0].reply(180));
  EXPECT_FALSE(served[0].reply(408));
  sim.run_for(3480ms);
  EXPECT_EQ(peer.take(), Words{});
  sim.run_for(20ms);
  EXPECT_EQ(peer.take(), Words{"100"});
  sim.run_for(29s);
  served.clear();
  settle();
  EXPECT_EQ(peer.take(), Words{});
  EXPECT_EQ(events, (Words{"MESSAGE", "timeout"}));
}

TEST_F(Server, OnAStreamNothingIsRepeatedOrKept) {
  start(WireProtocol::Tcp);
  receive(Method::Options);
  reply(200);
  receive(Method::Invite);
  reply(486);
  sim.run_for(10s);
  deliver(from_peer(ack_of_last()));
  EXPECT_EQ(peer.take(), (Words{"200", "486"}));
  EXPECT_EQ(stack->counters().server_transactions, 0U);
}

TEST_F(Server, ACancelGets200AndItsInvite487WithTheSameTag) {
  for (const char* branch : {"z9hG4bK1", "rfc2543"}) {
    start();
    receive(Method::Invite, branch);
    listen_to_last();
    reply(180);
    const std::string tag(peer.last().to().tag);
    receive(Method::Cancel, branch);
    receive(Method::Cancel, branch);
    EXPECT_EQ(peer.take(), (Words{"180", "200", "487", "200"}));
    EXPECT_EQ(peer.last().to().tag, tag);
    EXPECT_EQ(peer.messages[peer.messages.size() - 2].to().tag, tag);
    EXPECT_EQ(take_events(), (Words{"INVITE", "cancel"}));
  }
}

TEST_F(Server, ALateCancelChangesNothingAndAStrayOneGets481) {
  start();
  receive(Method::Invite);
  listen_to_last();
  reply(200);
  receive(Method::Cancel);
  receive(Method::Cancel, "z9hG4bK11");
  EXPECT_EQ(peer.take(), (Words{"200", "200", "481"}));
  EXPECT_EQ(events, Words{"INVITE"});
}

TEST_F(Server, Rfc2543RequestsAreMatchedByTheirHeaders) {
  start();
  const auto old = [](Builder message) { return message.prepend(HeaderId::Via, "SIP/2.0/UDP old.test"); };
  deliver(old(request(Method::Invite)));
  reply(486);
  deliver(old(request(Method::Invite)));
  deliver(old(request(Method::Ack).set(HeaderId::To, "<sip:bob@ims.test>;tag=another")));
  deliver(old(ack_of_last()));
  deliver(old(request(Method::Invite, 2)));
  sim.run_for(1s);
  EXPECT_EQ(peer.take(), (Words{"486", "486", "100"}));
  EXPECT_EQ(events, (Words{"INVITE", "ACK", "INVITE"}));
}

TEST_F(Server, AMergedRequestGets482ButTheSameBranchFromAnotherSenderIsNew) {
  start();
  receive(Method::Invite);
  receive(Method::Invite, "z9hG4bK2");
  EXPECT_EQ(peer.take(), Words{"482"});
  deliver(request(Method::Invite, 1, "other").via("UDP", "other.test", "z9hG4bK1"));
  EXPECT_EQ(events, Words(2, "INVITE"));
}

TEST_F(Server, ACallThatIsForwardedToAnotherOfOurUsersIsNoMergedRequest) {
  start();
  receive(Method::Invite);
  reply(486);
  deliver(from_peer(request(Method::Invite).request_uri("sip:carol@ims.test"), "z9hG4bK2"));
  EXPECT_EQ(events, Words(2, "INVITE"));
  deliver(from_peer(request(Method::Invite).request_uri("sip:carol@192.0.2.10:5070"), "z9hG4bK3"));
  EXPECT_EQ(peer.take(), (Words{"486", "482"})) << "two bindings of one user ring once";
}

TEST_F(Server, NoRequestIsLeftWithoutAnAnswer) {
  start();
  receive(Method::Options);
  served.clear();
  stack = std::make_unique<Stack>(device);
  ASSERT_TRUE(stack->listen({endpoint("0.0.0.0:5060")}));
  peer.source = endpoint("192.0.2.10:5060");
  receive(Method::Options);
  EXPECT_EQ(peer.take(), (Words{"500", "501"}));
}

TEST_F(Server, AFloodGets503AndStopsNeitherOurRequestsNorACall) {
  options.limits.transactions = 4;
  handlers.on_request = [](IncomingRequest& incoming) { EXPECT_TRUE(incoming.transaction.reply(200)); };
  start();
  for (std::uint32_t i = 1; i <= 6; ++i)
    deliver(from_peer(request(Method::Options, i), "z9hG4bKf" + std::to_string(i)));
  EXPECT_EQ(peer.take(), (Words{"200", "200", "200", "200", "503", "503"}));
  receive(Method::Invite);
  EXPECT_EQ(peer.take(), Words{"200"});
  EXPECT_EQ(stack->counters().server_transactions, 4U);
  for (int i = 0; i < 4; ++i) EXPECT_TRUE(stack->send_request(flow, request(Method::Options)));
  EXPECT_EQ(stack->send_request(flow, request(Method::Options)).error().code, Errc::LimitExceeded);
}

TEST_F(Server, AnyHandlerMayDestroyTheStack) {
  for (const WireProtocol protocol : {WireProtocol::Udp, WireProtocol::Tcp}) {
    handlers.on_request = {};
    start(protocol);
    receive(Method::Invite);
    served.back().set_handlers({[&](const MessageView&) { stack.reset(); }});
    receive(Method::Cancel);
    EXPECT_EQ(peer.take(), Words{"200"});

    handlers.on_request = [&](IncomingRequest& incoming) {
      stack.reset();
      EXPECT_EQ(incoming.message.call_id(), "call");
      EXPECT_EQ(incoming.transaction.reply(200).error().code, Errc::NotFound);
    };
    start(protocol);
    const std::string text = from_peer(request(Method::Invite)).finish_text().value();
    deliver(text + text);
    EXPECT_EQ(peer.take(), Words{});
    EXPECT_FALSE(stack);
  }
}

using Filters = Server;

TEST_F(Filters, EveryMessagePassesOnceAndRetransmissionsDoNot) {
  Words seen;
  handlers.prepare = [](Builder& message, const Flow&) { message.add("X-Mark", "1"); };
  handlers.filter_outbound = [&](const MessageView& message, const Flow&) {
    EXPECT_EQ(message.raw("X-Mark"), "1");
    seen.push_back(">" + word_for(message));
    return Result<>();
  };
  handlers.filter_inbound = [&](MessageView& message, const Flow&) {
    seen.push_back("<" + word_for(message));
    return Verdict::accept();
  };
  start();
  auto ours = send(request(Method::Invite));
  sim.run_for(1s);
  answer(180);
  ASSERT_TRUE(ours.cancel());
  settle();
  answer(200);
  for (int i = 0; i < 2; ++i) answer(peer.messages[0], 487);
  EXPECT_EQ(std::exchange(seen, {}), (Words{">INVITE", "<180", ">CANCEL", "<200", "<487", ">ACK"}));

  for (const Method method : {Method::Invite, Method::Invite, Method::Cancel, Method::Cancel})
    receive(method);
  sim.run_for(1s);
  const Builder ack = from_peer(ack_of_last());
  for (int i = 0; i < 2; ++i) deliver(ack);
  EXPECT_EQ(seen, (Words{"<INVITE", ">100", "<CANCEL", ">200", ">487", "<ACK"}));
}

TEST_F(Filters, ARefusalReturnsToTheCallerAndNothingIsSent) {
  handlers.filter_outbound = [](const MessageView& message, const Flow&) -> Result<> {
    if (message.has(HeaderId::Subject) || message.status() == 402)
      return fail(Errc::Forbidden, "no", "TAB-2");
    return {};
  };
  start();
  EXPECT_EQ(stack->send_request(flow, request(Method::Options).add(HeaderId::Subject, "x")).error().rule,
            "TAB-2");
  receive(Method::Options);
  EXPECT_EQ(served[0].reply(402).error().rule, "TAB-2");
  reply(403);
  EXPECT_EQ(peer.take(), Words{"403"});
}

TEST_F(Filters, InboundItStripsReplacesDropsAndRejects) {
  handlers.filter_inbound = [](MessageView& message, const Flow&) {
    message.drop({HeaderId::Subject});
    if (message.method() == Method::Refer) return Verdict::reject(405, Builder().add(HeaderId::Allow, "BYE"));
    if (message.method() == Method::Info || message.status() == 202) return Verdict::drop();
    if (message.body().empty()) return Verdict::accept();
    return Verdict{.replacement = Builder::from(message).body("text/plain", "clean").finish().value()};
  };
  start();
  for (const Method method : {Method::Refer, Method::Refer, Method::Info}) receive(method);
  EXPECT_EQ(peer.take(), Words(2, "405"));
  EXPECT_EQ(peer.last().raw(HeaderId::Allow), "BYE");
  EXPECT_EQ(peer.last().text(), peer.messages[0].text()) << "one transaction gave both";
  deliver(from_peer(request(Method::Message).add(HeaderId::Subject, "x").body("text/plain", "dirty")));
  EXPECT_FALSE(served.at(0).request()->has(HeaderId::Subject));
  EXPECT_EQ(served[0].request()->body(), "clean");
  const auto ours = send(request(Method::Options));
  answer(202);
  EXPECT_TRUE(ours.pending());
  EXPECT_EQ(events, Words{"MESSAGE"});
}

TEST(TwoStacks, OnABadNetworkEachRequestIsServedOnceAndAllMemoryComesBack) {
  Simulation sim(7);
  sim.faults() = {.loss = 0.2, .duplication = 0.2, .jitter = 700ms};
  std::vector<int> served(300);
  std::vector<int> ended(300);
  int answered = 0;
  Stack server(sim.add_host("192.0.2.1"), {}, {[&](IncomingRequest& incoming) {
                 if (!incoming.transaction) return;  // An ACK that came after its transaction.
                 ++served[incoming.message.cseq().number];
                 EXPECT_TRUE(incoming.transaction.reply(486));
               }});
  Stack client(sim.add_host("192.0.2.10"));
  const Flow flow = client.open_flow({server.listen({endpoint("192.0.2.1:5060")}).value()}).value();
  const std::size_t before = gm::test::live_bytes();
  for (std::uint32_t i = 0; i < served.size(); ++i) {
    const Method method = i % 2 ? Method::Invite : Method::Options;
    Builder request = Builder::request(method, "sip:ims.test");
    request.add(HeaderId::From, "<sip:a@ims.test>;tag=1").add(HeaderId::To, "<sip:b@ims.test>");
    request.add(HeaderId::CallId, "call").cseq(i, method);
    client.send_request(flow, request, {[&](const MessageView&) { ++answered; }, {}, [&, i] { ++ended[i]; }})
        ->detach();
    sim.run_for(100ms);
  }
  sim.run_for(2min);
  EXPECT_EQ(served, std::vector(300, 1));
  EXPECT_EQ(ended, std::vector(300, 1));
  EXPECT_GT(answered, 295);
  EXPECT_EQ(sim.pending(), 0U);
  EXPECT_EQ(gm::test::live_bytes(), before);
}

}  // namespace
}  // namespace gm::sip::test
