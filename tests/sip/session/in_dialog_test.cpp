// A confirmed dialog: re-INVITE, UPDATE, glare, other requests, routing and BYE.
#include <set>

#include "gm/sip/digest.hpp"
#include "harness.hpp"

namespace gm::sip::test {
namespace {

class InDialog : public SessionTest {
 protected:
  /// Asks for a change, gives the offer, and returns the request as the peer got it.
  Message send_offer(Method method) {
    EXPECT_TRUE(sessions->change(fork(1), {method}));
    EXPECT_EQ(events(), Lines{"OfferNeeded 1 Change"});
    EXPECT_TRUE(sessions->offer(fork(1), "hold"));
    return peer.expect(method);
  }

  /// The time from a 491 to the next request for an offer.
  Duration back_off() {
    const TimePoint start = simulation.now();
    peer.reply(peer.expect(Method::Update), 491);
    EXPECT_TRUE(simulation.run_until([&] { return std::exchange(asked_, false); }, 5s));
    return simulation.now() - start;
  }

  void offer_whenever_asked() {
    on_event = [this](const SessionEvent& event) {
      if (event.kind == Kind::OfferNeeded) asked_ = sessions->offer(event.dialog, "hold").has_value();
    };
  }

  void expect_back_offs_within(Duration least, Duration most) {
    offer_whenever_asked();
    ASSERT_TRUE(sessions->change(fork(1), {Method::Update}));
    events();
    asked_ = false;
    std::set<Duration> waits;
    for (int i = 0; i < 9; ++i) waits.insert(back_off());
    EXPECT_GE(*waits.begin(), least);
    EXPECT_LE(*waits.rbegin(), most + 2ms);
    EXPECT_GT(waits.size(), 5U);
    peer.reply(peer.expect(Method::Update), 491);
    EXPECT_EQ(events().back(), "ChangeFailed 1 491");
  }

 private:
  bool asked_ = false;
};

TEST_F(InDialog, ReinviteRefreshesTheTargetButNotTheRoute) {
  connect_as_caller({{"Record-Route: <sip:edge.test;lr>"}});
  const Message reinvite = send_offer(Method::Invite);
  const Fields moved{{"Contact: <sip:moved@192.0.2.9;x=%41>", "Record-Route: <sip:other.test;lr>"}, "held"};
  peer.reply(reinvite, 200, moved);
  const Message ack = peer.expect(Method::Ack);
  EXPECT_EQ(ack.request_uri().text, "sip:moved@192.0.2.9;x=%41");
  EXPECT_EQ(header(ack, "Route"), "<sip:edge.test;lr>");
  EXPECT_EQ(events(), Lines{"AnswerReceived 1 held"});
  send_offer(Method::Invite);
  peer.reply(reinvite, 200, moved);
  peer.expect_nothing();
  EXPECT_EQ(peer.copies(ack), 2);
  EXPECT_EQ(events(), Lines{});
}

TEST_F(InDialog, StrictRouterGetsTheRequestUri) {
  connect_as_callee({{"Record-Route: <sip:p1.test;method=BYE;x?h=v>, <sip:p2.test;lr>"}});
  std::string next_hop;
  config->select_flow = [&](std::string_view uri) {
    next_hop = uri;
    return Flow();
  };
  sessions->release(session);
  const Message bye = peer.expect(Method::Bye);
  EXPECT_EQ(bye.request_uri().text, "sip:p1.test;x");
  EXPECT_EQ(header(bye, "Route"), "<sip:p2.test;lr>|<sip:a@192.0.2.2>");
  EXPECT_EQ(next_hop, "sip:p1.test;method=BYE;x?h=v");
}

TEST_F(InDialog, OnlyAnAcceptedRequestMovesTheTarget) {
  const Message made = connect_as_callee();
  peer.request(made, "INVITE", {{"Contact: <sip:refused@192.0.2.9>"}, "video"});
  ASSERT_TRUE(sessions->refuse(fork(1)));
  peer.expect(488);
  EXPECT_EQ(sessions->dialog(fork(1))->remote_target(), "sip:a@192.0.2.2");
  peer.request(made, "UPDATE", {{"Contact: <sip:taken@192.0.2.9>"}});
  peer.expect(200);
  EXPECT_EQ(sessions->dialog(fork(1))->remote_target(), "sip:taken@192.0.2.9");
  EXPECT_EQ(events(), Lines{"OfferReceived 1 video"});
}

TEST_F(InDialog, RequestOutOfOrderGets500AndOneOfAnotherDialog481) {
  const Message made = connect_as_callee();
  peer.cseq = 200;
  peer.request(made, "OPTIONS");
  EXPECT_NE(header(peer.expect(200), "Allow"), "");
  peer.cseq = 150;
  peer.request(made, "BYE");
  peer.expect(500);
  peer.cseq = 300;
  peer.request(made, "BYE", {.tag = "other"});
  peer.expect(481);
  EXPECT_EQ(sessions->state(session), SessionState::Confirmed);
}

TEST_F(InDialog, Call9_FailedOfferRollsBack) {
  connect_as_caller();
  peer.reply(send_offer(Method::Invite), 488);
  peer.expect(Method::Ack);
  EXPECT_EQ(events(), (Lines{"OfferFailed 1", "ChangeFailed 1 488"}));
  peer.reply(send_offer(Method::Update), 200);
  EXPECT_EQ(events(), (Lines{"OfferFailed 1", "ChangeFailed 1 200"})) << "the answer is missing";
  EXPECT_EQ(error_of(sessions->offer(fork(1), "unasked")), Errc::InvalidState);
  EXPECT_EQ(error_of(sessions->answer(fork(1), "unasked")), Errc::InvalidState);
}

TEST_F(InDialog, Call9_ReinviteWithoutAnOfferInBothDirections) {
  const Message made = connect_as_caller();
  peer.request(made, "INVITE");
  ASSERT_TRUE(sessions->offer(fork(1), "all we can"));
  const Message success = peer.expect(200);
  EXPECT_EQ(success.body(), "all we can");
  peer.request(made, "UPDATE", {.sdp = "overtakes the ACK"});
  peer.expect(500);
  peer.ack(success, {.sdp = "chosen"});
  EXPECT_EQ(events(), (Lines{"OfferNeeded 1 Solicited", "AnswerReceived 1 chosen"}));

  ASSERT_TRUE(sessions->change(fork(1), {.with_offer = false}));
  peer.reply(peer.expect(Method::Invite), 200, {.sdp = "theirs"});
  ASSERT_TRUE(sessions->answer(fork(1), "ours"));
  EXPECT_EQ(peer.expect(Method::Ack).body(), "ours");
}

TEST_F(InDialog, Call9_GlareGets491AndTheOfferIsAskedForAnew) {
  const Message made = connect_as_caller();
  const Message ours = send_offer(Method::Invite);
  peer.request(made, "INVITE", {.sdp = "theirs"});
  peer.expect(491);
  peer.request(made, "UPDATE", {.sdp = "theirs"});
  peer.expect(491);
  peer.reply(ours, 491);
  peer.expect(Method::Ack);
  peer.request(made, "INVITE", {.sdp = "theirs"});
  ASSERT_TRUE(sessions->answer(fork(1), "fine"));
  const Message success = peer.expect(200);
  peer.expect_nothing(5s);
  EXPECT_EQ(events(), (Lines{"OfferFailed 1", "OfferReceived 1 theirs"}));
  peer.ack(success);
  EXPECT_EQ(events(), Lines{"OfferNeeded 1 Change"});
}

TEST_F(InDialog, Call9_OwnerOfTheCallIdBacksOffLonger) {
  connect_as_caller();
  expect_back_offs_within(2100ms, 4s);
}

TEST_F(InDialog, Call9_CalleeBacksOffForUpToTwoSeconds) {
  connect_as_callee();
  expect_back_offs_within(0s, 2s);
}

TEST_F(InDialog, SecondRequestWhileOneIsUnansweredGets500WithRetryAfter) {
  const Message made = connect_as_callee();
  peer.request(made, "INVITE", {.sdp = "first"});
  for (const char* method : {"INVITE", "UPDATE"}) {
    peer.request(made, method, {.sdp = "second"});
    EXPECT_LE(peer.expect(500).get<HeaderId::RetryAfter>().value().delay, 10s);
  }
  EXPECT_EQ(events(), Lines{"OfferReceived 1 first"});
}

TEST_F(InDialog, RetryAfterIsObeyed) {
  connect_as_caller();
  peer.reply(send_offer(Method::Update), 500, {{"Retry-After: 7"}});
  offer_whenever_asked();
  peer.reply(peer.expect_after(7s, Method::Update), 500);
  EXPECT_EQ(events().back(), "ChangeFailed 1 500");
}

TEST_F(InDialog, PeersOfferComesBeforeOneThatTheUserIsSlowToGive) {
  const Message made = connect_as_caller();
  ASSERT_TRUE(sessions->change(fork(1)));
  peer.request(made, "UPDATE", {.sdp = "theirs"});
  EXPECT_EQ(error_of(sessions->offer(fork(1), "late")), Errc::InvalidState);
  ASSERT_TRUE(sessions->answer(fork(1), "fine"));
  EXPECT_EQ(events(), (Lines{"OfferNeeded 1 Change", "OfferReceived 1 theirs", "OfferNeeded 1 Change"}));
}

TEST_F(InDialog, ReinviteThatOvertakesTheAckConfirmsTheCall) {
  peer.invite({.sdp = "offer"});
  ASSERT_TRUE(sessions->accept(fork(1), "answer"));
  const Message success = peer.expect(200);
  peer.request(success, "INVITE", {.sdp = "next"});
  peer.ack(success);
  EXPECT_EQ(events(), (Lines{"Confirmed 1", "OfferReceived 1 next"}));
}

TEST_F(InDialog, ChallengedReinviteKeepsItsOfferAndTheOrderOfCseq) {
  config->authenticator = std::make_shared<Authenticator>(host, Credentials{"user", "secret"});
  connect_as_caller();
  const Message first = send_offer(Method::Invite);
  ASSERT_TRUE(sessions->send(fork(1), Method::Info));
  const Message info = peer.expect(Method::Info);
  peer.reply(first, 401, {{R"(WWW-Authenticate: Digest realm="ims.test",nonce="1")"}});
  peer.expect(Method::Ack);
  const Message second = peer.expect(Method::Invite);
  EXPECT_EQ(second.cseq().number, info.cseq().number + 1);
  peer.reply(second, 200, {.sdp = "held"});
  EXPECT_EQ(peer.expect(Method::Ack).cseq().number, second.cseq().number);
  EXPECT_EQ(events(), Lines{"AnswerReceived 1 held"});
}

TEST_F(InDialog, ReinviteThatFailsAfterItsReliableAnswerIsFollowedByANewOffer) {
  connect_as_caller({{"Allow: UPDATE"}});
  const Message reinvite = send_offer(Method::Invite);
  peer.reply(reinvite, 183, reliably(1, {.sdp = "held"}));
  peer.reply(peer.expect(Method::Prack), 200);
  peer.reply(reinvite, 603);
  peer.expect(Method::Ack);
  EXPECT_EQ(events(), (Lines{"AnswerReceived 1 held", "ChangeFailed 1 603", "OfferNeeded 1 Resynchronize"}));
  ASSERT_TRUE(sessions->offer(fork(1), "as before"));
  peer.expect(Method::Update);
}

TEST_F(InDialog, ResynchronizationThatFailsInTheSameWayIsNotRepeated) {
  connect_as_caller();
  const auto answer_and_fail = [&](const Message& reinvite) {
    peer.reply(reinvite, 183, reliably(1, {.sdp = "held"}));
    peer.reply(peer.expect(Method::Prack), 200);
    peer.reply(reinvite, 603);
    peer.expect(Method::Ack);
  };
  answer_and_fail(send_offer(Method::Invite));
  EXPECT_EQ(events().back(), "OfferNeeded 1 Resynchronize");
  ASSERT_TRUE(sessions->offer(fork(1), "as before"));
  answer_and_fail(peer.expect(Method::Invite));
  EXPECT_EQ(events(), (Lines{"AnswerReceived 1 held", "ChangeFailed 1 603"}));
}

TEST_F(InDialog, RequestIsNotHandedBackToAnOwnerThatAWaitingEventHasDestroyed) {
  const Message made = connect_as_caller();
  const Message info = peer.request(made, "INFO");
  ASSERT_TRUE(sessions->change(fork(1)));
  on_event = [&](const SessionEvent&) { sessions.reset(); };
  IncomingRequest request{info, flow, {}};
  EXPECT_TRUE(sessions->receive(request));
  EXPECT_FALSE(sessions);
}

TEST_F(InDialog, CancelledReinviteRollsBackUnlessItHasBeenExecuted) {
  const Message made = connect_as_callee();
  peer.cancel(peer.request(made, "INVITE", {.sdp = "first"}));
  peer.expect(200);
  peer.expect(487);
  EXPECT_EQ(events(), (Lines{"OfferReceived 1 first", "OfferFailed 1"}));

  const Message reinvite = peer.request(made, "INVITE", {{"Supported: 100rel"}, "second"});
  ASSERT_TRUE(sessions->progress(fork(1), {183, "answer", true}));
  peer.prack(peer.expect(183));
  peer.expect(200);
  peer.cancel(reinvite);
  EXPECT_EQ(peer.expect(200).method(), Method::Cancel);
  EXPECT_EQ(peer.expect(200).method(), Method::Invite);
  EXPECT_EQ(events(), Lines{"OfferReceived 1 second"});
}

TEST_F(InDialog, ReinviteIsCancelledOnRequestOrWhenItTakesTooLong) {
  connect_as_caller();
  for (const Duration wait : {0s, 60s}) {
    const Message reinvite = send_offer(Method::Invite);
    peer.reply(reinvite, 100);
    if (wait == 0s) {
      ASSERT_TRUE(sessions->cancel_change(fork(1)));
    }
    peer.reply(peer.expect(Method::Cancel, wait + 20ms), 200);
    peer.reply(reinvite, 487);
    peer.expect(Method::Ack);
    EXPECT_EQ(events(), (Lines{"OfferFailed 1", "ChangeFailed 1 487"}));
  }
}

TEST_F(InDialog, Status481OrSilenceEndsTheDialog) {
  connect_as_caller();
  peer.reply(send_offer(Method::Update), 481);
  peer.reply(peer.expect(Method::Bye), 481);
  EXPECT_EQ(events(), (Lines{"OfferFailed 1", "Ended dialog lost"}));

  connect_as_caller();
  ASSERT_TRUE(sessions->send(fork(2), Method::Options));
  peer.expect(Method::Options);
  peer.expect_after(32s, Method::Bye);
  EXPECT_EQ(events(), (Lines{"RequestCompleted 2 408", "Ended dialog lost"}));
  expect_all_gone();
}

TEST_F(InDialog, BrokenFlowDoesNotEndTheCall) {
  connect_as_caller();
  const Flow dead = *stack.open_flow({.remote = *Endpoint::parse("192.0.2.2:9")});
  ASSERT_TRUE(sessions->set_flow(session, dead));
  offer_whenever_asked();
  ASSERT_TRUE(sessions->change(fork(1)));
  peer.expect_nothing(1s);
  EXPECT_EQ(events(), (Lines{"OfferNeeded 1 Change", "OfferFailed 1"}));
  ASSERT_TRUE(sessions->set_flow(session, flow));
  peer.reply(peer.expect(Method::Invite, 4s), 200, {.sdp = "held"});
  peer.expect(Method::Ack);
  EXPECT_EQ(events(), (Lines{"OfferNeeded 1 Change", "AnswerReceived 1 held"}));

  ASSERT_TRUE(sessions->set_flow(session, dead));
  ASSERT_TRUE(sessions->end(session));
  peer.expect_nothing(1s);
  EXPECT_EQ(events(), Lines{"Ended ended here"});
  expect_all_gone();
}

TEST_F(InDialog, ByeTerminatesPendingRequests) {
  const Message made = connect_as_callee();
  peer.request(made, "INVITE", {.sdp = "next"});
  peer.request(made, "BYE");
  peer.expect(200);
  peer.expect(487);
  expect_all_gone();
}

TEST_F(InDialog, SuccessOfAReinviteIsAcknowledgedAfterBye) {
  connect_as_caller();
  const Message reinvite = send_offer(Method::Invite);
  sessions->release(session);
  peer.reply(peer.expect(Method::Bye), 200);
  peer.reply(reinvite, 200, {.sdp = "held"});
  peer.expect(Method::Ack);
  expect_all_gone();
}

TEST_F(InDialog, ByesCrossAndAByeThatWasOvertakenIsRepeated) {
  const Message made = connect_as_caller();
  is_forbidden = [](const MessageView& message) { return message.has(HeaderId::Reason); };
  ASSERT_TRUE(sessions->end(session, with_headers({"Reason: Q.850;cause=16"})));
  peer.reply(peer.expect(Method::Bye), 500);
  const Message bye = peer.expect(Method::Bye);
  peer.request(made, "BYE");
  peer.expect(200);
  peer.reply(bye, 200);
  EXPECT_EQ(events(), Lines{"Ended ended here"});
  expect_all_gone();
}

TEST_F(InDialog, OtherRequestsAreTheUsersToSendAndAnswer) {
  const Message made = connect_as_caller();
  EXPECT_EQ(error_of(sessions->send(fork(1), Method::Bye)), Errc::InvalidArgument);
  ASSERT_TRUE(sessions->send(fork(1), Method::Message, {.parts = {{"text/plain", "hello"}}}));
  const Message message = peer.expect(Method::Message);
  EXPECT_EQ(message.body(), "hello");
  peer.reply(message, 202);
  EXPECT_EQ(events(), Lines{"RequestCompleted 1 202"});

  peer.request(made, "INFO");
  peer.expect(200);
  peer.request(made, "INFO", {.sdp = "5", .type = "application/dtmf"});
  peer.expect(415);
  peer.request(made, "INFO", {{"Info-Package: foo"}});
  peer.expect(469);
  peer.request(made, "DANCE");
  peer.expect(501);

  ServerTransaction kept;
  on_event = [&](const SessionEvent& event) {
    if (event.kind == Kind::RequestReceived) kept = std::move(*event.transaction);
  };
  peer.request(made, "DANCE");
  peer.expect_nothing(1s);
  ASSERT_TRUE(kept.reply(200));
  peer.expect(200);
}

}  // namespace
}  // namespace gm::sip::test
