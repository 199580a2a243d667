// Peers that bend the RFCs where their meaning is plain, and requests that come at awkward moments.
#include "fixture.hpp"

namespace gm::test {
namespace {

class OddPeers : public CallFixture {
 protected:
  /// Replaces the To of a response by one without a tag.
  static std::string tagless_to(const Received& request) { return "To: " + request.header("To"); }

  static Content key_by_info(const std::string& key) {
    return {.body = "Signal=" + key + "\r\nDuration=160\r\n", .type = "application/dtmf-relay"};
  }

  static std::string replaces(const Far& far) {
    return "Replaces: " + far.call_id() + ";to-tag=" + far.device_tag() + ";from-tag=" + far.tag();
  }

  static std::string sdp_with_resources(const std::string& status) {
    return far_sdp(30010, "RTP/AVP 8",
                   "a=curr:qos local " + status +
                       "\na=curr:qos remote none\na=des:qos mandatory local sendrecv\na=des:qos optional "
                       "remote sendrecv\n");
  }

  /// An INVITE that is to replace `old`, and whose caller has not yet reserved its resources.
  Far begin_replacement(const Far& old) {
    Far next = network.call(own_number, {replaces(old) + "\nRequire: precondition\nSupported: 100rel",
                                         sdp_with_resources("none")});
    next.prack(next.expect(183)).expect(200, Method::Prack);
    return next;
  }

  void expect_audio_with(CallId call, int port) {
    EXPECT_EQ(seen.status(call).state, CallState::Active);
    EXPECT_EQ(seen.hearing(call), Hearing::Remote);
    EXPECT_EQ(slot(call).played_port(), port);
    EXPECT_EQ(slot(call).sent_port(), port);
  }
};

TEST_F(OddPeers, Call14_MediaThatMovesInThe200IsFollowed) {
  start();
  for (const bool reliable : {true, false}) {
    const CallId call = dial();
    Far far(network.expect(Method::Invite));
    const std::string first = far_sdp(30000), moved = far_sdp(30010);
    const std::string headers = reliable ? "Require: 100rel\nRSeq: 1" : "";
    far.reply(183, {headers, first});
    if (reliable) far.expect(Method::Prack).reply(200);
    far.reply(183, {headers, moved});
    far.reply(200, {.body = moved}).expect(Method::Ack);
    settle();
    expect_audio_with(call, 30010);
  }
}

TEST_F(OddPeers, Call14_The200DoesNotUndoANewerExchange) {
  start();
  const CallId call = dial();
  Far far(network.expect(Method::Invite));
  const std::string first = far_sdp(30000);
  far.reply_reliably(183, {.body = first}).expect(Method::Prack).reply(200);
  far.send(Method::Update, {.body = far_sdp(30020)}).expect(200);
  far.reply(200, {.body = first}).expect(Method::Ack);
  settle();
  expect_audio_with(call, 30020);
}

TEST_F(OddPeers, Call14_TheRingingToneOutlastsAnEarlyAnswerThatRefusesAudio) {
  start();
  for (const bool reliable : {false, true}) {
    SCOPED_TRACE(reliable);
    const CallId call = dial();
    Far far(network.expect(Method::Invite));
    far.reply(180);
    const Content refusal{.body = far_sdp(0, "RTP/AVP 0")};
    reliable ? (void)far.reply_reliably(183, refusal).expect(Method::Prack).reply(200)
             : (void)far.reply(183, refusal);
    simulation.run_for(3s);
    EXPECT_EQ(seen.hearing(call), Hearing::RingingTone);
    far.reply(200, {.body = far_sdp(30010)}).expect(Method::Ack);
    settle();
    expect_audio_with(call, 30010);
  }
}

TEST_F(OddPeers, Call14_EarlyMediaWithoutAToTagIsHeard) {
  start();
  for (const int status : {180, 183}) {
    const CallId call = dial();
    const Received invite = network.expect(Method::Invite);
    invite.reply(status, {tagless_to(invite), far_sdp(30000)});
    settle();
    rtp_starts(call, 30000);
    EXPECT_EQ(seen.hearing(call), Hearing::Remote);
    EXPECT_EQ(slot(call).played_port(), 30000);
    Far(invite).reply(200, {.body = far_sdp(30010)}).expect(Method::Ack);
    settle();
    expect_audio_with(call, 30010);
  }
}

TEST_F(OddPeers, Call14_A200WithoutAToTagMakesADialogLikeAnyOther) {
  start();
  const CallId call = dial();
  const Received invite = network.expect(Method::Invite);
  const std::string headers = tagless_to(invite) + "\nRequire: timer\nSession-Expires: 120;refresher=uac";
  invite.reply(200, {headers, far_sdp()});
  network.expect(Method::Ack);
  settle();
  expect_audio_with(call, 30000);

  ASSERT_TRUE(agent->hold(call));
  const Received hold = network.expect(Method::Invite);
  EXPECT_TRUE(has(hold.body(), "a=sendonly"));
  hold.reply(200, {headers, far_sdp(30000, "RTP/AVP 8 101", "a=recvonly\n")});
  network.expect(Method::Ack);

  const Received refresh = network.take([](const Received& message) { return message->is_request(); }, 70s);
  ASSERT_TRUE(refresh);
  EXPECT_TRUE(refresh->has(sip::HeaderId::SessionExpires)) << refresh->text();
  refresh.reply(200,
                {headers, refresh.body().empty() ? "" : far_sdp(30000, "RTP/AVP 8 101", "a=recvonly\n")});
  settle();
  EXPECT_EQ(seen.status(call).state, CallState::Held);
  ASSERT_TRUE(agent->hang_up(call));
  EXPECT_EQ(network.expect(Method::Bye)->to().tag, "");
  EXPECT_TRUE(violations.empty());
}

TEST_F(OddPeers, Call14_AnOfferWithoutAUsableStreamGets488) {
  start();
  const std::string refused = far_sdp(0, "RTP/AVP 8");
  for (const std::string& body :
       {refused, refused.substr(0, refused.find("m=")), refused + "m=video 0 RTP/AVP 34\n"})
    network.call(own_number, {.body = body}).expect(488);
  EXPECT_TRUE(seen.offers.empty());
}

TEST_F(OddPeers, Med2_AKeyByInfoIsReported) {
  start();
  auto [call, far] = call_in();
  for (const char* key : {"5", " #", "10", "11", "d", "16", "xx"})
    far.send(Method::Info, key_by_info(key)).expect(200);
  for (const char* key : {"7", "10\r\n"})
    far.send(Method::Info, {.body = key, .type = "application/dtmf"}).expect(200);
  settle();
  EXPECT_EQ(seen.digits, "5#*#D7*");
}

TEST_F(OddPeers, Call14_AKeyThatComesBothWaysIsOneKey) {
  start();
  auto [call, far] = call_in();
  for (int press = 0; press < 2; ++press) {
    raise(call, rtp::DigitReceived{'5'});
    far.send(Method::Info, key_by_info("5")).expect(200);
  }
  settle();
  EXPECT_EQ(seen.digits, "55");
}

TEST_F(OddPeers, Call6_WithoutPEarlyMediaOnlyNetCologneLetsTheSdpAuthoriseOurVoice) {
  const std::tuple<Profile, Content, int> cases[] = {
      {netcologne(), {.body = far_sdp()}, 30000},
      {netcologne(), {.body = far_sdp(30000, "RTP/AVP 8", "a=sendonly\n")}, 0},
      {netcologne(), {"P-Early-Media: sendonly", far_sdp()}, 0},
      {telekom(), {.body = far_sdp()}, 0}};
  for (const auto& [profile, progress, port] : cases) {
    config.profile = profile;
    start();
    const CallId call = dial();
    Far(network.expect(Method::Invite)).reply(183, progress);
    settle();
    rtp_starts(call, 30000);
    EXPECT_EQ(slot(call).played_port(), 30000);
    EXPECT_EQ(slot(call).sent_port(), port) << profile.name << " " << progress.headers << progress.body;
  }
}

TEST_F(OddPeers, Tab4_AnInviteWithOnlyAnUnknownBodyIsOneWithoutAnOffer) {
  start();
  auto [call, far] = invite({.body = "?", .type = "application/unknown"});
  EXPECT_TRUE(seen.offers.back().bodies.empty());
  ASSERT_TRUE(agent->answer(call));
  EXPECT_TRUE(has(far.expect(200).body(), "m=audio"));
  far.ack({.body = far_sdp(30000, "RTP/AVP 8")});
  settle();
  expect_audio_with(call, 30000);
}

TEST_F(OddPeers, Svc5_AReplacementThatIsCancelledLeavesTheOldCall) {
  start();
  auto [call, old] = call_out();
  Far next = begin_replacement(old);
  expect_audio_with(call, 30000);
  next.cancel().expect(487);
  next.ack();
  network.expect_no(Method::Bye);
  expect_audio_with(call, 30000);
  EXPECT_EQ(agent->calls(), std::vector{call});
}

TEST_F(OddPeers, Svc5_TheOldCallEndsOnceItsReplacementIsAccepted) {
  start();
  auto [call, old] = call_out();
  Far next = begin_replacement(old);
  network.expect_no(Method::Bye);
  next.send(Method::Update, {.body = sdp_with_resources("sendrecv")}).expect(200, Method::Invite);
  next.ack();
  old.expect(Method::Bye).reply(200);
  settle();
  expect_audio_with(call, 30010);
  EXPECT_TRUE(seen.offers.empty());
}

TEST_F(OddPeers, Svc5_AReplacementIsRefusedIfTheOldCallEndsMeanwhile) {
  start();
  auto [call, old] = call_out();
  Far next = begin_replacement(old);
  ASSERT_TRUE(agent->hang_up(call));
  old.expect(Method::Bye).reply(200);
  const Received last = network.take([&](const Received& message) {
    return message->call_id() == next.call_id() && message->method() == Method::Invite &&
           message->status() >= 200;
  });
  ASSERT_TRUE(last);
  EXPECT_GE(last->status(), 400);
  EXPECT_TRUE(agent->calls().empty());
  EXPECT_TRUE(engine.slots.empty());
}

TEST_F(OddPeers, Svc8_AnIdentityCanChangeBack) {
  config.profile.features.from_change = true;
  start();
  auto [call, far] = call_in();
  for (const std::string number : {"+49305550142", "+49305550199", "+49305550142"}) {
    far.send(Method::Update, {"From: <sip:" + number + "@ims.test;user=phone>;tag=" + far.tag()}).expect(200);
    settle();
    EXPECT_EQ(seen.status(call).remote.number, number);
  }
}

TEST_F(OddPeers, Svc3_AResumeIsReportedOnlyOnceThePeerAcceptsIt) {
  start();
  std::vector<CallId> resumed;
  agent->add_listener({.on_resumed = [&](const ResumedEvent& event) { resumed.push_back(event.call); }});
  auto [call, far] = call_out();
  ASSERT_TRUE(agent->hold(call));
  far.expect(Method::Invite).reply(200, {.body = far_sdp(30000, "RTP/AVP 8 101", "a=recvonly\n")});
  far.expect(Method::Ack);
  for (const int status : {488, 200}) {
    ASSERT_TRUE(agent->resume(call));
    const Received offer = far.expect(Method::Invite);
    EXPECT_TRUE(resumed.empty());
    offer.reply(status, {.body = status == 200 ? far_sdp() : ""});
    far.expect(Method::Ack);
    settle();
  }
  EXPECT_EQ(resumed, std::vector{call});
}

}  // namespace
}  // namespace gm::test
