// Calls inside the device: channels that are joined to each other.
#include "parties.hpp"

namespace gm::rtp {
namespace {

class Joining : public MediaTest {
 protected:
  Joining() {
    alice.phone.hum = 500;
    wideband.hum = 900;
    third.hum = 1300;
  }

  Result<> join(const std::vector<ChannelId>& channels) { return alice.engine->join_channels(channels); }

  Telephone wideband;
  Telephone third;
  ChannelId wideband_channel = alice.engine->add_channel(wideband, {.rate = SampleRate::Wide});
  ChannelId third_channel = alice.engine->add_channel(third);
};

TEST_F(Joining, EachHearsTheOthersAndNotItselfWithNoSession) {
  must(alice.engine->connect(alice.channel));
  must(join({alice.channel, wideband_channel, third_channel}));
  run(1s);
  for (const Telephone* phone : {&alice.phone, &wideband, &third}) {
    for (const double hertz : {500, 900, 1300})
      EXPECT_NEAR(phone->hears(hertz), hertz == phone->hum ? 0 : 1, 0.02);
  }
  EXPECT_TRUE(wire.empty());
}

TEST_F(Joining, TheSessionsOfEveryMemberTakePart) {
  Party carol(simulation, "192.0.2.3");
  bob.phone.hum = 700;
  carol.phone.hum = 1700;
  call(alice, bob, {.formats = {pcmu}});
  const OpenedSession second = alice.open();
  must(alice.engine->set_fork(second.id, first_fork, {.path = {carol.endpoint}, .formats = {g722}}));
  must(alice.engine->route(second.id, {first_fork, first_fork}));
  must(alice.engine->connect(wideband_channel, second.id));
  carol.talk_to({alice.endpoint.address, second.port}, {.formats = {g722}});
  must(join({alice.channel, wideband_channel}));
  run(1s);
  for (const Telephone* phone : {&alice.phone, &wideband, &bob.phone, &carol.phone}) {
    for (const double hertz : {500, 700, 900, 1700})
      EXPECT_NEAR(phone->hears(hertz), hertz == phone->hum ? 0 : 1, 0.05);
  }
}

TEST_F(Joining, AChannelLeavesByItselfForAnotherGroupOrWhenItIsRemoved) {
  must(join({alice.channel, wideband_channel, third_channel}));
  must(join({alice.channel}));
  run(500ms);
  EXPECT_NEAR(alice.phone.hears(900), 0, 0.01);
  EXPECT_NEAR(third.hears(500), 0, 0.01);
  EXPECT_NEAR(third.hears(900), 1, 0.02);

  must(join({alice.channel, third_channel}));
  const std::size_t left_alone = wideband.heard.size();
  run(500ms);
  EXPECT_NEAR(third.hears(500), 1, 0.02);
  EXPECT_NEAR(third.hears(900), 0, 0.01);
  EXPECT_EQ(wideband.heard.size(), left_alone);

  third.on_frame = [&] { alice.engine->remove_channel(third_channel); };
  run(500ms);
  EXPECT_NEAR(alice.phone.hears(1300), 0, 0.01);
}

TEST_F(Joining, TonesStayPrivateAndKeysPassUnlessTheyAreOnlyReported) {
  alice.phone.hum = 0;
  must(join({alice.channel, third_channel}));
  must(alice.engine->play_tone(alice.channel, {.frequencies = {Hertz{425}}}, ToneMode::Overlay));
  for (const DialledDigits digits : {DialledDigits::Ignore, DialledDigits::Relay, DialledDigits::Report}) {
    must(alice.engine->configure_channel(alice.channel, {digits}));
    alice.phone.say({770, 1336}, 400ms);
    run(400ms);
    EXPECT_NEAR(third.hears(770), digits == DialledDigits::Report ? 0 : 1, 0.02);
    EXPECT_NEAR(third.hears(425), 0, 0.02);
    run(200ms);
  }
}

TEST_F(Joining, ADriverThatRunsSeveralFramesAtOnceHearsNoGaps) {
  Telephone driven;
  driven.hum = 1700;
  const ChannelId channel = alice.engine->add_channel(driven, {.clock = ChannelClock::Driver});
  must(join({alice.channel, channel}));
  for (int i = 0; i < 25; ++i) {
    for (int frame = 0; frame < 4; ++frame) must(alice.engine->run_frame(channel));
    run(40ms);
  }
  EXPECT_NEAR(driven.hears(500), 1, 0.01);
  EXPECT_NEAR(alice.phone.hears(1700), 1, 0.01);
}

TEST_F(Joining, ABadListChangesNothing) {
  must(join({alice.channel, third_channel}));
  EXPECT_EQ(error_of(join({alice.channel, ChannelId{999}})), Errc::NotFound);
  EXPECT_EQ(error_of(join({alice.channel, alice.channel})), Errc::InvalidArgument);
  EXPECT_EQ(error_of(join(std::vector(9, alice.channel))), Errc::LimitExceeded);
  run(500ms);
  EXPECT_NEAR(third.hears(500), 1, 0.02);
}

}  // namespace
}  // namespace gm::rtp
