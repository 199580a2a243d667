// The initial INVITE as callee: reliable responses, several early dialogs, and the races of its end.
#include "gm/sip/body.hpp"
#include "harness.hpp"

namespace gm::sip::test {
namespace {

class Callee : public SessionTest {
 protected:
  Callee() : SessionTest({.limits = {.calls = 2, .early_dialogs = 3}}) {}

  /// An INVITE that takes reliable responses, and our reliable 183 to it.
  Message reliable_progress(std::string offer, std::string description) {
    peer.invite({{"Supported: 100rel, 199"}, std::move(offer)});
    EXPECT_TRUE(sessions->progress(fork(1), {183, std::move(description), true}));
    return peer.expect(183);
  }
};

TEST_F(Callee, RingsAnswersAndRepeatsTheSuccessUntilItsAck) {
  const std::string routes = R"("a, b" <sip:edge.test;lr;X=%41>;y , <sip:core.test;lr>)";
  peer.invite({{"Record-Route: " + routes}, "offer"});
  ASSERT_TRUE(sessions->progress(fork(1), {.reliable = true}));
  const Message ringing = peer.expect(180);
  EXPECT_EQ(header(ringing, "RSeq"), "") << "the caller does not support it";
  EXPECT_EQ(error_of(sessions->accept(fork(1), "")), Errc::InvalidArgument);
  EXPECT_EQ(error_of(sessions->answer(fork(1), "answer")), Errc::InvalidState);
  ASSERT_TRUE(sessions->accept(fork(1), "answer"));
  const Message success = peer.expect(200);
  EXPECT_EQ(success.to().tag, ringing.to().tag);
  EXPECT_EQ(header(success, "Record-Route"), routes);
  peer.expect_nothing(12s);
  EXPECT_EQ(peer.copies(success), 6) << "at 0, 0.5, 1.5, 3.5, 7.5 and 11.5 s";
  peer.ack(success);
  peer.expect_nothing(60s);
  EXPECT_EQ(peer.copies(success), 6);
  EXPECT_EQ(events(), Lines{"Confirmed 1"});

  sessions->release(session);
  const Message bye = peer.expect(Method::Bye);
  EXPECT_EQ(header(bye, "Route"), R"("a, b" <sip:edge.test;lr;X=%41>;y,<sip:core.test;lr>)");
  peer.reply(bye, 200);
  expect_all_gone();
}

TEST_F(Callee, NoAckLeadsToBye) {
  peer.invite({.sdp = "offer"});
  ASSERT_TRUE(sessions->accept(fork(1), "answer"));
  peer.expect(200);
  peer.reply(peer.expect_after(32s, Method::Bye), 200);
  EXPECT_EQ(events(), Lines{"Ended no ACK"});
  expect_all_gone();
}

TEST_F(Callee, ByeWaitsForTheAck) {
  peer.invite({.sdp = "offer"});
  ASSERT_TRUE(sessions->accept(fork(1), "answer"));
  ASSERT_TRUE(sessions->end(session, with_headers({"Subject: sorry"})));
  const Message success = peer.expect(200);
  peer.expect_nothing(5s);
  peer.ack(success);
  const Message bye = peer.expect(Method::Bye);
  EXPECT_EQ(header(bye, "Subject"), "sorry");
  peer.reply(bye, 200);
  EXPECT_EQ(events(), Lines{"Ended ended here"});
  expect_all_gone();
}

TEST_F(Callee, CancelEndsTheInvitationButNotAnAnsweredCall) {
  const Message first = peer.invite({.sdp = "offer"});
  ASSERT_TRUE(sessions->progress(fork(1), {}));
  const Message ringing = peer.expect(180);
  peer.cancel(first);
  peer.expect(200);
  EXPECT_EQ(peer.expect(487).to().tag, ringing.to().tag);
  EXPECT_EQ(events(), Lines{"Ended the caller cancelled"});
  EXPECT_EQ(error_of(sessions->accept(fork(1), "too late")), Errc::NotFound);
  expect_all_gone();

  const Message second = peer.invite({.sdp = "offer"});
  ASSERT_TRUE(sessions->accept(fork(2), "answer"));
  const Message success = peer.expect(200);
  peer.cancel(second);
  peer.ack(success);
  EXPECT_EQ(events(), Lines{"Confirmed 2"});
}

TEST_F(Callee, ExpiresEndsTheInvitationAndRingingIsRepeatedEachMinute) {
  peer.invite({{"Expires: 150"}, "offer"});
  ASSERT_TRUE(sessions->progress(fork(1), {.extras = with_headers({"P-Early-Media: inactive"})}));
  const Message ringing = peer.expect(180);
  peer.expect_nothing(149s);
  EXPECT_EQ(peer.copies(ringing), 3);
  peer.expect(487, 2s);
  EXPECT_EQ(events(), Lines{"Ended invitation expired"});
  expect_all_gone();
}

TEST_F(Callee, RefusalThatTheFilterForbidsChangesNothing) {
  is_forbidden = [](const MessageView& message) {
    return message.status() == 402 || message.has(HeaderId::Reason);
  };
  peer.invite({.sdp = "offer"});
  EXPECT_EQ(error_of(sessions->reject(session, 402)), Errc::Forbidden);
  EXPECT_EQ(error_of(sessions->reject(session, 200)), Errc::InvalidArgument);
  ASSERT_TRUE(sessions->reject(session, 486));
  peer.expect(486);
  EXPECT_EQ(events(), Lines{"Ended ended here"});

  peer.invite({.sdp = "offer"});
  sessions->release(session, with_headers({"Reason: Q.850;cause=21"}));
  peer.expect(480);
  expect_all_gone();
}

TEST_F(Callee, RefusesWhatCannotBeASession) {
  peer.invite({{"Contact: <tel:+49301>"}, "offer"});
  peer.expect(400);
  peer.invite({.sdp = "no boundary", .type = "multipart/mixed;boundary=x"});
  peer.expect(400);
  EXPECT_EQ(sessions->size(), 0U);
  for (int i = 0; i < 3; ++i) peer.invite({.sdp = "offer"});
  peer.expect(486);
  const InviteOptions emergency{.target = "sip:112@ims.test", .from = "sip:user@ims.test"};
  EXPECT_EQ(error_of(sessions->invite(flow, emergency)), Errc::LimitExceeded);
  EXPECT_TRUE(sessions->invite(flow, emergency, {.exempt_from_limit = true}));
}

TEST_F(Callee, Call3_ReliableResponsesGoOneAtATimeAndTheSuccessWaitsForTheAnswersPrack) {
  const Message progress = reliable_progress("offer", "answer");
  EXPECT_EQ(header(progress, "Require"), "100rel");
  ASSERT_TRUE(sessions->progress(fork(1), {180, "answer", true}));
  peer.expect_nothing(16s);
  EXPECT_EQ(peer.copies(progress), 6) << "at 0, 0.5, 1.5, 3.5, 7.5 and 15.5 s";
  peer.request(progress, "PRACK", {{"RAck: 1 1 INVITE"}});
  peer.expect(481);
  peer.prack(progress);
  peer.expect(200);
  const Message ringing = peer.expect(180);
  EXPECT_EQ(*ringing.get<HeaderId::RSeq>(), *progress.get<HeaderId::RSeq>() + 1);
  EXPECT_EQ(ringing.body(), "");
  ASSERT_TRUE(sessions->accept(fork(1), "answer"));
  const Message success = peer.expect(200);
  EXPECT_EQ(success.body(), "");
  peer.ack(success);
  peer.prack(ringing);
  peer.expect(200);
  peer.prack(ringing);
  peer.expect(481);
}

TEST_F(Callee, Call3_MissingPrackRefusesTheInvite) {
  peer.invite({{"Require: 100rel"}, "offer"});
  ASSERT_TRUE(sessions->progress(fork(1), {183, "answer"}));
  EXPECT_NE(header(peer.expect(183), "RSeq"), "");
  ASSERT_TRUE(sessions->accept(fork(1), ""));
  peer.expect_nothing(31s);
  peer.expect(500, 2s);
  EXPECT_EQ(events(), Lines{"Ended no PRACK"});
  expect_all_gone();
}

TEST_F(Callee, AnswersAnOfferInPrackBeforeItsSuccess) {
  const Message progress = reliable_progress("offer", "answer");
  ASSERT_TRUE(sessions->accept(fork(1), ""));
  peer.prack(progress, {.sdp = "second"});
  peer.expect_nothing();
  EXPECT_EQ(events(), Lines{"OfferReceived 1 second"});
  ASSERT_TRUE(sessions->answer(fork(1), "second answer"));
  EXPECT_EQ(peer.expect(200).body(), "second answer");
  EXPECT_EQ(peer.expect(200).method(), Method::Invite);
}

TEST_F(Callee, TakesThePrackAgainAfterRefusingItsOffer) {
  const Message progress = reliable_progress("offer", "answer");
  peer.prack(progress, {.sdp = "second"});
  ASSERT_TRUE(sessions->refuse(fork(1)));
  peer.expect(488);
  peer.prack(progress);
  peer.expect(200);
}

TEST_F(Callee, Call7_UpdatesInTheEarlyDialogWaitForThePrack) {
  const Message progress = reliable_progress("offer", "answer");
  ASSERT_TRUE(sessions->change(fork(1), {.method = Method::Update}));
  peer.cseq = 110;
  peer.request(progress, "UPDATE", {.sdp = "too early"});
  EXPECT_NE(header(peer.expect(500), "Retry-After"), "");
  EXPECT_EQ(events(), Lines{});
  peer.cseq = 105;  // The PRACK was overtaken.
  peer.prack(progress);
  peer.expect(200);
  EXPECT_EQ(events(), Lines{"OfferNeeded 1 Change"});
  ASSERT_TRUE(sessions->offer(fork(1), "ready"));
  peer.reply(peer.expect(Method::Update), 200, {.sdp = "ready too"});
  EXPECT_EQ(events(), Lines{"AnswerReceived 1 ready too"});
}

TEST_F(Callee, Call9_OffersInTheFirstReliableResponse) {
  peer.invite({{"Supported: 100rel"}});
  ASSERT_TRUE(sessions->progress(fork(1), {180, "ours"}));
  EXPECT_EQ(peer.expect(180).body(), "");
  EXPECT_EQ(error_of(sessions->progress(fork(1), {.reliable = true})), Errc::InvalidArgument);
  ASSERT_TRUE(sessions->progress(fork(1), {183, "ours", true}));
  const Message progress = peer.expect(183);
  EXPECT_EQ(progress.body(), "ours");
  peer.prack(progress, {.sdp = "theirs"});
  peer.expect(200);
  EXPECT_EQ(events(), Lines{"AnswerReceived 1 theirs"});
}

TEST_F(Callee, Call9_PrackWithoutTheAnswerRefusesTheInvite) {
  peer.prack(reliable_progress("", "ours"));
  peer.expect(200);
  peer.expect(488);
  EXPECT_EQ(events(), Lines{"Ended no session description"});
  expect_all_gone();
}

TEST_F(Callee, Call9_OffersInTheSuccessAndNeedsTheAnswerInTheAck) {
  peer.invite({});
  ASSERT_TRUE(sessions->accept(fork(1), "ours"));
  peer.ack(peer.expect(200), {.sdp = "theirs"});
  EXPECT_EQ(events(), (Lines{"AnswerReceived 1 theirs", "Confirmed 1"}));

  peer.invite({});
  ASSERT_TRUE(sessions->accept(fork(2), "ours"));
  peer.ack(peer.expect(200));
  peer.expect(Method::Bye);
  EXPECT_EQ(events(), Lines{"Ended no session description"});
}

TEST_F(Callee, Call8_EachEarlyDialogHasItsOwnTagAndTheLosersGet199) {
  const Message first = reliable_progress("offer", "wide");
  dialogs.push_back(*sessions->add_dialog(session));
  dialogs.push_back(*sessions->add_dialog(session));
  EXPECT_EQ(error_of(sessions->add_dialog(session)), Errc::LimitExceeded);
  ASSERT_TRUE(sessions->progress(fork(2), {183, "narrow", true}));
  const Message second = peer.expect(183);
  EXPECT_NE(second.to().tag, first.to().tag);
  peer.prack(second);
  peer.expect(200);

  ASSERT_TRUE(sessions->accept(fork(2), ""));
  EXPECT_EQ(peer.expect(199).to().tag, first.to().tag) << "and none for the dialog that the caller never saw";
  const Message success = peer.expect(200);
  EXPECT_EQ(success.to().tag, second.to().tag);
  peer.ack(success);
  EXPECT_EQ(events(), (Lines{"DialogEnded 1 answered in another dialog",
                             "DialogEnded 3 answered in another dialog", "Confirmed 2"}));
  peer.expect_nothing(40s);
  EXPECT_EQ(peer.copies(first), 1);
}

TEST_F(Callee, Call8_199IsReliableOnlyIfRequiredAndSentOnlyIfSupported) {
  peer.invite({{"Require: 100rel", "Supported: 199"}, "offer"});
  ASSERT_TRUE(sessions->progress(fork(1), {}));
  peer.prack(peer.expect(180));
  peer.expect(200);
  ASSERT_TRUE(sessions->end_dialog(fork(1)));
  const Message terminated = peer.expect(199);
  peer.expect_nothing(1s);
  peer.prack(terminated);
  peer.expect(200);
  peer.expect_nothing(40s);
  EXPECT_EQ(peer.copies(terminated), 2);
  ASSERT_TRUE(sessions->reject(session, 486));
  peer.expect(486);

  peer.invite({.sdp = "offer"});
  ASSERT_TRUE(sessions->progress(fork(2), {}));
  peer.expect(180);
  ASSERT_TRUE(sessions->end_dialog(fork(2)));
  peer.expect_nothing();
}

TEST_F(Callee, ByeEndsOneEarlyDialogAndWithTheLastTheInvite) {
  peer.invite({.sdp = "offer"});
  dialogs.push_back(*sessions->add_dialog(session));
  ASSERT_TRUE(sessions->progress(fork(1), {}));
  ASSERT_TRUE(sessions->progress(fork(2), {}));
  const Message first = peer.expect(180);
  const Message second = peer.expect(180);
  peer.request(first, "BYE");
  peer.expect(200);
  peer.request(second, "BYE");
  peer.expect(200);
  peer.expect(487);
  EXPECT_EQ(events(), (Lines{"DialogEnded 1 the peer hung up", "Ended the peer hung up"}));
  expect_all_gone();
}

TEST_F(Callee, FindsItsDescriptionAmongPartsAndAddsToEveryMessage) {
  std::string offer;
  on_invite = [&](const MessageView& invite) { offer = session_description(invite); };
  config->prepare = [](const OutgoingMessage& message, Extras& extras) {
    extras.headers.add("X-For", std::string(to_string(message.method)) + (message.initial ? " initial" : ""));
  };
  peer.invite(
      {.sdp = "--x\r\nContent-Type: application/sdp\r\nContent-Disposition: early-session\r\n\r\nearly\r\n"
              "--x\r\nContent-Type: application/sdp\r\n\r\nreal\r\n--x--\r\n",
       .type = "multipart/mixed;boundary=x"});
  EXPECT_EQ(offer, "real");
  ASSERT_TRUE(sessions->accept(fork(1), "answer", {.parts = {{"text/plain", "hello"}}}));
  const Message success = peer.expect(200);
  EXPECT_EQ(header(success, "X-For"), "INVITE initial");
  EXPECT_EQ(session_description(success), "answer");
  EXPECT_EQ(body_parts(success)->at(1).content, "hello");
  peer.ack(success);
  peer.request(success, "BYE");
  EXPECT_EQ(header(peer.expect(200), "X-For"), "BYE");
}

}  // namespace
}  // namespace gm::sip::test
