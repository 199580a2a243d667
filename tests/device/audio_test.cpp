// Whole devices on the software engine, judged by their samples.
#include <cstdio>
#include <fstream>

#include "gm/device/pots.hpp"
#include "gm/device/software_phone.hpp"
#include "gm/rtp/spandsp.hpp"
#include "gm/testkit/audio.hpp"
#include "slic_driver.hpp"
#include "support/fax.hpp"
#include "support/party.hpp"
#include "support/signals.hpp"

namespace gm::test {
namespace {

using device::Sound;
using sip::Method;
using Audio = std::vector<std::int16_t>;

struct Box {
  explicit Box(Exchange& exchange, const std::string& number) : host(exchange.next_host()) {
    party.number = number;
    exchange.start(party, host, *engine);
  }
  void plug(device::PotsDriver& driver, device::PotsPortConfig config = {}) {
    config.lines = {party.line};
    gateway.emplace(*party.agent);
    EXPECT_TRUE(gateway->add_port(driver, config));
  }

  SimulatedHost& host;
  std::unique_ptr<rtp::Dsp> dsp = rtp::make_spandsp();
  std::unique_ptr<rtp::SoftwareEngine> engine = rtp::make_software_engine(host, {.dsp = dsp.get()});
  Party party;
  std::optional<device::SoftwarePhone> phone;
  example::Slic chip;
  example::SlicDriver slic{chip, *engine};
  std::optional<device::PotsGateway> gateway;
};

/// A phone on the plainest driver, so that the library does everything.
struct Analogue : testing::Test, Exchange {
  Analogue() { box.plug(box.slic); }

  void run(Duration time) { simulation.run_for(time); }
  void hold_loop(bool closed, Duration time) {
    box.chip.set_loop(closed);
    run(time);
  }
  void press(std::string_view keys) {
    for (const char key : keys) {
      box.chip.set_key(key);
      run(80ms);
      box.chip.set_key(0);
      run(80ms);
    }
  }
  void pulse(int count) {
    for (; count > 0; --count) {
      hold_loop(false, 60ms);
      hold_loop(true, 40ms);
    }
  }
  Audio listen(Duration time) {
    box.chip.take_heard();
    run(time);
    return box.chip.take_heard();
  }
  testkit::Leg take_call() {
    testkit::Leg call = network.call(box.party.number, {.body = offer_sdp()});
    hold_loop(false, 100ms);
    box.chip.set_loop(true);
    call.expect(200);
    call.ack();
    return call;
  }
  void use_caller_id() {
    using namespace std::chrono;
    box.plug(box.slic, {.caller_id = {.modem = modem.get(),
                                      .local_time = [] { return local_days(2026y / 3 / 9) + 7h + 5min; }}});
  }

  std::unique_ptr<device::FskModem> modem = device::make_spandsp_modem();
  Box box{*this, "+49305550100"};
};

/// The lengths in ms of the bursts and pauses that lie wholly within `audio`, from the first burst's start.
std::vector<double> cadence_of(const Audio& audio) {
  std::vector<double> edges;
  std::ptrdiff_t last = -1;
  for (std::ptrdiff_t at = 0; at < std::ssize(audio); ++at) {
    if (std::abs(audio[at]) < 500) continue;
    if (at - last > 80) {
      if (!edges.empty()) edges.push_back(static_cast<double>(last) / 8);
      edges.push_back(static_cast<double>(at) / 8);
    }
    last = at;
  }
  std::vector<double> lengths;
  for (std::size_t i = 1; i < edges.size(); ++i) lengths.push_back(edges[i] - edges[i - 1]);
  return lengths;
}

/// Annex E's k: all that is not at the tone's frequencies, against the whole. 200 ms hold whole periods of
/// both 400 and 425 Hz, and a tone that is 7 Hz off would count as distortion.
double distortion(rtp::Samples audio, std::initializer_list<double> frequencies) {
  double wanted = 0;
  for (const double hertz : frequencies) wanted += std::pow(peak_at(audio, hertz), 2) / 2;
  return std::sqrt(std::abs(1 - wanted / std::pow(rms(audio), 2)));
}

void expect_tone(const Audio& audio, const std::vector<double>& cadence) {
  const std::vector<double> found = cadence_of(audio);
  ASSERT_GE(found.size(), cadence.size());
  for (std::size_t i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i], cadence[i % cadence.size()], 5) << i;
  const auto pause = std::search_n(audio.begin(), audio.end(), 80, 0);
  const auto burst = std::find_if(pause, audio.end(), [](int sample) { return std::abs(sample) > 500; });
  EXPECT_LT(distortion({burst + 160, 960}, {425}), 0.05);  // 51 whole periods.
}

/// What multimon-ng reads, from the audio at its own rate of 22,050 Hz.
std::string decoded(const Audio& audio) {
  const std::string path = testing::TempDir() + "gm-clip-" + std::to_string(::getpid());
  Audio resampled(audio.size() * 22050 / 8000 + 22050);
  for (std::size_t i = 0; i * 8000 / 22050 + 1 < audio.size(); ++i) {
    const std::size_t at = i * 8000 / 22050;
    const double part = static_cast<double>(i * 8000 % 22050) / 22050;
    resampled[i] = static_cast<std::int16_t>(audio[at] * (1 - part) + audio[at + 1] * part);
  }
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(resampled.data()), std::ssize(resampled) * 2);
  std::FILE* const output = ::popen(("multimon-ng -q -a CLIPFSK -t raw " + path).c_str(), "r");
  std::string text(1000, 0);
  text.resize(std::fread(text.data(), 1, text.size(), output));
  ::pclose(output);
  ::unlink(path.c_str());
  return text;
}

bool has_multimon() {
  return std::system("command -v multimon-ng >/dev/null") == 0;
}

TEST_F(Analogue, Svc12_TheDialTonesAreSteadyAndClean) {
  hold_loop(true, 100ms);
  Audio audio = listen(3s);
  EXPECT_TRUE(cadence_of(audio).empty());
  EXPECT_LT(distortion(rtp::Samples(audio).first(16000), {425}), 0.05);
  hold_loop(false, 1s);
  take_call();
  hold_loop(true, 1s);
  hold_loop(false, 250ms);
  hold_loop(true, 100ms);
  audio = listen(3s);
  const auto special = rtp::Samples(audio).first(16000);
  EXPECT_LT(distortion(special, {400, 425}), 0.05);
  EXPECT_NEAR(peak_at(special, 400) / peak_at(special, 425), 1, 0.05);
}

TEST_F(Analogue, Svc12_RingingBusyAndCongestionHaveTheirCadences) {
  hold_loop(true, 100ms);
  press("0305550199#");
  const auto invite = network.expect(Method::Invite).reply(180);
  run(100ms);
  expect_tone(listen(16s), {1000, 4000});
  invite.reply(486);
  run(100ms);
  expect_tone(listen(4s), {480, 480});
  hold_loop(false, 1s);
  hold_loop(true, 30100ms);
  expect_tone(listen(2s), {240, 240});
}

TEST_F(Analogue, Svc12_TheCallWaitingToneHasItsCadence) {
  take_call();
  run(100ms);
  network.call(box.party.number, {.body = offer_sdp()});
  run(1s);
  expect_tone(listen(17s), {200, 200, 200, 5000});
}

TEST_F(Analogue, Svc12_TheBellRingsOneSecondInSix) {
  network.call(box.party.number, {.body = offer_sdp()});
  ASSERT_TRUE(simulation.run_until([&] { return box.chip.bell(); }, 1s));
  for (const auto& [on, length] : {std::pair{true, 1s}, {false, 5s}, {true, 1s}, {false, 5s}}) {
    const TimePoint start = simulation.now();
    simulation.run_until([&, was = on] { return box.chip.bell() != was; }, 10s);
    EXPECT_EQ(simulation.now() - start, length);
  }
}

TEST_F(Analogue, Call11_ARotaryDialReaches110EvenIfItsUserIsSlow) {
  hold_loop(true, 1s);
  hold_loop(false, 5ms);  // Noise.
  hold_loop(true, 1s);
  for (const int pulses : {1, 1}) {
    pulse(pulses);
    run(3800ms);
  }
  pulse(10);
  EXPECT_EQ(network.expect(Method::Invite, 300ms).uri(), "sip:110@ims.test;user=phone");
}

TEST_F(Analogue, AShortBreakIsAFlashAndALongOneHangsUp) {
  for (const auto& [length, method] :
       {std::pair{170ms, Method::Invite}, {310ms, Method::Invite}, {500ms, Method::Bye}}) {
    testkit::Leg call = take_call();
    hold_loop(true, 1s);
    hold_loop(false, length);
    hold_loop(true, 100ms);
    call.expect(method, 10ms).reply(481);
    hold_loop(false, 1s);
  }
}

TEST(CallerId, TheMessageIsThatOf1tr110) {
  using tr114::Presentation;
  EXPECT_EQ(to_hex(device::caller_id_message({Presentation::Presented, "+497472442378"}, "49")),
            "800d020b303734373234343233373826");
  EXPECT_EQ(to_hex(device::caller_id_message({Presentation::Withheld, "+4930", "x"}, "49")), "800304015028");
  EXPECT_EQ(to_hex(device::caller_id_message({}, "49")), "800304014f29");
  const auto longest = device::caller_id_message(
      {Presentation::Presented, "+33" + std::string(16, '1'), std::string(300, 'x')}, "49");
  EXPECT_EQ(longest.size(), 2U + 22 + 52 + 1);
}

TEST(CallerId, Svc8_ANumberThatIsNotValidKeepsAllItsDigits) {
  for (const auto& [number, shown] : {std::pair<std::string, std::string>{"+490305550199", "00490305550199"},
                                      {"+49", "0049"},
                                      {"+0123", "0123"},
                                      {"030-555", "030555"},
                                      {"*123#", "*123#"}}) {
    const auto message = device::caller_id_message({tr114::Presentation::Presented, number}, "49");
    EXPECT_EQ(std::string(message.begin() + 4, message.end() - 1), shown);
  }
}

TEST_F(Analogue, Svc8_CallerIdComesBetweenTheFirstAndTheSecondRing) {
  use_caller_id();
  network.call(box.party.number, {"From: \"Jörg\" <sip:+49405550123@ims.test>;tag=1", offer_sdp()});
  ASSERT_TRUE(simulation.run_until([&] { return box.chip.bell(); }, 1s));
  run(200ms);
  EXPECT_TRUE(box.chip.bell());
  ASSERT_TRUE(simulation.run_until([&] { return !box.chip.bell(); }, 700ms));
  EXPECT_TRUE(listen(500ms).empty());
  const Audio audio = listen(2500ms);
  EXPECT_TRUE(listen(200ms).empty());
  EXPECT_FALSE(box.chip.bell());
  if (!has_multimon()) GTEST_SKIP() << "multimon-ng is not installed";
  const std::string text = decoded(audio);
  for (const char* part : {"03090705", "CID=0405550123", "Joerg"})
    EXPECT_NE(text.find(part), std::string::npos) << text;
}

TEST_F(Analogue, Svc8_AWaitingCallersIdGoesOnlyToAPhoneThatAcknowledges) {
  if (!has_multimon()) GTEST_SKIP() << "multimon-ng is not installed";
  use_caller_id();
  take_call();
  run(100ms);
  for (const bool acknowledges : {false, true}) {
    testkit::Leg waiting = network.call(box.party.number, {.body = offer_sdp()});
    run(710ms);
    const Audio alert = listen(60ms);
    EXPECT_GT(std::min(peak_at(alert, 2130), peak_at(alert, 2750)), 2500);
    run(60ms);
    if (acknowledges) box.chip.set_key('D');
    run(70ms);
    box.chip.set_key(0);
    EXPECT_EQ(decoded(listen(2s)).find("CID=0305550199") != std::string::npos, acknowledges);
    waiting.cancel();
    run(100ms);
  }
}

struct Devices : testing::Test, Exchange {
  Box& add_box(device::SoftwarePhone::Audio audio, device::PotsPortConfig port = {}) {
    Box& box = boxes.emplace_back(*this, "+4930555010" + std::to_string(boxes.size()));
    box.plug(box.phone.emplace(*box.engine, std::move(audio)), std::move(port));
    return box;
  }
  void call(Box& caller, Box& callee) {
    ASSERT_TRUE(caller.phone->dial(callee.party.number + "#"));
    ASSERT_TRUE(simulation.run_until([&] { return callee.phone->is_ringing(); }, 5s));
    ASSERT_TRUE(callee.phone->off_hook());
  }
  void send_fax(const device::PotsPortConfig& port) {
    const FaxPage page = make_fax_page(300);
    FaxMachine sender(page);
    FaxMachine receiver;
    Box& from = add_box([&](auto earpiece, auto microphone) { sender.exchange(earpiece, microphone); }, port);
    Box& to = add_box([&](auto earpiece, auto microphone) { receiver.exchange(earpiece, microphone); }, port);
    simulation.faults() = {.delay = 20ms, .jitter = 40ms};
    ASSERT_TRUE(from.phone->off_hook());
    call(from, to);
    simulation.run_until([&] { return sender.finished() && receiver.finished(); }, 120s);
    EXPECT_EQ(sender.result(), "OK");
    EXPECT_EQ(receiver.result(), "OK");
    EXPECT_EQ(receiver.bit_rate(), 14400);
    EXPECT_TRUE(receiver.page() == page);
  }

  std::list<Box> boxes;
};

TEST_F(Devices, Med4_AFaxCrossesTwoOrdinaryPortsWith40MsOfJitter) {
  send_fax({});
}

TEST_F(Devices, Med4_AFaxCrossesTwoFaxPortsWith40MsOfJitter) {
  send_fax({.media = {.voice_band_data = true}});
}

TEST_F(Devices, Svc4_InAConferenceOfALawAndG722EachHearsTheOtherTwo) {
  const rtp::Hertz voices[] = {{650}, {1000}, {1400}};
  Audio heard[3];
  std::vector<Box*> people;
  for (const std::size_t i : {0, 1, 2}) {
    rtp::ToneGenerator voice({.frequencies = {voices[i]}}, rtp::SampleRate::Narrow);
    people.push_back(&add_box(
        [voice, &ear = heard[i]](auto earpiece, auto microphone) mutable {
          ear.insert(ear.end(), earpiece.begin(), earpiece.end());
          voice.add_to(microphone);
        },
        {.media = {.codecs = i == 1 ? std::vector{rtp::Codec::Pcma} : std::vector<rtp::Codec>{}}}));
  }
  ASSERT_TRUE(people[0]->phone->off_hook());
  for (Box* guest : {people[1], people[2]}) {
    call(*people[0], *guest);
    settle();
    ASSERT_TRUE(people[0]->phone->flash());
  }
  ASSERT_TRUE(people[0]->phone->dial("3"));
  simulation.run_for(2s);
  for (const std::size_t ear : {0, 1, 2}) {
    for (const std::size_t voice : {0, 1, 2}) {
      EXPECT_NEAR(testkit::tone_share(rtp::Samples(heard[ear]).last(8000), voices[voice]),
                  ear == voice ? 0 : 0.5, 0.1);
    }
  }
}

std::string failed_checks(Exchange& exchange, Box& box, device::PotsDriver& driver) {
  std::string names;
  for (const auto& check :
       testkit::check_driver(driver, box.chip, *box.engine, testkit::runner(exchange.simulation))) {
    if (!check.passed()) names += check.name + ";";
  }
  return names;
}

TEST(DriverSuite, PassesTheExampleAndFindsEachFalseClaim) {
  struct Boaster final : example::SlicDriver {
    using SlicDriver::SlicDriver;
    device::PotsFeatures features() const override { return claims; }
    device::PotsFeatures claims;
  };
  Exchange exchange;
  Box box(exchange, "+49305550100");
  Boaster driver(box.chip, *box.engine);
  for (const auto& [claims, failures] : {std::pair<device::PotsFeatures, std::string>{{}, ""},
                                         {{.hook_timing = true}, "off hook;pulses;flash;on hook;"},
                                         {{.digit_detection = true}, "key tones;"},
                                         {{.tones = true}, "earpiece;"},
                                         {{.cadence = true}, "bell;"},
                                         {{.caller_id = true}, "caller id;"}}) {
    driver.claims = claims;
    EXPECT_EQ(failed_checks(exchange, box, driver), failures);
  }
}

}  // namespace
}  // namespace gm::test
