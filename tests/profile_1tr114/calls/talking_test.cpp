// Answered calls: hold, new offers, session timers, fax, data, video and the media engine's events.
#include "fixture.hpp"
#include "support/allocations.hpp"

namespace gm::test {
namespace {

Content with_direction(const std::string& direction) {
  return {.body = far_sdp(30000, "RTP/AVP 8 101", "a=" + direction + "\n")};
}

class Talking : public CallFixture {
 protected:
  /// Answers the device's re-INVITE, and returns its offer.
  std::string accept_reinvite(Far& far, const Content& answer) {
    const Received request = far.expect(Method::Invite).reply(200, answer);
    far.expect(Method::Ack);
    settle();
    EXPECT_EQ(request.header("P-Early-Media"), "supported");
    return request.body();
  }

  Received reinvite(Far& far, const Content& content, int status = 200, const Content& ack = {}) {
    Received response = far.send(Method::Invite, content).expect(status, Method::Invite);
    far.ack(ack);
    settle();
    return response;
  }
};

TEST_F(Talking, Svc3_HoldAndResumeAreReinvitesWithBandwidthLines) {
  start();
  auto [call, far] = call_out({"Allow: INVITE, ACK, BYE, UPDATE", far_sdp()});
  ASSERT_TRUE(agent->hold(call));
  EXPECT_EQ(slot(call).routing, rtp::Routing{});
  const std::string hold = accept_reinvite(far, with_direction("recvonly"));
  for (const char* part : {"a=sendonly", "b=TIAS:64000", "a=maxprate:50", "b=AS:"})
    EXPECT_TRUE(has(hold, part));
  EXPECT_EQ(seen.status(call).state, CallState::Held);
  EXPECT_EQ(seen.hearing(call), Hearing::Silence);

  // The peer cannot take the call off our hold.
  EXPECT_TRUE(has(reinvite(far, with_direction("sendrecv")).body(), "a=sendonly"));
  ASSERT_TRUE(agent->resume(call));
  EXPECT_FALSE(has(accept_reinvite(far, with_direction("sendrecv")), "a=sendonly"));
  EXPECT_EQ(negotiated(call).path.direction, rtp::Direction::SendRecv);
  EXPECT_EQ(slot(call).sent_port(), 30000);
  EXPECT_EQ(seen.hearing(call), Hearing::Remote);
}

TEST_F(Talking, Svc3_ThePeersHoldIsReportedAndItsMusicIsHeard) {
  start();
  auto [call, far] = call_in();
  EXPECT_TRUE(has(reinvite(far, with_direction("sendonly")).body(), "a=recvonly"));
  EXPECT_TRUE(seen.status(call).held_by_peer);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
  EXPECT_EQ(slot(call).played_port(), 30000);
  simulation.run_for(60s);
  EXPECT_TRUE(seen.media.empty());
  reinvite(far, with_direction("sendrecv"));
  EXPECT_FALSE(seen.status(call).held_by_peer);
}

TEST_F(Talking, Call9_ARefusedHoldStaysSilentAndARefusedResumeIsHeldAgain) {
  start();
  auto [call, far] = call_out();
  ASSERT_TRUE(agent->hold(call));
  far.expect(Method::Invite).reply(488);
  settle();
  EXPECT_EQ(seen.media, std::vector{MediaChange::OfferFailed});
  EXPECT_EQ(slot(call).routing, rtp::Routing{});
  EXPECT_EQ(negotiated(call).path.direction, rtp::Direction::SendRecv);

  auto [second, other] = call_out();
  ASSERT_TRUE(agent->hold(second));
  accept_reinvite(other, with_direction("recvonly"));
  ASSERT_TRUE(agent->resume(second));
  other.expect(Method::Invite).reply(488);
  settle();
  EXPECT_EQ(seen.status(second).state, CallState::Held);
}

TEST_F(Talking, Call9_ARefusalUndoesWhatItsOwnOfferCarriedAndNothingElse) {
  start();
  auto [call, far] = call_out();
  ASSERT_TRUE(agent->hold(call));
  const Received hold = far.expect(Method::Invite);
  ASSERT_TRUE(agent->change_media(call, {.voice_band_data = true}));
  hold.reply(200, with_direction("recvonly"));
  far.expect(Method::Invite).reply(488);
  settle();
  EXPECT_TRUE(has(reinvite(far, {}, 200, with_direction("recvonly")).body(), "G722"));
  EXPECT_FALSE(negotiated(call).voice_band_data);

  ASSERT_TRUE(agent->change_media(call, {.voice_band_data = true}));
  const Received change = far.expect(Method::Invite);
  ASSERT_TRUE(agent->resume(call));
  change.reply(488);
  EXPECT_FALSE(has(accept_reinvite(far, with_direction("sendrecv")), "a=sendonly"));
  EXPECT_EQ(seen.status(call).state, CallState::Active);
  EXPECT_FALSE(negotiated(call).voice_band_data);
}

TEST_F(Talking, Call9_GlareGets491AndOurOfferIsTriedAgain) {
  start();
  auto [call, far] = call_out();
  ASSERT_TRUE(agent->hold(call));
  const Received ours = far.expect(Method::Invite);
  reinvite(far, {.body = far_sdp(30002)}, 491);
  ours.reply(491);
  const TimePoint refused = simulation.now();
  reinvite(far, {.body = far_sdp(30002)});
  const Received again = far.expect(Method::Invite);
  EXPECT_GE(again.time() - refused, 2100ms);
  EXPECT_TRUE(has(again.body(), "a=sendonly"));
  EXPECT_EQ(negotiated(call).path.rtp.port, Port{30002});
}

TEST_F(Talking, Call9_AReinviteWithoutAnOfferDrawsAllOurCodecs) {
  start();
  auto [call, far] = call_in();
  EXPECT_TRUE(has(reinvite(far, {}, 200, {.body = far_sdp(30004, "RTP/AVP 9")}).body(), "G722"));
  EXPECT_EQ(seen.status(call).codec, Codec::G722);
  EXPECT_EQ(slot(call).sent_port(), 30004);
}

TEST_F(Talking, Call4_ThePeersRefreshKeepsTheCallAndItsAbsenceEndsIt) {
  start();
  auto [call, far] = call_in(corpus_message("field/10-invite-mobile-national-clip.sip"));
  simulation.run_for(900s);
  const Received ok =
      far.send(Method::Update, corpus_message_in_dialog("field/17-update-refresh-no-body.sip")).expect(200);
  EXPECT_EQ(ok.header("Session-Expires"), "1800;refresher=uac");
  EXPECT_EQ(ok.header("Require"), "timer");
  EXPECT_EQ(ok.body(), "");
  network.expect_between(1760s, 1800s, Method::Bye).reply(200);
  settle();
  EXPECT_EQ(seen.end(call).cause, EndCause::SessionExpired);
}

TEST_F(Talking, Call4_WeRefreshByUpdateOrByAnUnchangedReinvite) {
  start();
  const std::string timer = "Require: timer\nSession-Expires: 600;refresher=uac\n";
  auto [call, far] = call_out({timer + "Allow: INVITE, ACK, BYE, UPDATE", far_sdp()});
  EXPECT_EQ(network.expect_after(300s, Method::Update).reply(481).body(), "");
  settle();
  EXPECT_EQ(seen.status(call).state, CallState::Ended);

  dial();
  const Received first = network.expect(Method::Invite).reply(200, {timer, far_sdp()});
  EXPECT_EQ(network.expect_after(300s, Method::Invite).body(), first.body());
}

class Memory : public CallFixture {
 protected:
  Memory() {
    config.profile.registration.keep_alive = KeepAlive::Off;
    network.on_request([this](const Received& request) {
      const Method method = request->method();
      if (method == Method::Invite) request.reply(200, answer);
      if (method == Method::Bye) request.reply(200);
      invites += method == Method::Invite ? 1 : 0;
      return method == Method::Invite || method == Method::Ack || method == Method::Bye;
    });
  }

  /// The heap that a new agent holds after that many calls have lasted for `span`, without the engine's.
  std::size_t heap_after(std::size_t calls, Duration span, bool hang_up = false) {
    start();
    agent->remove_listener(recorder_id);
    for (std::size_t i = 0; i < calls; ++i) dial();
    simulation.run_for(span);
    EXPECT_EQ(agent->calls().size(), calls);
    for (const CallId call : agent->calls()) EXPECT_TRUE(!hang_up || agent->hang_up(call));
    // Not in the wake of a request, whose transaction lingers.
    while (agent->counters().client_transactions > 0) simulation.run_for(40s);
    engine.slots.clear();
    const std::size_t with_agent = live_bytes();
    agent.reset();
    return with_agent - live_bytes();
  }

  const Content answer{"Require: timer\nSession-Expires: 1800;refresher=uac", far_sdp()};
  int invites = 0;
};

TEST_F(Memory, Call4_ThirtyDaysOfRefreshesLeaveTheHeapAsItWasAfterAnHour) {
  const std::size_t after_an_hour = heap_after(1, 65min);
  EXPECT_EQ(heap_after(1, 30 * 24h + 5min), after_an_hour);
  EXPECT_GE(invites, 30 * 96);
}

TEST_F(Memory, AnAnsweredCallHoldsLittleHeapAndAnEndedOneNone) {
  const std::size_t each = (heap_after(51, 70s) - heap_after(1, 70s)) / 50;
  RecordProperty("bytes_per_call", std::to_string(each));
  EXPECT_LE(each, 2500U);
  // Tables keep their capacity, but nothing of a call's size stays.
  EXPECT_LT(heap_after(51, 70s, true), heap_after(1, 70s, true) + each);
}

TEST_F(Talking, Med4_T38IsRefusedAndTheAudioGoesOn) {
  start();
  auto [call, far] = call_in();
  const Received refusal = reinvite(far, corpus_message_in_dialog("field/20-reinvite-t38.sip"), 488);
  EXPECT_TRUE(has(refusal.header("Warning"), "304"));
  EXPECT_EQ(slot(call).sent_port(), 30000);
  const Content both{.body = far_sdp(30000, "RTP/AVP 8", "m=image 30020 udptl t38\n")};
  EXPECT_TRUE(has(reinvite(far, both).body(), "m=image 0 udptl t38"));
  EXPECT_EQ(seen.status(call).state, CallState::Active);
}

TEST_F(Talking, Med4_V152IsNegotiatedAndAFaxOnG722DrawsAnOfferOfALaw) {
  start();
  const std::string v152 = "a=rtpmap:96 PCMA/8000\na=gpmd:96 vbd=yes\n";
  const CallId with_v152 = call_in({.body = far_sdp(30000, "RTP/AVP 9 96", v152)}).call;
  ASSERT_EQ(negotiated(with_v152).formats.size(), 2U);
  EXPECT_TRUE(negotiated(with_v152).formats[1].voice_band_data);
  raise(with_v152, rtp::DataToneDetected{});
  network.expect_no(Method::Invite);

  auto [call, far] = call_in({.body = far_sdp(30000, "RTP/AVP 9")});
  raise(call, rtp::DataToneDetected{});
  EXPECT_FALSE(has(accept_reinvite(far, {.body = far_sdp()}), "G722"));
  EXPECT_EQ(seen.status(call).codec, Codec::Pcma);
  EXPECT_TRUE(negotiated(call).voice_band_data);
}

TEST_F(Talking, Med3_AnIsdnDataCallUsesClearmodeAndCarriesItsPstnBody) {
  config.profile.features.isdn = true;
  start();
  const MediaOptions data{.codecs = {Codec::Clearmode}};
  const Content offer{.body = far_sdp(30000, "RTP/AVP 97", "a=rtpmap:97 CLEARMODE/8000\n")};
  const CallId call = call_in(offer, {data}).call;
  EXPECT_EQ(seen.offers[0].codecs, data.codecs);
  EXPECT_EQ(seen.status(call).codec, Codec::Clearmode);
  EXPECT_FALSE(negotiated(call).events);

  dial("030555", {.media = data, .bodies = {{"application/vnd.etsi.pstn+xml", "<PSTN/>"}}});
  const Received request = network.expect(Method::Invite);
  EXPECT_TRUE(has(request.header("Content-Type"), "multipart/mixed"));
  EXPECT_TRUE(has(request.body(), "CLEARMODE/8000"));
  EXPECT_TRUE(has(request.body(), "<PSTN/>"));
  EXPECT_FALSE(has(request.body(), "PCMA"));
}

TEST_F(Talking, Med5_TelekomTakesVideoAndNetCologneRefusesItsLine) {
  config.video_codecs = {sdp::Codec::h263()};
  const MediaOptions camera{.on_video = [](const rtp::VideoPayload&) {}};
  for (const Profile& profile : {telekom(), netcologne()}) {
    config.profile = profile;
    start();
    auto [call, far] = invite({.body = far_sdp(30000, "RTP/AVP 8", "m=video 30002 RTP/AVP 34\n")});
    EXPECT_TRUE(seen.offers.back().video);
    ASSERT_TRUE(agent->answer(call, {camera}));
    EXPECT_NE(bool(has(far.expect(200).body(), "m=video 0 ")), profile.calls.video);
    EXPECT_EQ(negotiated(call).video.has_value(), profile.calls.video);
    EXPECT_EQ(seen.status(call).video.value_or(NegotiatedVideo{}).codec, profile.calls.video ? "H263" : "");
  }
}

TEST_F(Talking, Med5_VideoIsAddedDuringACallAndARefusalIsForgotten) {
  config.video_codecs = {sdp::Codec::h263()};
  start();
  auto [call, far] = call_out();
  ASSERT_TRUE(agent->change_media(call, {.on_video = [](const rtp::VideoPayload&) {}}));
  EXPECT_TRUE(has(far.expect(Method::Invite).reply(488).body(), "m=video"));
  settle();
  ASSERT_TRUE(agent->hold(call));
  EXPECT_FALSE(has(accept_reinvite(far, with_direction("recvonly")), "m=video"));
}

TEST_F(Talking, Net3_Net6_TheEngineIsToldTheProfilesMarkingAndKeepAlives) {
  start();
  const rtp::SessionOptions options = slot(call_in().call).options;
  EXPECT_EQ(options.dscp, Dscp{46});
  EXPECT_EQ(options.keep_alive, rtp::KeepAlive::EmptyRtp);
  EXPECT_EQ(options.address.to_string(), "192.0.2.100");
  config.profile = netcologne();
  start();
  EXPECT_EQ(slot(call_in().call).options.keep_alive, rtp::KeepAlive::None);
}

TEST_F(Talking, TheEnginesEventsReachTheApplication) {
  start();
  const CallId call = call_in().call;
  rtp_starts(call, 30000);
  raise(call, rtp::DigitReceived{'5'});
  raise(call, rtp::StatisticsReport{slot(call).fork_at(30000), rtp::StreamKind::Audio, {.packets_lost = 3}});
  EXPECT_EQ(seen.digits, "5");
  EXPECT_EQ(seen.statistics.at(0).statistics.packets_lost, 3U);

  rtp_stops(call, 30000);
  simulation.run_for(4s);
  EXPECT_TRUE(seen.media.empty());
  simulation.run_for(60s);
  rtp_starts(call, 30000);
  EXPECT_EQ(seen.media, (std::vector{MediaChange::RtpStopped, MediaChange::RtpResumed}));
}

TEST_F(Talking, Med1_PacketsGrowTo30MillisecondsWhateverThePeerPrefers) {
  start();
  const auto wish = [](const std::string& time) {
    return Content{.body = far_sdp(30000, "RTP/AVP 8", "a=ptime:" + time + "\n")};
  };
  auto [call, far] = call_out(wish("20"));
  EXPECT_TRUE(fails_with(agent->set_packet_time(call, 25ms), Errc::InvalidArgument));
  ASSERT_TRUE(agent->set_packet_time(call, 30ms));
  EXPECT_TRUE(has(accept_reinvite(far, wish("20")), "a=ptime:30"));
  EXPECT_EQ(negotiated(call).packet_time, 30ms);
  ASSERT_TRUE(agent->change_media(call, {.voice_band_data = true}));
  EXPECT_TRUE(has(accept_reinvite(far, wish("20")), "a=ptime:30"));
  ASSERT_TRUE(agent->set_packet_time(call, 20ms));
  EXPECT_FALSE(has(accept_reinvite(far, wish("10")), "G722"));
  EXPECT_EQ(negotiated(call).packet_time, 20ms);
}

TEST_F(Talking, Med2_ModemAndLineEventsAreNegotiatedAndReported) {
  config.profile.calls.further_events = {32, 33, 36, 144};
  start();
  std::vector<int> codes;
  agent->add_listener({.on_media = [&](const MediaEvent& event) { codes.push_back(event.code); }});
  auto [call, far] = call_in();
  const Content offer{.body = far_sdp(30000, "RTP/AVP 8 101", "a=fmtp:101 0-15,32-49\n")};
  EXPECT_TRUE(has(reinvite(far, offer).body(), "a=fmtp:101 0-15,32-33,36\r"));
  raise(call, rtp::TelephoneEventReceived{36});
  EXPECT_EQ(seen.media, std::vector{MediaChange::TelephoneEvent});
  EXPECT_EQ(codes, std::vector{36});
}

TEST_F(Talking, ACallWithoutRtpCanBeEnded) {
  config.profile.calls.hang_up_without_rtp = 30s;
  start();
  const CallId call = call_in().call;
  network.expect_after(30s, Method::Bye);
  EXPECT_EQ(seen.end(call).cause, EndCause::MediaTimeout);
}

TEST_F(Talking, Call12_ASilentCallIsCheckedWithEitherCarrierUnlessThatIsSwitchedOff) {
  network.options().services.options = false;
  for (const Profile& profile : {telekom(), netcologne()}) {
    config.profile = profile;
    start();
    call_in();
    network.expect_after(30s, Method::Options).reply(200);
  }
  EXPECT_TRUE(violations.empty());
  config.profile.calls.silence_check_interval = 0s;
  start();
  call_in();
  network.expect_no(Method::Options, 10min);
}

TEST_F(Talking, Call12_ThePeersRequestsDoNotKeepASilentCallWhoseOwnMessagesAreBlocked) {
  start();
  auto [call, far] = call_in();
  reinvite(far, with_direction("inactive"));
  device_host.block_output_if([](const Packet&) { return true; });
  for (int i = 0; i < 9; ++i) {
    far.send(Method::Update);
    simulation.run_for(7s);
  }
  EXPECT_EQ(seen.end(call).cause, EndCause::Timeout);
  EXPECT_EQ(seen.hearing(call), Hearing::CongestionTone);
}

TEST_F(Talking, BodiesOfInfoAndOfTheAnswerToOurByeReachTheApplication) {
  start();
  auto [call, far] = call_out();
  const std::string aoc = "application/vnd.etsi.aoc+xml";
  far.send(Method::Info, {.body = "<aoc>d</aoc>", .type = aoc}).expect(200);
  ASSERT_TRUE(agent->send_info(call, {"application/x-session-info", "x"}));
  EXPECT_EQ(far.expect(Method::Info).reply(200).body(), "x");
  EXPECT_TRUE(fails_with(agent->send_info(call, {"text/plain", "x"}), Errc::Forbidden));

  ASSERT_TRUE(agent->hang_up(call));
  far.expect(Method::Bye).reply(200, {.body = "<aoc>e</aoc>", .type = aoc});
  settle();
  ASSERT_EQ(seen.bodies.size(), 2U);
  EXPECT_EQ(seen.bodies[0].body, (Body{aoc, "<aoc>d</aoc>"}));
  EXPECT_EQ(seen.bodies[1].call, call);
  EXPECT_EQ(seen.bodies[1].method, "BYE");
  EXPECT_EQ(seen.bodies[1].status, 200);
}

TEST_F(Talking, Svc5_Net8_TheMediaOfAReplacementContinuesTheSrtpStateOfTheOldCall) {
  start();
  auto [call, far] = call_in();
  const rtp::SessionId old = agent->media_session(call).value();
  const std::string replaces =
      "Replaces: " + far.call_id() + ";to-tag=" + far.device_tag() + ";from-tag=" + far.tag();
  network.call(own_number, {replaces, far_sdp()}).expect(200);
  EXPECT_NE(agent->media_session(call).value(), old);
  EXPECT_EQ(slot(call).options.continues, old);
}

TEST_F(Talking, Call14_ARepeated200WithOtherSdpMovesTheMedia) {
  start();
  auto [call, far] = call_out();
  far.reply(200, {.body = far_sdp(30010)});
  settle();
  EXPECT_EQ(slot(call).sent_port(), 30010);
}

TEST_F(Talking, TwoCallsShareAChannel) {
  start();
  const CallId first = call_in().call;
  const CallId second = call_out().call;
  ASSERT_TRUE(agent->connect(HardwareEngine::handset, first, second));
  EXPECT_EQ(slot(first).channel, HardwareEngine::handset);
  EXPECT_EQ(slot(second).channel, HardwareEngine::handset);
  ASSERT_TRUE(agent->connect(HardwareEngine::handset, second));
  EXPECT_EQ(slot(first).channel, rtp::ChannelId{});
  EXPECT_TRUE(fails_with(agent->connect(HardwareEngine::handset, CallId{99}), Errc::NotFound));
}

TEST_F(Talking, Reg11_ACallFollowsItsLineToANewConnection) {
  config.network.transport = TransportChoice::Tcp;
  start();
  const CallId call = call_out().call;
  device_host.reset_streams();
  const Received refresh = network.expect(Method::Invite, 10s).reply(200, {.body = far_sdp()});
  EXPECT_EQ(refresh.flow(), network.binding(own_number));
  EXPECT_TRUE(has(refresh.header("Contact"), refresh.flow().device.to_string()));
  settle();
  EXPECT_EQ(seen.status(call).state, CallState::Active);
}

TEST_F(Talking, Call12_ACallThatRangWhileItsLineMovedFollowsOnceItIsAnswered) {
  config.network.transport = TransportChoice::Tcp;
  start();
  auto [call, far] = invite();
  ASSERT_TRUE(agent->ring(call));
  settle();
  device_host.reset_streams();
  simulation.run_for(10s);
  ASSERT_TRUE(agent->answer(call));
  // The script's own ACK would go on the connection that is gone.
  const Received ok = far.expect(200);
  sip::Builder ack = sip::Builder::request(Method::Ack, "sip:192.0.2.100");
  ack.via("TCP", "192.0.2.1", "z9hG4bKack").cseq(1, Method::Ack);
  for (const auto id : {sip::HeaderId::From, sip::HeaderId::To, sip::HeaderId::CallId})
    ack.copy(ok.message(), id);
  network.send_raw(ok.flow(), ack.finish_text().value());
  EXPECT_EQ(far.expect(Method::Invite).flow(), network.binding(own_number));
}

TEST_F(Talking, Reg11_ACallEndsOnlyIfItsAddressIsGoneAndItCannotMove) {
  start();
  const CallId call = call_out().call;
  ASSERT_TRUE(agent->address_changed());
  simulation.run_for(2s);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
  device_host.set_addresses({IpAddress::parse("192.0.2.101").value()});
  ASSERT_TRUE(agent->address_changed());
  network.expect(Method::Invite).reply(488);
  settle();
  EXPECT_EQ(seen.end(call).cause, EndCause::Unreachable);
}

}  // namespace
}  // namespace gm::test
