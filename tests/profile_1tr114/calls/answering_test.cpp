// Incoming calls: the offer to the application, ringing, preconditions, several ports, and identities.
#include "fixture.hpp"

namespace gm::test {
namespace {

const MediaOptions analogue{.codecs = {Codec::Pcma}};
const MediaOptions wideband{.codecs = {Codec::G722, Codec::Pcma}};

std::string qos(const std::string& callers_status) {
  return "a=curr:qos local " + callers_status +
         "\na=curr:qos remote none\na=des:qos mandatory local sendrecv\na=des:qos optional remote sendrecv\n";
}

class Answering : public CallFixture {
 protected:
  Received refusal_of(const Content& content, int status) {
    const std::size_t offers = seen.offers.size();
    Far far = network.call(own_number, content);
    Received response = far.expect(status);
    far.ack();
    settle();
    EXPECT_EQ(seen.offers.size(), offers);
    EXPECT_TRUE(engine.slots.empty());
    return response;
  }

  /// A caller with preconditions, and its two early dialogs: for `analogue` and for `wideband`.
  struct TwoSets {
    CallId call;
    Far narrow;
    Far wide;
  };

  TwoSets ring_two_sets() {
    auto [call, far] =
        invite({"Supported: 100rel, 199, precondition", far_sdp(30000, "RTP/AVP 9 8", qos("none"))});
    for (const MediaOptions& port : {analogue, wideband}) EXPECT_TRUE(agent->ring(call, {port}));
    far.prack(far.expect(183)).expect(200, Method::Prack);
    Far narrow = far;
    far.prack(far.expect(183)).expect(200, Method::Prack);
    return {call, narrow, far};
  }

  void reserve(Far& far, const std::string& codec) {
    far.send(Method::Update, {.body = far_sdp(30000, "RTP/AVP " + codec, qos("sendrecv"))})
        .expect(200, Method::Update);
    settle();
  }

  IncomingCall offer_with(const std::string& headers) {
    invite({headers, far_sdp()});
    return seen.offers.back();
  }
};

TEST_F(Answering, ACallIsOfferedRingsAndIsAnswered) {
  start();
  auto [call, far] = invite({"X-Campaign: spring\nSession-ID: 3e8a51c7d0924f6bb17c05e9a2d648f3", far_sdp()});
  EXPECT_EQ(seen.offers[0].line, line);
  EXPECT_EQ(seen.offers[0].caller.number, "+49305550199");
  EXPECT_EQ(seen.offers[0].header("x-campaign"), "spring");
  EXPECT_EQ(seen.offers[0].codecs, std::vector{Codec::Pcma});

  ASSERT_TRUE(agent->ring(call));
  EXPECT_EQ(far.expect(180).body(), "");
  ASSERT_TRUE(agent->answer(call, {.channel = HardwareEngine::handset}));
  const Received ok = far.expect(200);
  far.ack();
  EXPECT_TRUE(has(ok.body(), "RTP/AVP 8 101"));
  EXPECT_EQ(ok.header("Session-ID"), "3e8a51c7d0924f6bb17c05e9a2d648f3");
  EXPECT_EQ(slot(call).sent_port(), 30000);
  EXPECT_EQ(slot(call).channel, HardwareEngine::handset);
  EXPECT_TRUE(fails_with(agent->answer(call), Errc::InvalidState));

  far.send(Method::Bye).expect(200, Method::Bye);
  EXPECT_EQ(seen.states(call),
            (std::vector{CallState::Incoming, CallState::Early, CallState::Active, CallState::Ended}));
  EXPECT_TRUE(engine.slots.empty());
}

TEST_F(Answering, ACancelledCallIsMissedUnlessAnotherDeviceTookIt) {
  start();
  for (const bool elsewhere : {false, true}) {
    auto [call, far] = invite();
    ASSERT_TRUE(agent->ring(call));
    far.expect(180);
    far.cancel({elsewhere ? "Reason: SIP;cause=200" : ""}).expect(487);
    far.ack();
    EXPECT_EQ(seen.end(call).cause, elsewhere ? EndCause::AnsweredElsewhere : EndCause::Cancelled);
    EXPECT_EQ(seen.hearing(call), Hearing::Silence);
  }
}

TEST_F(Answering, ACallThatNobodyAnswersGets480) {
  start();
  auto [call, far] = invite();
  far.expect(480, 301s);
  EXPECT_EQ(seen.end(call).cause, EndCause::NoAnswer);
}

TEST_F(Answering, Tab2_AStatusThatADeviceMayNotSendIsAnErrorAndTheCallStays) {
  start();
  auto [call, far] = invite();
  for (const int status : {300, 380, 401, 407, 502}) {
    EXPECT_TRUE(fails_with(agent->reject(call, {.status = status}), Errc::Forbidden)) << status;
  }
  EXPECT_TRUE(fails_with(agent->reject(call, {.status = 200}), Errc::InvalidArgument));
  ASSERT_TRUE(agent->reject(call, {.status = 603, .q850_cause = 21}));
  EXPECT_EQ(far.expect(603).header("Reason"), "");
  EXPECT_EQ(seen.end(call).cause, EndCause::Declined);
}

TEST_F(Answering, ThePolicyRejectsAndForwardsBeforeAnythingRings) {
  CallDecision decision;
  config.policy.screen_call = [&](const IncomingCall&) { return decision; };
  start();
  decision = CallDecision::reject(486);
  refusal_of({.body = far_sdp()}, 486);
  decision = CallDecision::forward("0171555");
  EXPECT_EQ(refusal_of({.body = far_sdp()}, 302).header("Contact"), "<sip:0171555@ims.test;user=phone>");
  EXPECT_TRUE(violations.empty());
  EXPECT_TRUE(seen.statuses.empty());

  decision = CallDecision::reject(502);
  refusal_of({.body = far_sdp()}, 603);
  decision = CallDecision::forward("voice mail");
  invite();
  ASSERT_EQ(violations.size(), 2U);
  EXPECT_EQ(violations[0].rule, "TAB-2");
}

TEST_F(Answering, ThePolicyOrdersCodecsButCannotAddOne) {
  config.policy.order_codecs = [](const CodecFacts&) { return std::vector{Codec::Clearmode, Codec::Pcma}; };
  start();
  EXPECT_EQ(seen.status(call_in({.body = far_sdp(30000, "RTP/AVP 9 8")}).call).codec, Codec::Pcma);
  dial();
  const std::string offer = network.expect(Method::Invite).body();
  EXPECT_TRUE(has(offer, "RTP/AVP 8 9"));
  EXPECT_FALSE(has(offer, "CLEARMODE"));
}

TEST_F(Answering, ACallThatNoPortCouldTakeRingsNowhere) {
  start();
  EXPECT_TRUE(has(refusal_of({.body = far_sdp(30000, "RTP/AVP 18")}, 488).header("Warning"), "305"));
  refusal_of({.body = far_sdp(30000, "RTP/AVP 97", "a=rtpmap:97 CLEARMODE/8000\n")}, 488);
  refusal_of(corpus_message_in_dialog("field/20-reinvite-t38.sip"), 488);
  refusal_of({.body = "not a description"}, 400);
  engine.slot_count = 0;
  refusal_of({.body = far_sdp()}, 486);
}

TEST_F(Answering, ListenersShareACallAndTheLastToDeclineRejectsIt) {
  start();
  agent->add_listener({.on_incoming_call = [&](const IncomingCall& offer) {
    EXPECT_TRUE(agent->claim(offer.call));
    EXPECT_TRUE(agent->decline(offer.call, {.status = 486}));
  }});
  const auto slow = agent->add_listener(
      {.on_incoming_call = [&](const IncomingCall& offer) { EXPECT_TRUE(agent->claim(offer.call)); }});
  auto [call, far] = invite();
  simulation.run_for(2s);
  ASSERT_TRUE(agent->decline(call, {.status = 480}));
  far.expect(480);

  agent->remove_listener(slow);
  invite().far.expect(486);
}

TEST_F(Answering, Call3_RingingIsReliableOnlyIfRequiredOrConfigured) {
  const auto ringing_for = [&](const std::string& headers) {
    auto [call, far] = invite({headers, far_sdp()});
    EXPECT_TRUE(agent->ring(call, {.waiting = true}));
    return far.expect(180);
  };
  start();
  EXPECT_EQ(ringing_for("Supported: 100rel").header("RSeq"), "");
  EXPECT_EQ(ringing_for("Require: 100rel").header("Require"), "100rel");
  EXPECT_EQ(ringing_for("").header("Alert-Info"), "<urn:alert:service:call-waiting>");
  config.profile.calls.reliable_ringing = true;
  start();
  EXPECT_EQ(ringing_for("Supported: 100rel").header("Require"), "100rel");
  EXPECT_EQ(ringing_for("").header("RSeq"), "");
}

TEST_F(Answering, Call4_TooShortASessionGets422) {
  config.profile.calls.min_session_expires = 600s;
  start();
  EXPECT_EQ(refusal_of({"Supported: timer\nSession-Expires: 120", far_sdp()}, 422).header("Min-SE"), "600");
}

TEST_F(Answering, Call7_AMobileCallerRingsOnlyOnceItsResourcesAreReserved) {
  add_proxy(proxy_host, "2001:db8::1");
  config.network.proxy = "[2001:db8::1]";
  start();
  const Content volte = corpus_message("04-invite-volte.sip");
  auto [call, far] = invite(volte);
  EXPECT_TRUE(seen.offers[0].awaits_preconditions);
  EXPECT_EQ(seen.offers[0].caller.number, "+491713920003");
  ASSERT_TRUE(agent->ring(call));

  const Received progress = far.expect(183);
  EXPECT_TRUE(has(progress.header("Require"), "precondition"));
  EXPECT_TRUE(has(progress.header("Require"), "100rel"));
  EXPECT_TRUE(has(progress.body(), "RTP/AVP 9 100"));
  EXPECT_TRUE(has(progress.body(), "a=conf:qos remote sendrecv"));
  far.prack(progress).expect(200, Method::Prack);
  simulation.run_for(5s);
  EXPECT_EQ(seen.status(call).state, CallState::Incoming);

  std::string reserved = volte.body;
  reserved.replace(reserved.find("local none"), 10, "local sendrecv");
  EXPECT_TRUE(has(far.send(Method::Update, {.body = reserved}).expect(200, Method::Update).body(),
                  "a=curr:qos remote sendrecv"));
  far.expect(180);
  EXPECT_EQ(seen.status(call).state, CallState::Early);
  ASSERT_TRUE(agent->answer(call));
  EXPECT_EQ(far.expect(200, Method::Invite).body(), "");
  EXPECT_EQ(seen.status(call).codec, Codec::G722);
}

TEST_F(Answering, Call7_AnAnswerWaitsForThePreconditionsAndTheyTimeOut) {
  start();
  const Content required{"Require: precondition\nSupported: 100rel",
                         far_sdp(30000, "RTP/AVP 8", qos("none"))};
  for (const bool reserved : {true, false}) {
    auto [call, far] = invite(required);
    ASSERT_TRUE(agent->answer(call));
    far.prack(far.expect(183)).expect(200, Method::Prack);
    EXPECT_EQ(seen.status(call).state, CallState::Incoming);
    if (reserved) far.send(Method::Update, {.body = far_sdp(30000, "RTP/AVP 8", qos("sendrecv"))});
    far.expect(reserved ? 200 : 580, Method::Invite, 31s);
    far.ack();
    EXPECT_EQ(seen.status(call).state, reserved ? CallState::Active : CallState::Ended);
  }
}

TEST_F(Answering, Call7_OptionalPreconditionsAreFollowedAsConfigured) {
  using enum OptionalPreconditions;
  for (const auto& [rule, status, followed] : {std::tuple{Ignore, "none", false},
                                               {WhenUnmet, "none", true},
                                               {WhenUnmet, "sendrecv", false},
                                               {Always, "sendrecv", true}}) {
    config.profile.calls.optional_preconditions = rule;
    start();
    auto [call, far] = invite({"Supported: 100rel, precondition", far_sdp(30000, "RTP/AVP 8", qos(status))});
    ASSERT_TRUE(agent->ring(call));
    const Received first = far.expect(followed && status == std::string("none") ? 183 : 180);
    EXPECT_EQ(bool(has(first->text(), "a=des:qos")), followed);
    EXPECT_EQ(bool(has(first.header("Require"), "precondition")), followed);
  }
}

TEST_F(Answering, Call7_PreconditionsThatCannotBeFollowedAreRefused) {
  start();
  const Content unreliable{"Require: precondition", far_sdp(30000, "RTP/AVP 8", qos("none"))};
  EXPECT_EQ(refusal_of(unreliable, 421).header("Require"), "100rel");
  const std::string unknown = "a=curr:foo e2e none\na=des:foo mandatory e2e sendrecv\n";
  const Content strange{"Require: precondition, 100rel", far_sdp(30000, "RTP/AVP 8", unknown)};
  EXPECT_TRUE(has(refusal_of(strange, 580).body(), "a=des:foo unknown"));
}

TEST_F(Answering, Call7_PreconditionsAreRequiredOnlyWhileThePeerUsesThem) {
  start();
  const Content reserved{"Require: precondition\nSupported: 100rel",
                         far_sdp(30000, "RTP/AVP 8", qos("sendrecv"))};
  auto [call, far] = call_in(reserved);
  EXPECT_EQ(far.send(Method::Update, reserved).expect(200).header("Require"), "precondition");
  EXPECT_EQ(far.send(Method::Update, {.body = far_sdp(30002)}).expect(200).header("Require"), "");
  ASSERT_TRUE(agent->hold(call));
  EXPECT_EQ(far.expect(Method::Invite).header("Require"), "");
}

TEST_F(Answering, Call7_Call8_TheBellWaitsForEveryCodecSet) {
  start();
  auto [call, narrow, wide] = ring_two_sets();
  reserve(narrow, "8");
  simulation.run_for(1s);
  EXPECT_EQ(seen.status(call).state, CallState::Incoming);
  reserve(wide, "9");
  EXPECT_EQ(seen.status(call).state, CallState::Early);
  EXPECT_NE(wide.expect(180)->to().tag, narrow.expect(180)->to().tag);
}

TEST_F(Answering, Call7_Call8_ACallerThatReservesInOneDialogIsAnsweredThere) {
  start();
  auto [call, narrow, wide] = ring_two_sets();
  simulation.run_for(29s);
  reserve(narrow, "8");
  const std::string tag = narrow.device_tag();
  EXPECT_EQ(narrow.expect(180, 2100ms)->to().tag, tag);
  ASSERT_TRUE(agent->answer(call, {wideband}));
  EXPECT_EQ(narrow.expect(200, Method::Invite)->to().tag, tag);
  EXPECT_EQ(seen.status(call).codec, Codec::Pcma);
}

TEST_F(Answering, Call7_Call8_APortThatLacksTheReservedCodecWaitsForItsOwnDialog) {
  start();
  auto [call, narrow, wide] = ring_two_sets();
  reserve(wide, "9");
  wide.expect(180);
  ASSERT_TRUE(agent->answer(call, {analogue}));
  settle();
  EXPECT_EQ(seen.status(call).state, CallState::Early);
  reserve(narrow, "8");
  EXPECT_EQ(seen.status(call).state, CallState::Active);
  EXPECT_EQ(seen.status(call).codec, Codec::Pcma);
}

TEST_F(Answering, Tab3_ButForA199ReasonGoesOutOnlyWithAProfileThatAllowsIt) {
  for (const bool allowed : {false, true}) {
    if (allowed) config.profile.tables.header("Reason").send = {Support::Optional};
    start();
    auto [refused, caller] = invite();
    ASSERT_TRUE(agent->reject(refused, {.status = 603, .q850_cause = 21}));
    EXPECT_EQ(caller.expect(603).header("Reason"), allowed ? "Q.850;cause=21" : "");

    auto [call, far] = invite({"Supported: 199", far_sdp(30000, "RTP/AVP 9 8")});
    for (const MediaOptions& port : {analogue, wideband}) ASSERT_TRUE(agent->ring(call, {port}));
    settle();
    ASSERT_TRUE(agent->answer(call, {analogue}));
    EXPECT_EQ(far.expect(199).header("Reason"), "SIP;cause=487");
    far.expect(200);
    far.ack();
    ASSERT_TRUE(agent->hang_up(call, {.q850_cause = 16}));
    EXPECT_EQ(far.expect(Method::Bye).reply(200).header("Reason"), allowed ? "Q.850;cause=16" : "");
  }
}

TEST_F(Answering, Call8_EachCodecSetGetsAnEarlyDialogAndTheLoserA199) {
  start();
  auto [call, far] =
      invite({"Supported: 100rel, 199\nP-Early-Media: supported", far_sdp(30000, "RTP/AVP 9 8")});
  for (const MediaOptions& port : {analogue, wideband, analogue}) ASSERT_TRUE(agent->ring(call, {port}));
  const Received narrow = far.expect(180);
  const Received wide = far.expect(180);
  EXPECT_NE(narrow->to().tag, wide->to().tag);
  EXPECT_TRUE(has(narrow.body(), "RTP/AVP 8\r"));
  EXPECT_TRUE(has(wide.body(), "RTP/AVP 9\r"));
  EXPECT_EQ(wide.header("P-Early-Media"), "inactive");
  far.prack(narrow).expect(200, Method::Prack);
  far.prack(wide).expect(200, Method::Prack);
  network.expect_silence(1s);
  EXPECT_EQ(slot(call).routing, rtp::Routing{});

  ASSERT_TRUE(agent->answer(call, {analogue}));
  EXPECT_EQ(far.expect(199)->to().tag, wide->to().tag);
  EXPECT_EQ(far.expect(200, Method::Invite)->to().tag, narrow->to().tag);
  EXPECT_EQ(negotiated(call).formats.front().codec, Codec::Pcma);
}

TEST_F(Answering, Call8_APortWithoutACommonCodecDoesNotRingAndALateOneGetsItsDialog) {
  start();
  auto [call, far] = invite({.body = far_sdp(30000, "RTP/AVP 9")});
  EXPECT_TRUE(fails_with(agent->ring(call, {analogue}), Errc::Unsupported));
  ASSERT_TRUE(agent->ring(call, {wideband}));
  const Received first = far.expect(180);
  const MediaOptions only_wide{.codecs = {Codec::G722}};
  ASSERT_TRUE(agent->ring(call, {only_wide}));
  EXPECT_EQ(far.expect(180)->to().tag, first->to().tag);
  const Received second = far.expect(180);
  ASSERT_TRUE(agent->answer(call, {only_wide}));
  const Received ok = far.expect(200);
  EXPECT_EQ(ok->to().tag, second->to().tag);
  EXPECT_EQ(ok.body(), second.body());
}

TEST_F(Answering, Call8_AByeInTheDialogThatWaitsToSendIts200EndsTheCall) {
  start();
  auto [call, far] = invite({"Supported: 100rel", far_sdp(30000, "RTP/AVP 9 8")});
  for (const MediaOptions& port : {analogue, wideband}) ASSERT_TRUE(agent->ring(call, {port}));
  far.expect(180);
  far.expect(180);
  ASSERT_TRUE(agent->answer(call, {wideband}));
  far.send(Method::Bye).expect(200, Method::Bye);
  settle();
  EXPECT_EQ(seen.status(call).state, CallState::Ended);
  EXPECT_TRUE(engine.slots.empty());
}

TEST_F(Answering, Call9_WithoutAnOfferOursIsInThe200OrInAReliable180) {
  start();
  auto [call, far] = invite({"Supported: 100rel"});
  ASSERT_TRUE(agent->ring(call));
  EXPECT_EQ(far.expect(180).body(), "");
  ASSERT_TRUE(agent->answer(call));
  EXPECT_TRUE(has(far.expect(200).body(), "RTP/AVP 9 8"));
  far.ack({.body = far_sdp()});
  settle();
  EXPECT_EQ(seen.status(call).codec, Codec::Pcma);
  EXPECT_EQ(seen.hearing(call), Hearing::Remote);

  auto [second, reliable] = invite({"Require: 100rel"});
  ASSERT_TRUE(agent->ring(second));
  reliable.prack(reliable.expect(180), {.body = far_sdp(30002)}).expect(200, Method::Prack);
  EXPECT_EQ(slot(second).sent_port(), 0);
  ASSERT_TRUE(agent->answer(second));
  EXPECT_EQ(reliable.expect(200, Method::Invite).body(), "");
  EXPECT_EQ(slot(second).sent_port(), 30002);
}

TEST_F(Answering, Call9_AnAckWithoutAUsableAnswerEndsTheCall) {
  start();
  for (const std::string& answer : {std::string(), far_sdp(30000, "RTP/AVP 18")}) {
    auto [call, far] = invite({});
    ASSERT_TRUE(agent->answer(call));
    far.expect(200);
    far.ack({.body = answer}).expect(Method::Bye).reply(200);
    settle();
    EXPECT_EQ(seen.end(call).cause, EndCause::IncompatibleMedia);
  }
}

TEST_F(Answering, Net8_TelekomsInviteOverTlsGetsSrtpAndItsLongRouteBack) {
  use_tls();
  start();
  const Content telekom = corpus_message("field/09-invite-tls-long-tokens-srtp.sip");
  auto [call, far] = invite(telekom);
  EXPECT_EQ(seen.offers[0].caller.number, "+49305550142");
  ASSERT_TRUE(agent->answer(call));
  const Received ok = far.expect(200);
  far.ack();
  EXPECT_TRUE(has(ok.body(), "RTP/SAVP 8 110"));
  EXPECT_TRUE(has(ok.body(), "a=crypto:1 AES_CM_128_HMAC_SHA1_80"));
  EXPECT_EQ(ok.header("Session-Expires"), "1800;refresher=uac");
  EXPECT_EQ(negotiated(call).path.srtp.value().receive.key_and_salt.back(), 30);

  ASSERT_TRUE(agent->hang_up(call));
  const Received bye = far.expect(Method::Bye);
  EXPECT_EQ(bye.header("Route").size(), 211U);
  EXPECT_TRUE(has(telekom.headers, bye.header("Route")));
  EXPECT_TRUE(has(telekom.headers, "Contact: <" + bye.uri() + ">"));
  EXPECT_EQ(bye.flow(), ok.flow());
}

TEST_F(Answering, Net8_ClearRtpOverTlsOnlyIfAskedForAndNoKeysWithoutTls) {
  start();
  refusal_of({.body = corpus_message("field/09-invite-tls-long-tokens-srtp.sip").body}, 488);
  use_tls();
  start();
  refusal_of({.body = far_sdp()}, 488);
  config.srtp = SrtpUse::Offered;
  start();
  EXPECT_FALSE(negotiated(call_in().call).path.srtp);
}

TEST_F(Answering, Med2_AMobileInviteWithNationalNumbersAndStrangePayloadTypes) {
  for (const Profile& profile : {telekom(), netcologne()}) {
    config.profile = profile;
    start();
    const CallId call = call_in(corpus_message("field/10-invite-mobile-national-clip.sip", {"Call-ID"})).call;
    EXPECT_EQ(seen.offers.back().caller.number, "+49305550199");
    EXPECT_EQ(seen.offers.back().caller.name, "");
    EXPECT_EQ(seen.offers.back().called, own_number);
    EXPECT_EQ(seen.status(call).codec, profile.name == telekom().name ? Codec::G722 : Codec::Pcma);
    EXPECT_EQ(negotiated(call).events.value().send.value, 106);
  }
}

TEST_F(Answering, Svc8_TheCallerIsPresentedWithheldOrUnavailable) {
  start();
  const Identity named =
      offer_with("P-Asserted-Identity: \"B\\\"ob\" <sip:bob@example.net>, <tel:+49-30-5550142>").caller;
  EXPECT_EQ(named.number, "+49305550142");
  EXPECT_EQ(named.name, "B\"ob");
  EXPECT_TRUE(named.asserted);
  EXPECT_EQ(offer_with("From: <sip:alice@example.net>").caller.number, "alice");
  EXPECT_EQ(offer_with("From: <sip:0033140@example.net;user=phone>").caller.number, "+33140");

  const Identity withheld{.presentation = Presentation::Withheld};
  EXPECT_EQ(offer_with("Privacy: id\nP-Asserted-Identity: <tel:+49305550142>").caller, withheld);
  EXPECT_EQ(offer_with("From: \"Anonymous\" <sip:anonymous@anonymous.invalid>").caller, withheld);
  EXPECT_EQ(offer_with("From: <sip:unavailable@unknown.invalid>").caller, Identity{});
}

TEST_F(Answering, Svc8_HistoryInfoGivesTheDivertingNumberUnlessItIsPrivate) {
  start();
  const auto diverted = [&](const std::string& first_entry) {
    return offer_with("History-Info: <sip:+4930111@ims.test" + first_entry +
                      ">;index=1, <sip:+49305550100@ims.test;cause=302>;index=1.1;mp=1")
        .diverted_from.value();
  };
  EXPECT_EQ(diverted("").number, "+4930111");
  EXPECT_EQ(diverted("?Privacy=history"), Identity{.presentation = Presentation::Withheld});
  EXPECT_FALSE(offer_with("History-Info: <sip:+49305550100@ims.test>;index=1").diverted_from);
}

}  // namespace
}  // namespace gm::test
