// Peers that bend the RFCs, and whose meaning is plain all the same.
#include "harness.hpp"

namespace gm::sip::test {
namespace {

class BentPeer : public SessionTest {
 protected:
  BentPeer() { config->follow_changed_answers = true; }

  /// Our INVITE, answered in a reliable 183 that has had its PRACK.
  Message call_until_answered_early() {
    Message invite = call();
    peer.reply(invite, 183, reliably(1, {.sdp = "first"}));
    peer.reply(peer.expect(Method::Prack), 200);
    events();
    return invite;
  }
  Message send_update() {
    EXPECT_TRUE(sessions->change(fork(1), {.method = Method::Update}));
    events();
    EXPECT_TRUE(sessions->offer(fork(1), "update"));
    return peer.expect(Method::Update);
  }
  /// Hold, a refresh and BYE must all work in the dialog whose remote tag is null.
  void expect_dialog_like_any_other() {
    on_event = [this](const SessionEvent& event) {
      if (event.kind == Kind::OfferNeeded) (void)sessions->offer(event.dialog, "hold");
    };
    const Fields answer{.headers = {"Session-Expires: 1800;refresher=uac"}, .sdp = "held", .tag = ""};
    ASSERT_TRUE(sessions->change(dialogs.back()));
    const Message hold = peer.expect(Method::Invite);
    EXPECT_EQ(hold.to().tag, "");
    peer.reply(hold, 200, answer);
    peer.expect(Method::Ack);
    peer.reply(peer.expect(Method::Invite, 901s), 200, answer);
    peer.expect(Method::Ack);
    ASSERT_TRUE(sessions->end(session));
    peer.reply(peer.expect(Method::Bye), 200, {.tag = ""});
    expect_all_gone();
  }
};

TEST_F(BentPeer, Call14_ChangedAnswerInALaterResponseWins) {
  const Message invite = call_until_answered_early();
  peer.reply(invite, 180, {.sdp = "first"});
  peer.reply(invite, 183, {.sdp = "second"});
  peer.reply(invite, 200, {.sdp = "third"});
  EXPECT_EQ(events(), (Lines{"Progress 1 180", "AnswerReceived 1 second", "Progress 1 183",
                             "AnswerReceived 1 third", "Confirmed 1"}));
}

TEST_F(BentPeer, Call14_ChangedPreviewWinsAndStandsInForTheAnswer) {
  const Message invite = call();
  peer.reply(invite, 183, {.sdp = "first"});
  events();
  peer.reply(invite, 183, {.sdp = "second"});
  peer.reply(invite, 200);
  EXPECT_EQ(events(),
            (Lines{"AnswerPreviewed 1 second", "Progress 1 183", "AnswerReceived 1 second", "Confirmed 1"}));
}

TEST_F(BentPeer, Call14_ChangedAnswerInACopyOfTheSuccessWinsUntilANewerExchange) {
  const Message invite = connect_as_caller();
  peer.reply(invite, 200, {.sdp = "answer"});
  peer.reply(invite, 200, {.sdp = "moved"});
  peer.reply(invite, 200, {.sdp = "moved"});
  EXPECT_EQ(events(), Lines{"AnswerReceived 1 moved"});

  ASSERT_TRUE(sessions->change(fork(1)));
  events();
  ASSERT_TRUE(sessions->offer(fork(1), "hold"));
  const Message reinvite = peer.expect(Method::Invite);
  peer.reply(reinvite, 200, {.sdp = "held"});
  peer.reply(invite, 200, {.sdp = "stale"});
  peer.reply(reinvite, 200, {.sdp = "held elsewhere"});
  EXPECT_EQ(events(), (Lines{"AnswerReceived 1 held", "AnswerReceived 1 held elsewhere"}));
}

TEST_F(BentPeer, Call14_ChangedAnswerLosesToANewerExchange) {
  const Message invite = call_until_answered_early();
  peer.reply(send_update(), 200, {.sdp = "newer"});
  peer.reply(invite, 200, {.sdp = "stale"});
  EXPECT_EQ(events(), (Lines{"AnswerReceived 1 newer", "Confirmed 1"}));
}

TEST_F(BentPeer, Call14_ChangedAnswerWaitsForAnOpenExchangeAndWinsIfThatFails) {
  const Message invite = call_until_answered_early();
  const Message update = send_update();
  peer.reply(invite, 200, {.sdp = "moved"});
  EXPECT_EQ(events(), Lines{"Confirmed 1"});
  peer.reply(update, 488);
  EXPECT_EQ(events(), (Lines{"OfferFailed 1", "AnswerReceived 1 moved", "ChangeFailed 1 488"}));
}

TEST_F(BentPeer, Call14_ResponsesWithoutAToTagMakeADialog) {
  const Message invite = call();
  peer.reply(invite, 180, {.tag = ""});
  peer.reply(invite, 183, {.sdp = "early", .tag = ""});
  peer.reply(invite, 200, {.sdp = "answer", .tag = ""});
  peer.expect(Method::Ack);
  EXPECT_EQ(events(), (Lines{"Progress 180", "DialogCreated 1", "AnswerPreviewed 1 early", "Progress 1 183",
                             "AnswerReceived 1 answer", "Confirmed 1"}));
  expect_dialog_like_any_other();
}

TEST_F(BentPeer, Call14_ReliableResponseWithoutAToTagGetsItsPrack) {
  peer.reply(call(), 180, reliably(5, {.tag = ""}));
  EXPECT_EQ(header(peer.expect(Method::Prack), "RAck"), "5 1 INVITE");
}

TEST_F(BentPeer, Call14_SuccessMayRelyOnAnAnswerAcrossANullTag) {
  for (const auto& [early_tag, final_tag] : {std::pair("", "a"), std::pair("a", "")}) {
    const Message invite = call();
    peer.reply(invite, 183, {.sdp = "early", .tag = early_tag});
    events();
    peer.reply(invite, 200, {.tag = final_tag});
    EXPECT_EQ(peer.expect(Method::Ack).to().tag, final_tag);
    const std::string number = std::to_string(dialogs.size());
    EXPECT_EQ(events(), (Lines{"AnswerReceived " + number + " early", "Confirmed " + number}));
  }
}

TEST_F(BentPeer, Call14_InviteWithoutAFromTagMakesADialog) {
  Builder invite = Builder::request(Method::Invite, "sip:user@192.0.2.1");
  invite.via("UDP", "192.0.2.2:5060", "z9hG4bKtagless").address(HeaderId::From, "sip:peer@ims.test");
  invite.address(HeaderId::To, "sip:user@ims.test").add(HeaderId::CallId, "tagless").cseq(1, Method::Invite);
  peer.send(invite, {.sdp = "offer"});
  ASSERT_TRUE(sessions->accept(fork(1), "answer"));
  const Message success = peer.expect(200);
  Builder ack =
      Builder::request(Method::Ack, "sip:user@192.0.2.1").via("UDP", "192.0.2.2:5060", "z9hG4bKack");
  for (const HeaderId id : {HeaderId::From, HeaderId::To, HeaderId::CallId}) ack.copy(success, id);
  peer.send(ack.cseq(1, Method::Ack), {});
  EXPECT_EQ(events(), Lines{"Confirmed 1"});
  expect_dialog_like_any_other();
}

TEST_F(SessionTest, Tab3_Our199HasAReasonUnlessTheUserGivesOne) {
  peer.invite({.headers = {"Supported: 199"}, .sdp = "offer"});
  for (const Lines& given : {Lines{}, Lines{"Reason: SIP;cause=486"}}) {
    const DialogId dialog = sessions->add_dialog(session).value();
    ASSERT_TRUE(sessions->progress(dialog, {}));
    peer.expect(180);
    ASSERT_TRUE(sessions->end_dialog(dialog, with_headers(given)));
    EXPECT_EQ(header(peer.expect(199), "Reason"), given.empty() ? "SIP;cause=487" : "SIP;cause=486");
  }
}

}  // namespace
}  // namespace gm::sip::test
