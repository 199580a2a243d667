#include "sip/transport/wire_fixture.hpp"

namespace gm::sip::test {
namespace {

using Client = WireTest;

TEST_F(Client, AnInviteIsSentSevenTimesAndThenTimesOut) {
  start();
  const auto invite = send(request(Method::Invite));
  sim.run_for(31980ms);
  EXPECT_EQ(peer.rhythm(), (Milliseconds{0, 500, 1500, 3500, 7500, 15500, 31500}));
  EXPECT_TRUE(invite.pending());
  settle();
  EXPECT_EQ(events, (Words{"failure", "end"}));
  EXPECT_EQ(failure->code, Errc::Timeout);
  EXPECT_FALSE(invite);
  EXPECT_EQ(peer.last().max_forwards(), 70);
}

TEST_F(Client, OtherRequestsAreRepeatedAtMostT2ApartWithConfiguredTimers) {
  options.timers = {100ms, 1s, 1s};
  start();
  const auto sent = send(request(Method::Options));
  sim.run_for(1min);
  EXPECT_EQ(peer.rhythm(), (Milliseconds{0, 100, 300, 700, 1500, 2500, 3500, 4500, 5500}));
  EXPECT_EQ(events, (Words{"failure", "end"}));
}

TEST_F(Client, AProvisionalResponseSlowsOtherRequestsToT2AndTheFinalOneComesOnce) {
  start();
  const auto sent = send(request(Method::Options));
  answer(100);
  sim.run_for(9s);
  answer(200);
  answer(200);
  sim.run_for(1min);
  EXPECT_EQ(peer.rhythm(), (Milliseconds{0, 500, 4500, 8500}));
  EXPECT_EQ(events, (Words{"100", "200", "end"}));
}

TEST_F(Client, NothingIsRepeatedOnAStreamAndATimeoutCanBeChosen) {
  start(WireProtocol::Tcp);
  const auto invite = send(request(Method::Invite), {.timeout = 5s});
  sim.run_for(5s);
  EXPECT_EQ(peer.take(), Words{"INVITE"});
  EXPECT_EQ(events, (Words{"failure", "end"}));
}

TEST_F(Client, AnInviteMayRingForEver) {
  start();
  const auto invite = send(request(Method::Invite));
  answer(180);
  sim.run_for(1h);
  EXPECT_EQ(peer.take(), Words{"INVITE"});
  EXPECT_TRUE(invite.pending());
}

TEST_F(Client, AFailureIsAcknowledgedEachTimeAndReportedOnce) {
  start();
  const auto sent = send(request(Method::Invite, 7).add(HeaderId::Route, "<sip:p.test;lr>, <sip:s.test;lr>"));
  const Message invite = peer.last();
  answer(invite, 486);
  const Message ack = peer.last();
  EXPECT_EQ(ack.request_uri().text, invite.request_uri().text);
  EXPECT_EQ(ack.via().text, invite.via().text);
  EXPECT_EQ(ack.raw(HeaderId::Route), invite.raw(HeaderId::Route));
  EXPECT_EQ(ack.raw(HeaderId::CSeq), "7 ACK");
  EXPECT_EQ(ack.to().tag, "to");
  sim.run_for(31s);
  answer(invite, 486);
  sim.run_for(1s);
  answer(invite, 486);  // After Timer D.
  EXPECT_EQ(peer.take(), (Words{"INVITE", "ACK", "ACK"}));
  EXPECT_EQ(events, (Words{"486", "end"}));
}

TEST_F(Client, Every2xxIsPassedUpUntilTimerMAndNoneIsAcknowledged) {
  start();
  const auto sent = send(request(Method::Invite));
  for (const int status : {200, 200, 180, 486}) answer(status);
  answer(peer.last(), 202, {}, "fork");
  EXPECT_EQ(take_events(), (Words{"200", "200", "202"}));
  EXPECT_TRUE(sent && !sent.pending());
  sim.run_for(32s);
  answer(200);
  EXPECT_EQ(events, Words{"end"});
  EXPECT_EQ(peer.take(), Words{"INVITE"});

  const SentMessage ack = stack->send_ack(flow, request(Method::Ack)).value();
  ASSERT_TRUE(flow.resend(ack));
  settle();
  EXPECT_EQ(peer.take(), (Words{"ACK", "ACK"}));
  EXPECT_NE(peer.last().via().branch, peer.messages[0].via().branch);
}

TEST_F(Client, AResponseMustMatchBranchMethodAndSentByAndHaveOneVia) {
  start();
  const auto sent = send(request(Method::Options));
  const Message& asked = peer.messages[0];
  const auto with_via = [&](const std::string& sent_by, std::string_view branch) {
    return Builder::response(asked, 200).remove(HeaderId::Via).via("UDP", sent_by, branch);
  };
  deliver(with_via(flow.local().to_string(), "z9hG4bK10"));
  deliver(with_via("192.0.2.11", asked.via().branch));
  deliver(Builder::response(asked, 200).cseq(1, Method::Bye));
  deliver(Builder::response(asked, 200).add(HeaderId::Via, "SIP/2.0/UDP 192.0.2.255"));
  EXPECT_EQ(stack->counters().stray, 4U);
  deliver(with_via(flow.local().to_string(), asked.via().branch));
  EXPECT_EQ(events, (Words{"200", "end"}));
}

TEST_F(Client, ACancelWaitsForAProvisionalResponse) {
  start();
  auto sent = send(request(Method::Invite));
  const Message invite = peer.last();
  ASSERT_TRUE(sent.cancel(Builder().add(HeaderId::Reason, "Q.850;cause=16")));
  settle();
  EXPECT_EQ(peer.take(), Words{"INVITE"});
  answer(invite, 100);
  EXPECT_EQ(peer.take(), Words{"CANCEL"});
  EXPECT_EQ(peer.last().via().text, invite.via().text);
  EXPECT_EQ(peer.last().to().tag, "");
  EXPECT_EQ(peer.last().raw(HeaderId::Reason), "Q.850;cause=16");
  answer(200);
  answer(invite, 487);
  sim.run_for(1min);
  EXPECT_EQ(peer.take(), Words{"ACK"});
  EXPECT_EQ(events, (Words{"100", "487", "end"}));
  EXPECT_EQ(sent.cancel().error().code, Errc::NotFound);
}

TEST_F(Client, ACancelledInviteThatIsNeverAnsweredEnds) {
  start();
  auto sent = send(request(Method::Invite));
  answer(180);
  ASSERT_TRUE(sent.cancel());
  answer(peer.messages[0], 183);
  sim.run_for(32s);
  EXPECT_EQ(events, (Words{"180", "183", "failure", "end"}));
}

TEST_F(Client, ADroppedHandleCancelsAnInviteFinishesAByeAndHearsNothing) {
  start();
  send(request(Method::Invite));
  answer(180);
  answer(200);
  answer(peer.messages[0], 487);
  send(request(Method::Bye));
  sim.run_for(600ms);
  answer(200);
  EXPECT_EQ(peer.take(), (Words{"INVITE", "CANCEL", "ACK", "BYE", "BYE"}));
  EXPECT_EQ(events, Words{});
}

TEST_F(Client, AbortStopsAllAndDetachKeepsTheHandlers) {
  start();
  send(request(Method::Invite)).abort();
  send(request(Method::Options)).detach();
  answer(200);
  sim.run_for(1min);
  EXPECT_EQ(peer.take(), (Words{"INVITE", "OPTIONS"}));
  EXPECT_EQ(events, (Words{"200", "end"}));
}

TEST_F(Client, WhatCannotBeSentIsAnErrorAndLeavesNothing) {
  start();
  EXPECT_EQ(stack->send_request(flow, request(Method::Ack)).error().code, Errc::InvalidArgument);
  EXPECT_EQ(stack->send_request(flow, request(Method::Bye).remove(HeaderId::From)).error().code,
            Errc::Malformed);
  EXPECT_FALSE(stack->send_request(flow, request(Method::Bye).add(HeaderId::Subject, "a\r\nRoute: x")));
  EXPECT_EQ(Stack(device).send_request(flow, request(Method::Bye)).error().code, Errc::NotFound);
  EXPECT_EQ(stack->counters().client_transactions, 0U);
  EXPECT_EQ(sim.pending(), 0U);
}

TEST_F(Client, AnyHandlerMayDestroyTheStack) {
  for (const WireProtocol protocol : {WireProtocol::Udp, WireProtocol::Tcp}) {
    for (const int status : {0, 180, 200, 486}) {
      start(protocol);
      const auto watching = flow.watch({}, {1s});
      const auto other = send(request(Method::Options, 2), {.timeout = 1h});
      ClientTransaction sent;
      const auto destroy = [&, alive = std::string(40, 'x')](const auto&) {
        stack.reset();
        sent = {};
        events.push_back(alive);
      };
      sent = stack->send_request(flow, request(Method::Invite), {destroy, destroy, [] { FAIL(); }}).value();
      settle();
      if (status != 0) answer(status);
      sim.run_for(1min);
      EXPECT_EQ(take_events().size(), 1U);
      EXPECT_FALSE(stack || other || flow.usable());
      EXPECT_EQ(flow.resend(SentMessage("x")).error().code, Errc::InvalidState);
      EXPECT_EQ(sim.pending(), 0U);
    }
  }
}

}  // namespace
}  // namespace gm::sip::test
