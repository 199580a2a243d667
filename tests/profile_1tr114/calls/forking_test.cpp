// Early dialogs and early media, from the wire to the media engine.
#include <random>

#include "early_media_model.hpp"
#include "fixture.hpp"

namespace gm::test {
namespace {

class Forking : public CallFixture {
 protected:
  void dial_out() {
    start();
    call = dial();
    request = network.expect(Method::Invite);
  }

  /// A fork that has sent a reliable 183 with its answer.
  Far announce(const std::string& tag, int port, const std::string& early_media = "sendonly") {
    Far fork(request, tag);
    fork.reply_reliably(183, {"P-Early-Media: " + early_media, far_sdp(port)})
        .expect(Method::Prack)
        .reply(200);
    settle();
    return fork;
  }

  Hearing hearing() {
    settle();
    return seen.hearing(call);
  }

  CallId call;
  Received request;
};

TEST_F(Forking, Call3_ThePrackFollowsTheDialogAndA503ToItCostsNothing) {
  dial_out();
  Far far(request, "leg-a");
  const Received prack =
      far.reply(183, corpus_message_in_dialog("field/13-183-reliable-answer.sip")).expect(Method::Prack);
  EXPECT_EQ(prack.uri(), "sip:leg-a-5f10@192.0.2.1:5060");
  EXPECT_EQ(prack.header("Route"), "<sip:192.0.2.1;transport=udp;lr>");
  EXPECT_EQ(prack.header("RAck"), "1 " + request.header("CSeq"));
  EXPECT_EQ(prack.header("Session-ID"), request.header("Session-ID"));
  prack.reply(503, corpus_message_in_dialog("field/16-503-to-prack.sip"));

  far.reply(200).expect(Method::Ack);  // The answer came in the 183 only.
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).played_port(), 30000);
}

TEST_F(Forking, Call5_EachOfThirtyTwoForksHasItsOwnMediaAndOneIsLeft) {
  dial_out();
  std::vector<Far> forks;
  forks.reserve(32);
  for (int i = 0; i < 32; ++i) forks.push_back(announce("fork" + std::to_string(i), 30000 + 2 * i));
  EXPECT_EQ(slot(call).forks.size(), 32U);
  Far(request, "one-too-many").reply(183, {.body = far_sdp(40000)});
  settle();
  EXPECT_EQ(slot(call).forks.size(), 32U);

  forks[7].reply(200).expect(Method::Ack);
  EXPECT_EQ(negotiated(call).path.rtp.port, Port{30014});
  forks[9].reply(200).expect(Method::Ack);
  forks[9].expect(Method::Bye).reply(200);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).sent_port(), 30014);
}

TEST_F(Forking, Call5_AForkWithAnUnusableAnswerDoesNotSpoilTheOthers) {
  dial_out();
  Far(request, "bad").reply(183, {.body = far_sdp(30000, "RTP/AVP 18")});
  Far(request, "good").reply(200, {.body = far_sdp(30002)}).expect(Method::Ack);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).played_port(), 30002);
}

TEST_F(Forking, Call5_AnUnusableAnswerInThe200GetsAckAndBye) {
  dial_out();
  Far far(request);
  far.reply(200, {.body = far_sdp(30000, "RTP/AVP 18")}).expect(Method::Ack);
  far.expect(Method::Bye);
  EXPECT_EQ(seen.states(call), (std::vector{CallState::Calling, CallState::Ended}));
  EXPECT_EQ(seen.end(call).cause, EndCause::IncompatibleMedia);
}

TEST_F(Forking, Call6_OnlyTheControllingForkIsPlayedAndA199HandsBack) {
  dial_out();
  announce("first", 30000);
  rtp_starts(call, 30000);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).played_port(), 30000);

  Far second = announce("second", 30002, "sendonly, gated");
  EXPECT_EQ(slot(call).played_port(), 30002);
  EXPECT_EQ(hearing(), Hearing::Silence);
  second.reply(199);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).played_port(), 30000);
  EXPECT_EQ(slot(call).forks.size(), 1U);
  EXPECT_EQ(slot(call).sent_port(), 0);
}

TEST_F(Forking, Call6_RingingWithAnAnswerButNoRtpGivesTheLocalToneAfterTheWatch) {
  dial_out();
  Far(request).reply(180, {.body = far_sdp()});
  simulation.run_for(499ms);
  EXPECT_EQ(seen.hearing(call), Hearing::Silence);
  EXPECT_TRUE(seen.status(call).alerting);
  simulation.run_for(3ms);
  EXPECT_EQ(seen.hearing(call), Hearing::RingingTone);
  rtp_starts(call, 30000);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(negotiated(call).rtp_timeout, 500ms);
  rtp_stops(call, 30000);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
}

TEST_F(Forking, Call6_AnUpdateChangesWhoIsHeardAndWhetherWeAre) {
  dial_out();
  Far far = announce("far", 30000, "inactive");
  rtp_starts(call, 30000);
  EXPECT_EQ(hearing(), Hearing::Silence);
  EXPECT_EQ(slot(call).played_port(), 0);

  far.send(Method::Update, {"P-Early-Media: sendrecv", far_sdp(30010)}).expect(200);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).sent_port(), 30010);
  far.send(Method::Update, {"P-Early-Media: sendonly"}).expect(200);
  EXPECT_EQ(slot(call).sent_port(), 0);
  EXPECT_EQ(slot(call).played_port(), 30010);
}

TEST_F(Forking, Call6_AStreamThatAnEarlyUpdateRemovesIsSilentUntilAnotherBringsItBack) {
  dial_out();
  Far far = announce("only", 30000, "sendrecv");
  rtp_starts(call, 30000);
  far.send(Method::Update, {.body = far_sdp(0)}).expect(200);
  EXPECT_EQ(hearing(), Hearing::Silence);
  EXPECT_TRUE(slot(call).forks.empty());
  far.send(Method::Update, {.body = far_sdp(30002)}).expect(200);
  rtp_starts(call, 30002);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).played_port(), 30002);
  EXPECT_EQ(slot(call).sent_port(), 30002);
}

// Real messages in, and the engine's registers out. Steps of 30 ms keep clear of the watch's last
// millisecond.
class ForkingAtRandom : public Forking {
 protected:
  static int port_of(Model::Dialog x) { return x == 0 ? 0 : 30000 + 2 * static_cast<int>(x); }

  void step(Model::Dialog& x) {
    const TimePoint begin = simulation.now();
    Far& far = forks.try_emplace(x, request, "fork" + std::to_string(x)).first->second;
    const std::array<std::string, 7> values{"", "", "", "sendonly", "sendrecv", "recvonly", "inactive"};
    const std::string& value = values[random() % values.size()];
    Content content{value.empty() ? "" : "P-Early-Media: " + value};
    const auto kind = random() % 10;
    if (kind < 4) {
      if (random() % 3 == 0) content.body = far_sdp(port_of(x));
      const int status = kind < 2 ? 180 : 183;
      random() % 2 == 0 ? far.reply(status, content) : far.reply_reliably(status, content);
      model.message(x, value, !content.body.empty(), status == 180);
    } else if (kind == 4 && std::count(model.speakers.begin(), model.speakers.end(), x) > 0) {
      far.send(Method::Update, content).expect(200, Method::Update);
      model.message(x, value, false, false);
    } else if (kind == 5) {
      far.reply(199);
      model.response_199(std::exchange(x, ++last));
    } else if (kind < 9 && model.sdp[x]) {
      const bool flowing = random() % 3 != 0;
      flowing ? rtp_starts(call, port_of(x)) : rtp_stops(call, port_of(x));
      model.packets(x, flowing);
    }
    const std::chrono::milliseconds span(30 * (1 + (kind == 9 ? random() % 20 : 0)));
    simulation.run_for(begin + span - simulation.now());
    for (auto left = span.count(); left > 0; --left) model.millisecond();
  }

  std::mt19937 random{1};
  std::map<Model::Dialog, Far> forks;
  Model::Dialog last = 0;
  Model model;
};

TEST_F(ForkingAtRandom, Call6_TheWholeAgentAgreesWithTheNaiveModel) {
  network.on_request(
      [](const Received& prack) { return prack->method() == Method::Prack && prack.reply(200); });
  start();
  std::map<Hearing, int> heard;
  for (int run = 0; run < 40; ++run) {
    call = dial();
    request = network.expect(Method::Invite);
    model = {};
    std::vector<Model::Dialog> open(1 + run % 10);
    for (Model::Dialog& x : open) x = ++last;
    for (int i = 0; i < 50; ++i) {
      SCOPED_TRACE("run " + std::to_string(run) + ", step " + std::to_string(i));
      step(open[random() % open.size()]);
      ASSERT_EQ(seen.hearing(call), model.heard());
      ASSERT_EQ(slot(call).played_port(), model.backward(model.control) ? port_of(model.control) : 0);
      std::vector<int> authorised;
      for (const Model::Dialog x : open) {
        if (model.forward(x)) authorised.push_back(port_of(x));
      }
      ASSERT_EQ(std::count(authorised.begin(), authorised.end(), slot(call).sent_port()),
                authorised.empty() ? 0 : 1);
      ASSERT_EQ(slot(call).sent_port() == 0, authorised.empty());
      ++heard[model.heard()];
    }
    request.reply(404);
    settle();
  }
  for (const Hearing hearing : {Hearing::Silence, Hearing::RingingTone, Hearing::Remote}) {
    EXPECT_GT(heard[hearing], 50);
  }
}

TEST_F(Forking, Call6_TelekomIgnoresRtpThatNothingAnnounced) {
  dial_out();
  Far(request).reply(180);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
  EXPECT_TRUE(slot(call).forks.empty());
}

TEST_F(Forking, Call6_NetColognePlaysItUntilTheAnswer) {
  config.profile = netcologne();
  dial_out();
  Far far(request);
  far.reply(180);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
  EXPECT_EQ(negotiated(call).path.source, rtp::SourcePolicy::Any);
  rtp_starts(call, 0);
  EXPECT_EQ(hearing(), Hearing::Remote);
  EXPECT_EQ(slot(call).routing.play, slot(call).fork_at(0));

  far.reply(200, {.body = far_sdp()}).expect(Method::Ack);
  EXPECT_EQ(negotiated(call).path.source, rtp::SourcePolicy::SameAddress);
}

TEST_F(Forking, Svc11_DigitsAnswerAnAnnouncementAndRingingFollowsIts199) {
  dial_out();
  Far server = announce("server", 30000, "sendrecv");
  rtp_starts(call, 30000);
  ASSERT_TRUE(agent->send_digits(call, "*37#"));
  EXPECT_EQ(slot(call).digits, "*37#");
  server.reply(199);
  EXPECT_EQ(hearing(), Hearing::Silence);
  Far(request, "callee").reply(180);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
}

TEST_F(Forking, Net8_EachForkHasItsOwnKeyAndAClearAnswerGetsBye) {
  use_tls();
  dial_out();
  EXPECT_TRUE(has(request.body(), "RTP/SAVP"));
  EXPECT_FALSE(has(request.body(), "3ge2ae"));
  const auto secure = [](int port, const std::string& key) {
    return Content{
        .body = far_sdp(port, "RTP/SAVP 8", "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + key + "\n")};
  };
  Far(request, "a").reply(183, secure(30000, key_a));
  Far(request, "b").reply(183, secure(30002, key_b));
  settle();
  const auto keys_at = [&](int port) {
    return slot(call).forks.at(slot(call).fork_at(port)).path.srtp.value();
  };
  EXPECT_EQ(keys_at(30000).receive.key_and_salt.front(), 1);
  EXPECT_EQ(keys_at(30002).receive.key_and_salt.front(), 101);
  EXPECT_TRUE(seen.status(call).secure);

  Far clear(request, "clear");
  clear.reply(200, {.body = far_sdp()}).expect(Method::Bye);
  EXPECT_EQ(seen.end(call).cause, EndCause::IncompatibleMedia);
}

TEST_F(Forking, Net8_WithMediasecTheRequestsOfACallSaySo) {
  use_tls();
  config.network.mediasec = true;
  config.profile.registration.subscribe_reg_event = false;
  network.options().services.registrar = false;
  create();
  network.expect(Method::Register).reply(200, {"Security-Server: sdes-srtp;mediasec"});
  settle();
  call = dial();
  request = network.expect(Method::Invite);
  EXPECT_TRUE(has(request.body(), "a=3ge2ae:requested"));
  EXPECT_EQ(request.header("Security-Verify"), "sdes-srtp;mediasec");
  EXPECT_EQ(request.header("Proxy-Require"), "mediasec");
  EXPECT_EQ(Far(request).reply_reliably(180).expect(Method::Prack).header("Security-Verify"),
            "sdes-srtp;mediasec");
}

}  // namespace
}  // namespace gm::test
