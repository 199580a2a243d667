#include "gm/testkit/driver_check.hpp"

#include <utility>

#include "gm/device/pots.hpp"
#include "gm/testkit/audio.hpp"

namespace gm::testkit {
namespace {

using namespace std::chrono_literals;

/// Each check returns its fault, or nothing.
class DriverSuite final : private device::PotsInput {
 public:
  DriverSuite(device::PotsDriver& driver, TestPhone& phone, rtp::MediaEngine& media, const Runner& runner)
      : driver_(driver), phone_(phone), media_(media), runner_(runner), features_(driver.features()) {}

  std::vector<DriverCheck> run() {
    if (const auto found = media_.connect(driver_.channel()); !found) {
      return {{"channel", "the media engine does not know it: " + found.error().cause}};
    }
    std::vector<DriverCheck> checks = {{"channel", ""}};
    const auto check = [&](const char* name, std::string fault) {
      checks.push_back({name, std::move(fault)});
    };
    call_driver([&] { driver_.attach(this); });
    check("bell", bell());
    if (features_.caller_id) check("caller id", caller_id());
    check("off hook", move_hook(true));
    check("earpiece", earpiece());
    check("key tones", key_tones());
    check("pulses", break_loop(3, 60ms, "key(3) "));
    check("flash", break_loop(1, 250ms, "flash "));
    check("on hook", move_hook(false));
    check("detach", detach());
    check("no re-entry", re_entered_ ? "it reported from inside a call on the driver" : "");
    return checks;
  }

 private:
  void loop(bool closed) override { note(closed ? "loop(true)" : "loop(false)"); }
  void off_hook() override { note("off_hook"); }
  void on_hook() override { note("on_hook"); }
  void flash() override { note("flash"); }
  void key(char key) override { note(std::string("key(") + key + ")"); }

  void note(const std::string& report) {
    re_entered_ = re_entered_ || in_driver_;
    reports_ += report + " ";
  }
  void call_driver(const Task& call) {
    in_driver_ = true;
    call();
    in_driver_ = false;
  }
  void wait(Duration time) const {
    runner_([] { return false; }, time);
  }
  std::string expect_reports(const std::string& wanted) {
    const std::string got = std::exchange(reports_, {});
    return got == wanted ? "" : "it should have reported [ " + wanted + "], but reported [ " + got + "]";
  }
  bool bell_turns(bool on, Duration earliest, Duration latest) const {
    const auto turned = [&] { return phone_.bell() == on; };
    return !runner_(turned, earliest) && runner_(turned, latest - earliest);
  }

  std::string bell() {
    std::string fault;
    call_driver([&] { driver_.set_ringing(true); });
    if (!runner_([&] { return phone_.bell(); }, 200ms)) {
      fault = "it does not ring";
    } else if (!features_.cadence) {
      if (runner_([&] { return !phone_.bell(); }, 6s)) fault = "it pauses, but does not declare a cadence";
    } else if (!runner_([&] { return !phone_.bell(); }, 1080ms) ||
               !runner_([&] { return phone_.bell(); }, 5200ms) || !bell_turns(false, 919ms, 1080ms) ||
               !bell_turns(true, 4799ms, 5200ms)) {
      // The first burst may be shorter, for caller id.
      fault = "its cadence is not 920 to 1080 ms on and 4800 to 5200 ms off";
    }
    call_driver([&] { driver_.set_ringing(false); });
    wait(200ms);
    if (runner_([&] { return phone_.bell(); }, 6s)) fault = "it goes on ringing";
    const std::string false_reports = expect_reports("");
    return fault.empty() ? false_reports : fault;
  }

  std::string caller_id() {
    call_driver([&] {
      driver_.show_caller({.presentation = tr114::Presentation::Presented, .number = "+49305550199"}, false);
      driver_.set_ringing(true);
    });
    wait(1s);
    if (!features_.cadence) call_driver([&] { driver_.set_ringing(false); });
    const bool shown = runner_([&] { return phone_.display().ends_with("305550199"); }, 5s);
    call_driver([&] { driver_.set_ringing(false); });
    return shown ? "" : "the phone does not show the number before the second ring";
  }

  std::string move_hook(bool closed) {
    phone_.set_loop(closed);
    wait(1500ms);
    if (features_.hook_timing) return expect_reports(closed ? "off_hook " : "on_hook ");
    return expect_reports(closed ? "loop(true) " : "loop(false) ");
  }

  std::string break_loop(int times, Duration length, const std::string& decoded) {
    std::string raw;
    for (int done = 0; done < times; ++done) {
      phone_.set_loop(false);
      wait(length);
      phone_.set_loop(true);
      wait(40ms);
      raw += "loop(false) loop(true) ";
    }
    wait(1s);
    return expect_reports(features_.hook_timing ? decoded : raw);
  }

  double share_of_dial_tone(bool playing) {
    const rtp::Tone tone = device::Tones{}.dial;
    if (features_.tones) {
      call_driver([&] {
        driver_.play(playing ? device::Sound::Dial : device::Sound::Silence, playing ? &tone : nullptr);
      });
    } else {
      (void)(playing ? media_.play_tone(driver_.channel(), tone) : media_.stop_tone(driver_.channel()));
    }
    wait(300ms);
    phone_.take_heard();
    wait(500ms);
    return tone_share(phone_.take_heard(), tone.frequencies[0]);
  }

  std::string earpiece() {
    const double during = share_of_dial_tone(true);
    const double after = share_of_dial_tone(false);
    if (during < 0.9) return "the phone does not hear a clean dial tone";
    return after > 0.5 ? "the dial tone does not stop" : "";
  }

  // Whoever detects them, each key must come once. So the engine listens in any case, if it can.
  std::string key_tones() {
    const rtp::ChannelId channel = driver_.channel();
    if (!media_.configure_channel(channel, {.dialled_digits = rtp::DialledDigits::Report}) &&
        !features_.digit_detection) {
      return "neither the driver nor the media engine detects key tones";
    }
    (void)media_.set_channel_handler(channel, [this](const rtp::ChannelEvent& event) {
      if (const auto* dialled = std::get_if<rtp::DigitDialled>(&event))
        note(std::string("tone(") + dialled->key + ")");
    });
    std::string wanted;
    for (const char pressed : std::string_view("1234567890*#D")) {
      phone_.set_key(pressed);
      wait(100ms);
      phone_.set_key(0);
      wait(100ms);
      wanted += std::string(features_.digit_detection ? "key(" : "tone(") + pressed + ") ";
    }
    (void)media_.set_channel_handler(channel, {});
    (void)media_.configure_channel(channel, {});
    return expect_reports(wanted);
  }

  std::string detach() {
    call_driver([&] { driver_.attach(nullptr); });
    for (const bool closed : {true, false}) {
      phone_.set_loop(closed);
      wait(1s);
    }
    return expect_reports("");
  }

  device::PotsDriver& driver_;
  TestPhone& phone_;
  rtp::MediaEngine& media_;
  const Runner& runner_;
  device::PotsFeatures features_;
  std::string reports_;
  bool in_driver_ = false;
  bool re_entered_ = false;
};

}  // namespace

std::vector<DriverCheck> check_driver(device::PotsDriver& driver, TestPhone& phone, rtp::MediaEngine& media,
                                      const Runner& runner) {
  return DriverSuite(driver, phone, media, runner).run();
}

}  // namespace gm::testkit
