// Runs as root in the guest. The tests follow each other: the first finds no card, and loads the modules.
#include <spandsp.h>

#include <fstream>
#include <sstream>

#include "gm/device/dahdi.hpp"
#include "gm/platform/asio.hpp"
#include "gm/rtp/spandsp.hpp"
#include "gm/testkit/audio.hpp"
#include "telephones.hpp"

namespace gm::test {
namespace {

/// Port 1 is DAHDI's and port 2 is mISDN's. They call each other by 92 and 91, since the line has no proxy.
class CardIad {
 public:
  CardIad() {
    std::ofstream("/tmp/iad.toml") << "domain = 'ims.test'\nproxy = '127.0.0.1:5060'\ninternal_prefix = '9'\n"
                                      "[[line]]\nnumber = '+49305550100'\nports = [1, 2]\n"
                                      "[[port]]\nnumber = 1\ndahdi = 1\n"
                                      "[[port]]\nnumber = 2\nmisdn = 0\nname = 'Office'\n";
    commands_ = ::popen("gm-iad --config /tmp/iad.toml --json >/tmp/iad.log 2>&1", "we");
  }
  ~CardIad() {
    std::fputs("quit\n", commands_);
    EXPECT_EQ(::pclose(commands_), 0);
    if (testing::Test::HasFailure()) std::cout << std::ifstream("/tmp/iad.log").rdbuf();
  }
  CardIad(const CardIad&) = delete;
  CardIad& operator=(const CardIad&) = delete;

  /// How many events have all those texts.
  static int count(std::initializer_list<const char*> texts) {
    std::ifstream log("/tmp/iad.log");
    int found = 0;
    for (std::string line; std::getline(log, line);)
      found +=
          std::ranges::all_of(texts, [&](const char* text) { return line.find(text) != std::string::npos; });
    return found;
  }

 private:
  std::FILE* commands_ = nullptr;
};

/// What spandsp's receiver of caller id reads.
std::string caller_id_in(const Audio& audio) {
  std::string text;
  const auto on_message = [](void* out, const std::uint8_t* message, int size) {
    static_cast<std::string*>(out)->assign(message, message + size);
  };
  adsi_rx_state_t* const receiver = adsi_rx_init(nullptr, ADSI_STANDARD_CLIP, on_message, &text);
  adsi_rx(receiver, audio.data(), static_cast<int>(audio.size()));
  adsi_rx_free(receiver);
  return text;
}

struct Cards : testing::Test {
  void SetUp() override { ASSERT_TRUE(std::ifstream("/modules/l1oip.ko")) << "this runs only in the guest"; }
  void wait(Duration time) {
    platform.run_until([] { return false; }, time);
  }
  bool soon(const std::function<bool()>& done) {
    for (int round = 0; round < 400 && !done(); ++round) wait(20ms);
    return done();
  }
  bool card_is(const char* state, const char* port) {
    return soon([&] { return CardIad::count({"\"card\"", port, state}) > 0; });
  }

  AsioPlatform platform;
};

TEST_F(Cards, MissingOnesAreReportedAndTakenUpWhenTheyCome) {
  const CardIad iad;
  EXPECT_TRUE(card_is("DAHDI channel 1: cannot open", "\"port\":1"));
  EXPECT_TRUE(card_is("mISDN card 0: cannot open", "\"port\":2"));
  ASSERT_EQ(
      std::system("cd /modules && insmod dahdi.ko auto_assign_spans=1 && insmod dahdi_dynamic.ko && "
                  "insmod dahdi_dynamic_loc.ko && spans && insmod mISDN_core.ko && insmod l1oip.ko type=1,1 "
                  "ip=127,0,0,1,127,0,0,1 port=931,932 remoteport=932,931 id=1,1"),
      0);
  EXPECT_TRUE(card_is("\"up\":true", "\"port\":1"));
  EXPECT_TRUE(card_is("\"up\":true", "\"port\":2"));

  const auto engine = rtp::make_software_engine(platform);
  for (const auto& [channel, cause] : {std::pair{1, "busy"}, {2, "not set up as an FXS port"}}) {
    std::string reported;
    const auto driver =
        device::open_dahdi(platform.loop(), *engine,
                           {.channel = channel, .on_card = [&](const auto& card) { reported = card.cause; }});
    wait(50ms);
    EXPECT_NE(reported.find(cause), std::string::npos) << reported;
  }
}

TEST_F(Cards, TheDahdiDriverPassesTheConformanceSuite) {
  const auto dsp = rtp::make_spandsp();
  const auto engine = rtp::make_software_engine(platform, {.dsp = dsp.get()});
  const auto driver = device::open_dahdi(platform.loop(), *engine, {}).value();
  LoopPhone phone(platform.loop());
  wait(2s);
  for (const auto& check : testkit::check_driver(*driver, phone, *engine, testkit::runner(platform)))
    EXPECT_EQ(check.fault, "") << check.name;
}

struct CardCalls : Cards {
  void SetUp() override {
    ASSERT_NO_FATAL_FAILURE(Cards::SetUp());
    iad.emplace();
    ASSERT_TRUE(card_is("\"up\":true", "\"port\":1") && card_is("\"up\":true", "\"port\":2"));
    phone.emplace(platform.loop());
    terminal.emplace(platform.loop());
    ASSERT_TRUE(soon([&] { return terminal->is_established; }));
  }
  std::string expect(const std::string& type) {
    std::string message;
    EXPECT_TRUE(soon([&] { return !message.empty() || !(message = terminal->take(type)).empty(); })) << type;
    return message;
  }
  void hold_loop(bool closed, Duration time) {
    phone->set_loop(closed);
    wait(time);
  }
  double share_at_phone(std::uint16_t hertz) {
    phone->take_heard();
    wait(500ms);
    return testkit::tone_share(phone->take_heard(), {hertz});
  }
  void expect_audio_both_ways() {
    phone->hum(rtp::Tone{.frequencies = {{{1500}}}});
    wait(500ms);
    terminal->take_heard();
    EXPECT_GT(share_at_phone(700), 0.9);
    const Audio heard = terminal->take_heard();
    EXPECT_GT(testkit::tone_share(heard, {1500}), 0.9);
    EXPECT_NEAR(static_cast<double>(heard.size()), 4000, 240);
    phone->hum({});
  }
  /// Answers the next SETUP, and returns our call reference.
  std::string take_call() {
    const std::string setup = expect("05");
    if (setup.empty()) return {};
    const std::string reference = "8" + setup.substr(1, 1);
    terminal->send(reference + "07");
    expect("0f");
    return reference;
  }

  std::optional<CardIad> iad;
  std::optional<LoopPhone> phone;
  std::optional<KernelTerminal> terminal;
};

TEST_F(CardCalls, TheTerminalCallsThePhoneWhichShowsItsIdAndFlashes) {
  terminal->send("01 05 04038090a3 180181 7003 80'91' a1");
  ASSERT_TRUE(soon([&] { return phone->bell(); }));
  expect("01");
  phone->take_heard();
  wait(3s);
  EXPECT_NE(caller_id_in(phone->take_heard())
                .find("\x02\x02"
                      "92\x07\x06Office"),
            std::string::npos);
  ASSERT_TRUE(soon([&] { return phone->bell(); }));
  hold_loop(true, 300ms);
  EXPECT_FALSE(phone->bell());
  expect("07");
  expect_audio_both_ways();

  hold_loop(false, 280ms);
  hold_loop(true, 100ms);
  EXPECT_EQ(expect("6e").substr(4), "2701f9");
  terminal->send("01 4d 08028090");
  expect("5a");
  hold_loop(false, 1s);
}

TEST_F(CardCalls, ThePhoneCallsTheTerminalByTonesAndByPulses) {
  for (const bool by_pulses : {false, true}) {
    hold_loop(true, 500ms);
    EXPECT_GT(share_at_phone(425), 0.9);
    for (const int digit : {9, 2}) {
      for (int pulse = 0; by_pulses && pulse < digit; ++pulse) {
        hold_loop(false, 60ms);
        hold_loop(true, 40ms);
      }
      if (!by_pulses) phone->set_key(static_cast<char>('0' + digit));
      wait(100ms);
      phone->set_key(0);
      wait(500ms);
    }
    const std::string reference = take_call();
    expect_audio_both_ways();
    hold_loop(false, 100ms);
    expect("45");
    terminal->send(reference + "4d");
    expect("5a");
  }
}

TEST_F(CardCalls, ASpanThatIsUnpluggedEndsItsCallAndRefusesOthers) {
  terminal->send("01 05 04038090a3 180181 7003 80'91' a1");
  ASSERT_TRUE(soon([&] { return phone->bell(); }));
  hold_loop(true, 300ms);
  expect("07");
  ASSERT_EQ(std::system("echo 1 > /sys/bus/dahdi_devices/devices/dynamic:loc:0/unassign_span"), 0);
  EXPECT_TRUE(card_is("\"up\":false", "\"port\":1"));
  expect("45");
  terminal->send("01 4d");
  terminal->send("02 05 04038090a3 7003 80'91' a1");
  EXPECT_EQ(expect("45").substr(0, 12), "824508028a94");
}

}  // namespace
}  // namespace gm::test
