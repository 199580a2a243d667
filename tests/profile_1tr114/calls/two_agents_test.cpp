// Two user agents through a routing proxy: crossings on a bad network, and real audio on the software engine.
#include "fixture.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/spandsp.hpp"
#include "gm/rtp/srtp.hpp"
#include "gm/testkit/audio.hpp"

namespace gm::test {
namespace {

const std::string other_number = "+49305550101";

/// A registered agent that rings for every call, and knows its latest.
struct Device {
  Device(SimulatedNetwork& world, Platform& host, rtp::MediaEngine& engine, const std::string& number,
         TransportChoice transport = TransportChoice::Udp) {
    world.network.options().services = {.registrar = true, .routing = true};
    world.network.add_account(number, "secret");
    UserAgentConfig config{.network = {.domain = "ims.test", .transport = transport, .proxy = "192.0.2.1"}};
    config.profile.calls.session_expires = 90s;
    agent = UserAgent::create(host, engine, std::move(config)).value();
    agent->add_listener(seen.handlers());
    agent->add_listener({.on_incoming_call = [this](const IncomingCall& offer) {
      call = offer.call;
      (void)agent->ring(call);
    }});
    line = agent->add_line({.number = number, .password = "secret"}).value();
    EXPECT_TRUE(world.simulation.run_until([&] { return agent->is_registered(line); }, 10s));
  }

  std::optional<UserAgent> agent;
  Recorder seen;
  LineId line;
  CallId call;
};

enum class Move { Nothing, Hold, HoldAndResume, ChangeCodec, HangUp };
constexpr std::array all_moves{Move::Nothing, Move::Hold, Move::HoldAndResume, Move::ChangeCodec,
                               Move::HangUp};

struct Crossing : SimulatedNetwork {
  explicit Crossing(std::uint64_t seed) : SimulatedNetwork(seed) {
    a.call = a.agent->dial(a.line, other_number).value();
    EXPECT_TRUE(simulation.run_until([&] { return a.seen.status(a.call).alerting; }, 1s));
  }

  void spoil_network() { simulation.faults() = {.loss = 0.1, .duplication = 0.2, .jitter = 80ms}; }

  // A move may find the call ended by the other side.
  void play(Device& device, Move move) {
    UserAgent& agent = *device.agent;
    if (move == Move::Hold || move == Move::HoldAndResume) (void)agent.hold(device.call);
    if (move == Move::ChangeCodec) (void)agent.change_media(device.call, {.codecs = {Codec::Pcma}});
    if (move == Move::HangUp) (void)agent.hang_up(device.call);
    if (move == Move::HoldAndResume) {
      simulation.loop().schedule(simulation.now() + 90ms, [&] { (void)agent.resume(device.call); });
    }
  }

  /// Returns whether the call is still up.
  bool expect_agreement() {
    simulation.run_for(40s);
    simulation.faults() = {};
    simulation.run_for(200s);
    EXPECT_EQ(a.agent->calls().size(), b.agent->calls().size());
    EXPECT_EQ(chip_a.slots.size(), a.agent->calls().size());
    EXPECT_EQ(chip_b.slots.size(), b.agent->calls().size());
    if (chip_a.slots.empty() || chip_b.slots.empty()) return false;

    const rtp::Negotiated& ours = chip_a.slots.begin()->second.forks.begin()->second;
    const rtp::Negotiated& theirs = chip_b.slots.begin()->second.forks.begin()->second;
    EXPECT_EQ(ours.formats.front().codec, theirs.formats.front().codec);
    EXPECT_EQ(ours.formats.front().send, theirs.formats.front().receive);
    using enum rtp::Direction;
    const bool a_holds = a.seen.status(a.call).state == CallState::Held;
    const bool b_holds = b.seen.status(b.call).state == CallState::Held;
    const auto direction = [](bool holds, bool held) {
      return holds ? (held ? Inactive : SendOnly) : (held ? RecvOnly : SendRecv);
    };
    EXPECT_EQ(ours.path.direction, direction(a_holds, b_holds));
    EXPECT_EQ(theirs.path.direction, direction(b_holds, a_holds));
    return true;
  }

  void expect_nothing_left() {
    play(a, Move::HangUp);
    simulation.run_for(70s);
    for (Device* device : {&a, &b}) {
      EXPECT_TRUE(device->agent->calls().empty());
      EXPECT_EQ(device->agent->counters().client_transactions, 0U);
      EXPECT_EQ(device->agent->counters().server_transactions, 0U);
      bool done = false;
      device->agent->shutdown([&] { done = true; });
      EXPECT_TRUE(simulation.run_until([&] { return done; }, 100ms));  // So no call lingers unseen.
    }
  }

  HardwareEngine chip_a;
  HardwareEngine chip_b;
  Device a{*this, device_host, chip_a, own_number};
  Device b{*this, simulation.add_host("192.0.2.101"), chip_b, other_number};
};

TEST(Crossings, Call9_AnyTwoMovesAndARefreshEndInAgreement) {
  int seed = 0;
  int alive = 0;
  for (const Move ours : all_moves) {
    for (const Move theirs : all_moves) {
      // Just after the answer, in the quiet, and as the session is refreshed at 45 s.
      for (const Duration start : {Duration(5ms), Duration(10s), Duration(44'950ms), Duration(45'010ms)}) {
        SCOPED_TRACE("seed " + std::to_string(++seed));
        Crossing world(seed);
        world.spoil_network();
        ASSERT_TRUE(world.b.agent->answer(world.b.call));
        world.simulation.run_for(start);
        world.play(world.a, ours);
        world.simulation.run_for(std::chrono::milliseconds(seed % 3 * 30));
        world.play(world.b, theirs);
        alive += world.expect_agreement() ? 1 : 0;
        world.expect_nothing_left();
      }
    }
  }
  EXPECT_GE(alive, 60);  // Of the 64 runs in which nobody hangs up.
}

TEST(Crossings, CancelAgainstAnswerOrRejectionLeavesNothing) {
  for (int seed = 1; seed <= 30; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Crossing world(seed);
    world.spoil_network();
    world.play(world.a, Move::HangUp);
    world.simulation.run_for(std::chrono::milliseconds(seed % 5 * 25));
    (void)(seed % 3 != 0 ? world.b.agent->answer(world.b.call) : world.b.agent->reject(world.b.call));
    EXPECT_FALSE(world.expect_agreement());
    world.expect_nothing_left();
  }
}

/// A handset on the software engine that speaks one tone.
struct Phone : rtp::AudioDevice {
  Phone(Platform& host, rtp::Srtp* srtp, rtp::Hertz tone)
      : engine(rtp::make_software_engine(host, {.dsp = dsp.get(), .srtp = srtp})),
        channel(engine->add_channel(*this)),
        voice({.frequencies = {tone}}, rtp::SampleRate::Narrow) {}

  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    heard.insert(heard.end(), earpiece.begin(), earpiece.end());
    voice.add_to(microphone);
  }

  std::unique_ptr<rtp::Dsp> dsp = rtp::make_spandsp();
  std::unique_ptr<rtp::SoftwareEngine> engine;
  rtp::ChannelId channel;
  rtp::ToneGenerator voice;
  std::vector<std::int16_t> heard;
};

class RealAudio : public testing::Test, public SimulatedNetwork {
 protected:
  /// The share of that tone in the next half second, once the jitter buffer has settled.
  double share(Phone& phone, std::uint16_t tone) {
    simulation.run_for(300ms);
    phone.heard.clear();
    simulation.run_for(500ms);
    return testkit::tone_share(phone.heard, {tone});
  }

  std::unique_ptr<rtp::Srtp> srtp = rtp::make_libsrtp().value();
  Phone ours{device_host, srtp.get(), {600}};
};

TEST_F(RealAudio, Net8_Med2_G722OverSrtpWithDigitsHoldAndResume) {
  SimulatedHost& other_host = simulation.add_host("192.0.2.101");
  Phone theirs(other_host, srtp.get(), {1000});
  Device a(*this, device_host, *ours.engine, own_number, TransportChoice::Tls);
  Device b(*this, other_host, *theirs.engine, other_number, TransportChoice::Tls);
  a.call = a.agent->dial(a.line, other_number, {.channel = ours.channel}).value();
  simulation.run_for(1s);
  ASSERT_TRUE(b.agent->answer(b.call, {.channel = theirs.channel}));
  EXPECT_GT(share(ours, 1000), 0.9);
  EXPECT_GT(share(theirs, 600), 0.9);
  EXPECT_EQ(a.seen.status(a.call).codec, Codec::G722);
  EXPECT_TRUE(b.seen.status(b.call).secure);

  ASSERT_TRUE(a.agent->send_digits(a.call, "1#"));
  simulation.run_for(1s);
  EXPECT_EQ(b.seen.digits, "1#");
  ASSERT_TRUE(a.agent->hold(a.call));
  EXPECT_LT(share(theirs, 600), 0.1);
  EXPECT_LT(share(ours, 1000), 0.1);
  ASSERT_TRUE(a.agent->resume(a.call));
  EXPECT_GT(share(theirs, 600), 0.9);
  EXPECT_GT(share(ours, 1000), 0.9);
  simulation.run_for(8s);
  EXPECT_FALSE(a.seen.statistics.empty());
  EXPECT_TRUE(a.seen.media.empty());
}

TEST_F(RealAudio, Call6_OfTwoAnnouncementsOnlyTheControllingOneIsHeardAndOurVoiceStaysIn) {
  Device a(*this, device_host, *ours.engine, own_number);
  network.options().services.routing = false;
  a.call = a.agent->dial(a.line, "030555", {.channel = ours.channel}).value();
  const Received request = network.expect(Method::Invite);
  const auto announce = [&](Far& fork, std::uint16_t tone) {
    auto source = testkit::MediaPeer::open(proxy_host, IpAddress::parse("192.0.2.1").value()).value();
    fork.reply(183, {"P-Early-Media: sendonly", source->sdp()});
    source->send_tone({tone}, testkit::audio_endpoint(request.message()).value());
    return source;
  };
  Far first(request, "first");
  Far second(request, "second");
  const auto low = announce(first, 400);
  EXPECT_GT(share(ours, 400), 0.9);
  const auto high = announce(second, 1400);
  EXPECT_GT(share(ours, 1400), 0.9);
  second.reply(199);
  EXPECT_GT(share(ours, 400), 0.9);
  EXPECT_TRUE(low->take_heard().empty());
  EXPECT_TRUE(high->take_heard().empty());

  first.reply(180, {"P-Early-Media: sendrecv"});
  low->stop();
  simulation.run_for(600ms);
  EXPECT_EQ(a.seen.hearing(a.call), Hearing::RingingTone);
  EXPECT_GT(testkit::tone_share(low->take_heard(), {600}), 0.9);
}

}  // namespace
}  // namespace gm::test
