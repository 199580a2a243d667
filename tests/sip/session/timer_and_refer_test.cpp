// Session timers (RFC 4028), REFER (RFC 3515) and Replaces (RFC 3891).
#include "harness.hpp"

namespace gm::sip::test {
namespace {

using SessionTimer = SessionTest;

TEST_F(SessionTimer, Call4_RefreshesByUpdateAtHalfTimeUntilThePeerTurnsItOff) {
  const Fields granted{{"Session-Expires: 600;refresher=uac", "Allow: UPDATE"}};
  EXPECT_EQ(header(connect_as_caller(granted), "Session-Expires"), "1800");
  const Message refresh = peer.expect_after(300s, Method::Update);
  EXPECT_EQ(header(refresh, "Session-Expires"), "600;refresher=uac");
  EXPECT_EQ(refresh.body(), "");
  peer.reply(refresh, 200, granted);
  peer.reply(peer.expect_after(300s, Method::Update), 200);
  peer.expect_nothing(24h);
  EXPECT_EQ(events(), Lines{});
}

TEST_F(SessionTimer, Call4_FallsBackToReinviteIfUpdateIsRefused) {
  connect_as_caller({{"Session-Expires: 600;refresher=uac", "Allow: UPDATE"}});
  peer.reply(peer.expect_after(300s, Method::Update), 405);
  EXPECT_EQ(events(), Lines{"OfferNeeded 1 Refresh"});
  ASSERT_TRUE(sessions->offer(fork(1), "offer"));
  peer.reply(peer.expect(Method::Invite), 200, {{"Session-Expires: 600;refresher=uac"}, "answer"});
  peer.expect(Method::Ack);
  peer.expect_nothing(301s);
  EXPECT_EQ(events(), (Lines{"AnswerReceived 1 answer", "OfferNeeded 1 Refresh"}));
}

TEST_F(SessionTimer, Call4_RefusedRefreshIsTriedTwiceMoreBeforeTheBye) {
  connect_as_caller({{"Session-Expires: 800;refresher=uac", "Allow: UPDATE"}});
  for (const Duration wait : {400s, 200s, 100s}) peer.reply(peer.expect_after(wait, Method::Update), 503);
  peer.reply(peer.expect_after(100s, Method::Bye), 200);
  EXPECT_EQ(events(), Lines{"Ended session expired"});
  expect_all_gone();
}

TEST_F(SessionTimer, Call4_Follows422ForTheInviteAndForARefresh) {
  peer.reply(call(), 422, {{"Min-SE: 3600"}});
  peer.expect(Method::Ack);
  const Message invite = peer.expect(Method::Invite);
  EXPECT_EQ(header(invite, "Session-Expires"), "3600");
  EXPECT_EQ(header(invite, "Min-SE"), "3600");
  peer.reply(invite, 200, {{"Session-Expires: 3600;refresher=uac", "Allow: UPDATE"}, "answer"});
  peer.expect(Method::Ack);
  peer.reply(peer.expect_after(1800s, Method::Update), 422, {{"Min-SE: 4000"}});
  const Message refresh = peer.expect(Method::Update);
  EXPECT_EQ(header(refresh, "Session-Expires"), "4000;refresher=uac");
  EXPECT_EQ(header(refresh, "Min-SE"), "4000");
}

TEST_F(SessionTimer, Call4_422ThatAsksForNothingNewNeverLoops) {
  for (int i = 0; i < 2; ++i) {
    peer.reply(i == 0 ? call() : peer.expect(Method::Invite), 422, {{"Min-SE: 3600"}});
    peer.expect(Method::Ack);
  }
  peer.expect_nothing();
  EXPECT_EQ(events(), Lines{"Rejected 422"});
}

TEST_F(SessionTimer, Call4_ShortIntervalGets422) {
  config->timer.minimum = 900s;
  const Fields brief{{"Supported: timer", "Session-Expires: 600"}};
  peer.invite(brief);
  EXPECT_EQ(header(peer.expect(422), "Min-SE"), "900");
  peer.request(connect_as_callee(), "UPDATE", brief);
  EXPECT_EQ(header(peer.expect(422), "Min-SE"), "900");
}

TEST_F(SessionTimer, Call4_CalleeChoosesTheRefresherByTable2) {
  const std::vector<std::pair<Lines, std::string>> table = {
      {{"Session-Expires: 600"}, "600;refresher=uas"},
      {{"Supported: timer", "Session-Expires: 600"}, "600;refresher=uac timer"},
      {{"Supported: timer", "Session-Expires: 600;refresher=uas"}, "600;refresher=uas timer"},
      {{"Supported: 100rel", "Supported: timer", "x: 600;refresher=uac"}, "600;refresher=uac timer"},
      {{"Supported: timer", "Min-SE: 2000"}, "2000;refresher=uac timer"},
      {{}, ""}};
  for (const auto& [headers, expected] : table) {
    const Message success = connect_as_callee({headers});
    const std::string require = header(success, "Require");
    EXPECT_EQ(header(success, "Session-Expires") + (require.empty() ? "" : " " + require), expected);
  }
}

TEST_F(SessionTimer, Call4_RefreshThatWeNeverAskedForStartsTheTimerAndItsAbsenceEndsTheCall) {
  config->timer.interval = 0s;
  const Message made = connect_as_caller();
  EXPECT_EQ(header(made, "Session-Expires"), "");
  for (int i = 0; i < 2; ++i) {
    peer.expect_nothing(500s);
    peer.request(made, "UPDATE", {{"Supported: timer", "Session-Expires: 600;refresher=uac"}});
    EXPECT_EQ(header(peer.expect(200), "Session-Expires"), "600;refresher=uac");
  }
  peer.expect_after(600s - 32s, Method::Bye);
  EXPECT_EQ(events(), Lines{"Ended session expired"});
}

TEST_F(SessionTimer, Call4_RunsAloneIfConfigured) {
  config->timer.unilateral = true;
  connect_as_caller({{"Allow: UPDATE"}});
  peer.expect_after(900s, Method::Update);
  EXPECT_EQ(sessions->state(session), SessionState::Confirmed);
}

TEST_F(SessionTimer, Call4_TinyIntervalDoesNotMakeUsSpin) {
  connect_as_caller({{"Session-Expires: 1;refresher=uac", "Allow: UPDATE"}});
  EXPECT_EQ(peer.expect_after(45s, Method::Update).body(), "");
}

class Transfer : public SessionTest {
 protected:
  void notify(const Message& made, const std::string& state, const std::string& line,
              const std::string& id = "") {
    peer.request(made, "NOTIFY",
                 {{"Event: refer" + id, "Subscription-State: " + state}, line, "a", "message/sipfrag"});
  }

  /// Takes the peer's REFER, and returns its first NOTIFY.
  Message be_referred(const Message& made) {
    on_event = [this](const SessionEvent& event) {
      if (event.kind != Kind::RequestReceived) return;
      referral = sessions->accept_refer(event.dialog, *event.transaction).value_or(RequestId{});
    };
    peer.request(made, "REFER", {{"Refer-To: <sip:c@ims.test>"}});
    peer.expect(202);
    return peer.expect(Method::Notify);
  }

  /// What find_replaced makes of a new INVITE: 0 for the first dialog.
  int replace(const Lines& headers) {
    int status = -1;
    on_invite = [&](const MessageView& invite) {
      const auto found = sessions->find_replaced(invite);
      status = !found ? found.error() : found->dialog == fork(1) ? 0 : -1;
    };
    peer.invite({headers, "offer"});
    return status;
  }

  RequestId referral;
};

TEST_F(Transfer, Svc5_ReferrerFollowsTheNotificationsPastTheBye) {
  const Message made = connect_as_caller();
  const Message other = connect_as_caller({.tag = "b"});
  ASSERT_TRUE(sessions->refer(fork(1), uri_with_replaces("sip:c@ims.test", *sessions->dialog(fork(2)))));
  const Message refer = peer.expect(Method::Refer);
  EXPECT_EQ(header(refer, "Refer-To"), "<sip:c@ims.test?Replaces=" + std::string(other.call_id()) +
                                           "%3Bto-tag%3Db%3Bfrom-tag%3D" + std::string(other.from().tag) +
                                           "&Require=replaces>");
  notify(made, "active;expires=60", "SIP/2.0 100 Trying\r\n");
  peer.expect(200);
  peer.reply(refer, 202);
  notify(made, "active", "SIP/2.0 200 OK\r\n", ";id=999");
  peer.expect(481);
  peer.request(made, "BYE");
  peer.expect(200);
  notify(made, "terminated;reason=noresource", "SIP/2.0 200 OK\r\n",
         ";id=" + std::to_string(refer.cseq().number));
  peer.expect(200);
  EXPECT_EQ(events(), (Lines{"ReferProgress 1 100", "Ended the peer hung up", "ReferCompleted 1 200"}));
  peer.expect_nothing(40s);
  EXPECT_EQ(sessions->size(), 1U);
}

TEST_F(Transfer, Svc5_ReferAlwaysCompletes) {
  const Message made = connect_as_caller();
  const auto refer = [&](int status) {
    EXPECT_TRUE(sessions->refer(fork(1), "sip:c@ims.test"));
    peer.reply(peer.expect(Method::Refer), status);
  };
  refer(405);
  EXPECT_EQ(events(), Lines{"ReferCompleted 1 405"});
  refer(202);
  peer.expect_nothing(33s);
  EXPECT_EQ(events(), Lines{"ReferCompleted 1 408"});
  refer(202);
  notify(made, "terminated;reason=timeout", "SIP/2.0 99999999999999 ?");
  EXPECT_EQ(events(), Lines{"ReferCompleted 1 408"});
  EXPECT_EQ(sessions->state(session), SessionState::Confirmed);
}

TEST_F(Transfer, Svc5_NotifierSendsOneNotifyAtATimeEvenAfterTheBye) {
  const Message made = connect_as_callee();
  const Message trying = be_referred(made);
  EXPECT_EQ(header(trying, "Event"), "refer;id=" + std::to_string(peer.cseq));
  EXPECT_EQ(header(trying, "Subscription-State"), "active;expires=180");
  EXPECT_EQ(trying.body(), "SIP/2.0 100 Trying\r\n");
  peer.request(made, "BYE");
  peer.expect(200);
  ASSERT_TRUE(sessions->report_refer(referral, 180));
  ASSERT_TRUE(sessions->report_refer(referral, 486));
  peer.expect_nothing();
  peer.reply(trying, 200);
  const Message last = peer.expect(Method::Notify);
  EXPECT_EQ(header(last, "Subscription-State"), "terminated;reason=noresource");
  EXPECT_EQ(last.body(), "SIP/2.0 486 Busy Here\r\n");
  peer.reply(last, 200);
  EXPECT_EQ(error_of(sessions->report_refer(referral, 200)), Errc::NotFound);
  expect_all_gone();
}

TEST_F(Transfer, Svc5_SubscriptionIsRefreshedAndExpires) {
  const Message made = connect_as_callee();
  peer.reply(be_referred(made), 200);
  peer.request(made, "SUBSCRIBE", {{"Event: refer", "Expires: 30"}});
  EXPECT_EQ(header(peer.expect(200), "Expires"), "30");
  peer.reply(peer.expect(Method::Notify), 200);
  const Message last = peer.expect_after(30s, Method::Notify);
  EXPECT_EQ(header(last, "Subscription-State"), "terminated;reason=timeout");
  peer.reply(last, 481);
  peer.request(made, "SUBSCRIBE", {{"Event: refer"}});
  peer.expect(403);
  peer.request(made, "REFER");
  peer.expect(400);
  EXPECT_EQ(sessions->state(session), SessionState::Confirmed);
}

TEST_F(Transfer, Svc5_ReplacesNamesADialogOrARefusal) {
  const Message invite = call();
  const SessionId first = session;
  peer.reply(invite, 180);
  const std::string names =
      "Replaces: " + std::string(invite.call_id()) + ";to-tag=" + std::string(invite.from().tag);
  EXPECT_EQ(replace({names + ";from-tag=a;early-only"}), 0);
  peer.reply(invite, 200, {.sdp = "answer"});
  EXPECT_EQ(replace({names + ";from-tag=a"}), 0);
  EXPECT_EQ(replace({names + ";from-tag=a;early-only"}), 486);
  EXPECT_EQ(replace({names + ";from-tag=b"}), 481);
  EXPECT_EQ(replace({names + ";from-tag=a", names + ";from-tag=a"}), 400);
  EXPECT_EQ(replace({"Replaces: no-tags"}), 400);
  const Dialog& ringing = *sessions->dialog(dialogs.back());
  EXPECT_EQ(replace({"Replaces: " + std::string(ringing.call_id()) +
                     ";from-tag=a;to-tag=" + std::string(ringing.local_tag())}),
            481);
  sessions->release(first);
  EXPECT_EQ(replace({names + ";from-tag=a"}), 603);
}

}  // namespace
}  // namespace gm::sip::test
