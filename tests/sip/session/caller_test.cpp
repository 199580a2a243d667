// The initial INVITE as caller: failures, retries, CANCEL, reliable responses and forks.
#include "gm/sip/digest.hpp"
#include "harness.hpp"

namespace gm::sip::test {
namespace {

using Caller = SessionTest;

TEST_F(Caller, RingsTalksAndHangsUp) {
  const Message invite = call();
  EXPECT_EQ(invite.body(), "offer");
  EXPECT_EQ(header(invite, "Contact"), "<sip:user@192.0.2.1:5060>");
  EXPECT_EQ(header(invite, "Supported"), "100rel,timer,199");
  peer.reply(invite, 100, {.tag = ""});
  peer.reply(invite, 180);
  peer.reply(invite, 200, {.sdp = "answer"});
  const Message ack = peer.expect(Method::Ack);
  EXPECT_EQ(ack.request_uri().text, "sip:a@192.0.2.2");
  EXPECT_EQ(ack.cseq().number, invite.cseq().number);
  EXPECT_EQ(events(), (Lines{"DialogCreated 1", "Progress 1 180", "AnswerReceived 1 answer", "Confirmed 1"}));

  peer.reply(invite, 200, {.sdp = "answer"});
  peer.expect_nothing();
  EXPECT_EQ(peer.copies(ack), 2);

  ASSERT_TRUE(sessions->end(session, with_headers({"Reason: Q.850;cause=16"})));
  const Message bye = peer.expect(Method::Bye);
  EXPECT_EQ(header(bye, "Reason"), "Q.850;cause=16");
  EXPECT_EQ(sessions->state(session), SessionState::Ending);
  std::string charge;
  on_event = [&](const SessionEvent& event) { charge = event.message->body(); };
  peer.reply(bye, 200, {.sdp = "3 cents", .type = "text/plain"});
  EXPECT_EQ(events(), Lines{"Ended ended here"});
  EXPECT_EQ(charge, "3 cents");
  EXPECT_EQ(messages,
            (Lines{"SIP/2.0 100 Trying", "SIP/2.0 180 Ringing", "SIP/2.0 200 OK", "SIP/2.0 200 OK"}));
  EXPECT_EQ(error_of(sessions->end(session)), Errc::NotFound);
  EXPECT_EQ(error_of(sessions->change(fork(1))), Errc::NotFound);
  expect_all_gone();
}

TEST_F(Caller, Reg2_AckCarriesTheCredentialsAndByeIsChallengedToo) {
  config->authenticator = std::make_shared<Authenticator>(host, Credentials{"user", "secret"});
  const Message first = call();
  peer.reply(first, 183, {.tag = "early"});
  peer.reply(first, 407, {{R"(Proxy-Authenticate: Digest realm="ims.test",nonce="1",qop="auth")"}});
  peer.expect(Method::Ack);
  const Message second = peer.expect(Method::Invite);
  EXPECT_EQ(second.cseq().number, first.cseq().number + 1);
  peer.reply(second, 200, {.sdp = "answer"});
  const Message ack = peer.expect(Method::Ack);
  EXPECT_EQ(ack.cseq().number, second.cseq().number);
  EXPECT_NE(header(ack, "Proxy-Authorization"), "");
  EXPECT_EQ(header(ack, "Proxy-Authorization"), header(second, "Proxy-Authorization"));
  EXPECT_EQ(events(), (Lines{"DialogCreated 1", "Progress 1 183", "DialogEnded 1 rejected", "DialogCreated 2",
                             "AnswerReceived 2 answer", "Confirmed 2"}));

  sessions->release(session);
  peer.reply(peer.expect(Method::Bye), 407, {{R"(Proxy-Authenticate: Digest realm="ims.test",nonce="2")"}});
  const Message bye = peer.expect(Method::Bye);
  EXPECT_EQ(bye.cseq().number, second.cseq().number + 2);
  EXPECT_TRUE(sessions->busy());
  peer.reply(bye, 200);
  EXPECT_FALSE(sessions->busy());
  EXPECT_EQ(events(), Lines{});
  expect_all_gone();
}

TEST_F(Caller, Call10_RetriesWithTheSameIdentifiers) {
  const Message first = call();
  EXPECT_EQ(error_of(sessions->retry(session, {})), Errc::InvalidState);
  peer.reply(first, 488);
  peer.expect(Method::Ack);
  EXPECT_EQ(events(), Lines{"Rejected 488"});
  EXPECT_FALSE(sessions->retry(session, {.extras = with_headers({"Subject: a\r\nInjected: b"})}));
  ASSERT_TRUE(sessions->retry(session, {.from = "sip:other@ims.test", .offer = "plainer"}));
  const Message second = peer.expect(Method::Invite);
  EXPECT_EQ(second.call_id(), first.call_id());
  EXPECT_EQ(second.from().text, first.from().text);
  EXPECT_EQ(second.cseq().number, first.cseq().number + 1);
  EXPECT_EQ(second.body(), "plainer");
  peer.expect_nothing(33s);
  EXPECT_EQ(events(), Lines{"Rejected 408"});
  ASSERT_TRUE(sessions->end(session));
  EXPECT_EQ(events(), Lines{"Ended ended here"});
  expect_all_gone();
}

TEST_F(Caller, RetriesOnAnotherFlow) {
  const InviteOptions invite{.target = "sip:peer@ims.test", .from = "sip:user@ims.test", .offer = "offer"};
  session = *sessions->invite(*stack.open_flow({.remote = *Endpoint::parse("192.0.2.2:9")}), invite);
  peer.expect_nothing();
  EXPECT_EQ(events(), Lines{"Rejected 503"});
  ASSERT_TRUE(sessions->retry(session, invite, flow));
  peer.reply(peer.expect(Method::Invite), 200, {.sdp = "answer"});
  peer.expect(Method::Ack);
  EXPECT_EQ(sessions->flow(session), flow);
}

TEST_F(Caller, InviteThatCannotBeSentLeavesNothing) {
  EXPECT_FALSE(sessions->invite(flow, {.target = "sip:a@b\r\nX: y", .from = "sip:user@ims.test"}));
  EXPECT_FALSE(sessions->invite({}, {.target = "sip:peer@ims.test", .from = "sip:user@ims.test"}));
  expect_all_gone();
}

TEST_F(Caller, CancelWaitsForAProvisionalResponse) {
  const Message invite = call();
  ASSERT_TRUE(sessions->end(session));
  peer.expect_nothing();
  peer.reply(invite, 180);
  peer.reply(peer.expect(Method::Cancel), 200);
  peer.reply(invite, 487);
  peer.expect(Method::Ack);
  EXPECT_EQ(events(), Lines{"Ended ended here"});
  expect_all_gone();
}

TEST_F(Caller, SuccessThatCrossesCancelGetsAckAndBye) {
  const Message invite = call("");
  peer.reply(invite, 180);
  sessions->release(session);
  peer.reply(peer.expect(Method::Cancel), 200);
  peer.reply(invite, 200, {.sdp = "theirs"});
  EXPECT_EQ(peer.expect(Method::Ack).body(), "refused theirs");
  peer.reply(peer.expect(Method::Bye), 200);
  EXPECT_EQ(events(), (Lines{"DialogCreated 1", "Progress 1 180"}));
  expect_all_gone();
}

TEST_F(Caller, ExpiresCancelsTheInvite) {
  session =
      *sessions->invite(flow, {.target = "sip:peer@ims.test", .from = "sip:user@ims.test", .expires = 60s});
  const Message invite = peer.expect(Method::Invite);
  EXPECT_EQ(header(invite, "Expires"), "60");
  peer.reply(invite, 100);
  peer.expect_after(60s, Method::Cancel);
  EXPECT_EQ(events(), Lines{"Ended invitation expired"});
  expect_all_gone();
}

TEST_F(Caller, PreviewIsTheAnswerIfTheSuccessHasNone) {
  const Message invite = call();
  peer.reply(invite, 183, {.sdp = "preview"});
  peer.reply(invite, 180, {.sdp = "preview"});
  ASSERT_TRUE(sessions->change(fork(1), {.method = Method::Update}));
  EXPECT_EQ(events(),
            (Lines{"DialogCreated 1", "AnswerPreviewed 1 preview", "Progress 1 183", "Progress 1 180"}));
  peer.reply(invite, 200);
  EXPECT_EQ(events(), (Lines{"AnswerReceived 1 preview", "Confirmed 1", "OfferNeeded 1 Change"}));
}

TEST_F(Caller, SuccessWithoutAnyAnswerGetsAckAndBye) {
  peer.reply(call(), 200);
  peer.expect(Method::Ack);
  peer.reply(peer.expect(Method::Bye), 200);
  EXPECT_EQ(events(), (Lines{"DialogCreated 1", "OfferFailed 1", "Ended no session description"}));
  expect_all_gone();
}

TEST_F(Caller, Call3_AcknowledgesReliableResponsesInOrderAndIgnoresRepeatedAnswers) {
  const Message invite = call();
  peer.reply(invite, 183, reliably(7, {.sdp = "answer"}));
  const Message prack = peer.expect(Method::Prack);
  EXPECT_EQ(header(prack, "RAck"), "7 " + header(invite, "CSeq"));
  EXPECT_EQ(prack.request_uri().text, "sip:a@192.0.2.2");
  peer.reply(prack, 200);
  peer.reply(invite, 183, reliably(7, {.sdp = "answer"}));
  peer.reply(invite, 181, reliably(9));
  peer.expect_nothing();
  peer.reply(invite, 180, reliably(8, {.sdp = "other"}));
  const Message late = peer.expect(Method::Prack);
  peer.reply(invite, 200, {.sdp = "another"});
  peer.expect(Method::Ack);
  peer.reply(late, 481);
  peer.expect_nothing();
  EXPECT_EQ(events(), (Lines{"DialogCreated 1", "AnswerReceived 1 answer", "Progress 1 183", "Progress 1 180",
                             "Confirmed 1"}));
}

TEST_F(Caller, Call3_ACalleeThatAnswersNoPrackCannotUseUpOurTransactions) {
  const Message invite = call();
  for (std::uint32_t rseq = 1; rseq <= 20; ++rseq) peer.reply(invite, 183, reliably(rseq));
  const auto pracks = peer.take_all();
  ASSERT_EQ(pracks.size(), 4U);
  peer.reply(pracks.front(), 200);
  peer.reply(invite, 183, reliably(5));
  EXPECT_EQ(header(peer.expect(Method::Prack), "RAck"), "5 1 INVITE");
}

TEST_F(Caller, OffersInPrackAndSendsItAgainWithoutAfterARefusal) {
  on_event = [&](const SessionEvent& event) {
    if (event.description == "answer") {
      EXPECT_TRUE(sessions->offer(event.dialog, "second"));
    }
  };
  const Message invite = call();
  peer.reply(invite, 183, reliably(1, {.sdp = "answer"}));
  const Message accepted = peer.expect(Method::Prack);
  EXPECT_EQ(accepted.body(), "second");
  events();
  peer.reply(accepted, 200, {.sdp = "second answer"});
  EXPECT_EQ(events(), Lines{"AnswerReceived 1 second answer"});

  peer.reply(invite, 183, reliably(1, {.sdp = "answer", .tag = "b"}));
  events();
  peer.reply(peer.expect(Method::Prack), 488);
  EXPECT_EQ(events(), Lines{"OfferFailed 2"});
  EXPECT_EQ(peer.expect(Method::Prack).body(), "");
}

TEST_F(Caller, Call9_AnswersInPrackOrAckWhenItsInviteHadNoOffer) {
  const Message invite = call("");
  peer.reply(invite, 183, {.sdp = "no offer, as it is unreliable"});
  peer.reply(invite, 183, reliably(1, {.sdp = "early offer"}));
  peer.expect_nothing();
  EXPECT_EQ(error_of(sessions->refuse(fork(1))), Errc::InvalidState);
  ASSERT_TRUE(sessions->answer(fork(1), "early answer"));
  EXPECT_EQ(peer.expect(Method::Prack).body(), "early answer");
  EXPECT_EQ(events(),
            (Lines{"DialogCreated 1", "Progress 1 183", "OfferReceived 1 early offer", "Progress 1 183"}));

  peer.reply(invite, 200, {.sdp = "late offer", .tag = "b"});
  peer.reply(invite, 200, {.sdp = "late offer", .tag = "b"});
  peer.expect_nothing();
  EXPECT_EQ(events(), (Lines{"DialogCreated 2", "DialogEnded 1 answered in another dialog",
                             "OfferReceived 2 late offer", "Confirmed 2"}));
  ASSERT_TRUE(sessions->answer(fork(2), "late answer"));
  EXPECT_EQ(peer.expect(Method::Ack).body(), "late answer");
}

TEST_F(Caller, OfferInASuccessThatTheUserNeverAnswersEndsTheSession) {
  peer.reply(call(""), 200, {.sdp = "theirs"});
  events();
  peer.expect(Method::Ack, 33s);
  peer.reply(peer.expect(Method::Bye), 200);
  EXPECT_EQ(events(), Lines{"Ended no session description"});
  expect_all_gone();
}

TEST_F(Caller, Call5_EachForkHasItsOwnRseqRouteAndAnswer) {
  const Message invite = call();
  for (const std::string tag : {"a", "b"}) {
    const std::string routes = "Record-Route: <sip:" + tag + ".test;lr>, <sip:edge.test;lr;X=%41>";
    peer.reply(invite, 183, reliably(5, {{routes}, "from " + tag, tag}));
    const Message prack = peer.expect(Method::Prack);
    EXPECT_EQ(prack.to().tag, tag);
    EXPECT_EQ(header(prack, "Route"), "<sip:edge.test;lr;X=%41>,<sip:" + tag + ".test;lr>");
    peer.reply(prack, 200);
  }
  peer.request(invite, "UPDATE", {.sdp = "b again", .tag = "b"});
  ASSERT_TRUE(sessions->answer(fork(2), "fine"));
  EXPECT_EQ(header(peer.expect(200), "Session-Expires"), "");
  peer.reply(invite, 200, {{"Record-Route: <sip:final.test;lr>"}, "", "b"});
  EXPECT_EQ(header(peer.expect(Method::Ack), "Route"), "<sip:final.test;lr>");
  EXPECT_EQ(events(),
            (Lines{"DialogCreated 1", "AnswerReceived 1 from a", "Progress 1 183", "DialogCreated 2",
                   "AnswerReceived 2 from b", "Progress 2 183", "OfferReceived 2 b again",
                   "DialogEnded 1 answered in another dialog", "Confirmed 2"}));

  peer.reply(invite, 200, {.tag = "a"});
  EXPECT_EQ(peer.expect(Method::Ack).to().tag, "a");
  const Message bye = peer.expect(Method::Bye);
  EXPECT_EQ(bye.to().tag, "a");
  EXPECT_GT(bye.cseq().number, invite.cseq().number + 1) << "the PRACK has used that number";
  peer.reply(bye, 200);
  EXPECT_EQ(events(), Lines{});
  EXPECT_EQ(sessions->state(session), SessionState::Confirmed);
}

TEST_F(Caller, Call5_LateSuccessIsEndedEvenAfterTheSession) {
  const Message invite = connect_as_caller();
  peer.request(invite, "BYE");
  peer.expect(200);
  EXPECT_EQ(events(), Lines{"Ended the peer hung up"});
  peer.reply(invite, 200, {.sdp = "answer", .tag = "b"});
  peer.expect(Method::Ack);
  peer.reply(peer.expect(Method::Bye), 200);
  expect_all_gone();
}

TEST_F(Caller, Call5_199EndsOneDialogForGood) {
  const Message invite = call();
  peer.reply(invite, 180);
  peer.reply(invite, 199);
  peer.reply(invite, 183);
  peer.reply(invite, 199, {.tag = "unknown"});
  peer.reply(invite, 199, reliably(1, {.tag = "reliable"}));
  peer.reply(peer.expect(Method::Prack), 200);
  peer.reply(invite, 180, {.tag = "b"});
  peer.request(invite, "INFO");
  peer.expect(481);
  peer.reply(invite, 486, {.tag = "b"});
  EXPECT_EQ(events(), (Lines{"DialogCreated 1", "Progress 1 180", "DialogEnded 1 rejected", "DialogCreated 2",
                             "Progress 2 180", "DialogEnded 2 rejected", "Rejected 486"}));
}

TEST_F(Caller, Call5_ForksAreLimitedButTheAnswerIsAlwaysTaken) {
  const Message invite = call();
  for (int i = 0; i < 40; ++i) peer.reply(invite, 180, {.tag = "f" + std::to_string(i)});
  EXPECT_EQ(dialogs.size(), Limits{}.early_dialogs);
  for (int i = 0; i < 200; ++i) {
    peer.reply(invite, 199, {.tag = i == 0 ? "f0" : "g" + std::to_string(i - 1)});
    peer.reply(invite, 180, {.tag = "g" + std::to_string(i)});
  }
  EXPECT_EQ(dialogs.size(), Limits{}.early_dialogs + 200);
  peer.reply(invite, 200, {.sdp = "answer", .tag = "f39"});
  peer.expect(Method::Ack);
  EXPECT_EQ(sessions->state(session), SessionState::Confirmed);
}

TEST_F(Caller, EndsOneEarlyDialogByBye) {
  const Message invite = call();
  peer.reply(invite, 180);
  events();
  ASSERT_TRUE(sessions->end_dialog(fork(1)));
  peer.reply(peer.expect(Method::Bye), 200);
  EXPECT_EQ(events(), Lines{"DialogEnded 1 ended here"});
  peer.reply(invite, 200, {.sdp = "crossed the BYE"});
  peer.expect(Method::Ack);
  peer.reply(peer.expect(Method::Bye), 481);
  EXPECT_EQ(events(), Lines{"Ended ended here"});
  expect_all_gone();
}

TEST_F(Caller, RequestThatOvertakesItsDialogIsAskedToComeAgain) {
  peer.request(call(), "INFO");
  EXPECT_EQ(header(peer.expect(500), "Retry-After"), "1");
}

TEST_F(Caller, HandlerMayReleaseOrDestroyEverything) {
  on_event = [&](const SessionEvent& event) {
    if (event.kind == Kind::DialogCreated) sessions->release(event.session);
  };
  peer.reply(call(), 200, {.sdp = "answer"});
  peer.expect(Method::Ack);
  peer.reply(peer.expect(Method::Bye), 200);
  EXPECT_EQ(events(), Lines{"DialogCreated 1"});

  on_event = [&](const SessionEvent& event) {
    if (event.kind == Kind::AnswerReceived) sessions.reset();
  };
  peer.reply(call(), 183, reliably(1, {.sdp = "answer"}));
  peer.expect(Method::Cancel);
  EXPECT_EQ(events(), (Lines{"DialogCreated 2", "AnswerReceived 2 answer"}));
}

}  // namespace
}  // namespace gm::sip::test
