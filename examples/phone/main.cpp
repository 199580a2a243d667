// A desk phone on a user agent, without ports. Standard input stands for its keys, and standard output for
// its display. It uses neither exceptions nor RTTI.
#include <iostream>
#include <thread>

#include "gm/platform/asio.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/user_agent.hpp"

using namespace gm;
using namespace std::chrono_literals;

namespace {

void display(std::string_view text) {
  std::cout << text << '\n' << std::flush;
}

/// Put your codec chip here. This one speaks back what it hears.
class Handset final : public rtp::AudioDevice {
 public:
  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    std::copy(earpiece.begin(), earpiece.end(), microphone.begin());
  }
};

/// It has one call at a time.
class Phone {
 public:
  Phone(tr114::UserAgent& agent, rtp::SoftwareEngine& media, tr114::LineId line)
      : agent_(agent), media_(media), line_(line), channel_(media.add_channel(handset_)) {
    listener_ = agent_.add_listener({
        .on_registration = [](const auto& event) { display(to_string(event.state)); },
        .on_incoming_call = [this](const auto& offer) { take_offer(offer.call); },
        .on_call = [this](const auto& status) { show(status); },
        .on_hearing = [this](const auto& event) { play(event.hearing); },
    });
  }
  ~Phone() {
    agent_.remove_listener(listener_);
    media_.remove_channel(channel_);
  }
  Phone(const Phone&) = delete;
  Phone& operator=(const Phone&) = delete;

  /// `keys` is `answer`, `hold`, `resume`, `end`, or a number to call.
  Result<> press(const std::string& keys) {
    if (!call_) {
      return agent_.dial(line_, keys, {.channel = channel_}).map([this](tr114::CallId call) {
        call_ = call;
      });
    }
    if (keys == "answer") return agent_.answer(*call_, {.channel = channel_});
    if (keys == "hold") return agent_.hold(*call_);
    if (keys == "resume") return agent_.resume(*call_);
    if (keys == "end") return agent_.hang_up(*call_);
    return fail(Errc::InvalidArgument, "in a call there are: answer, hold, resume, end");
  }

 private:
  void take_offer(tr114::CallId call) {
    if (call_) {
      (void)agent_.reject(call);
    } else if (agent_.ring(call)) {
      call_ = call;
      display("ringing");
    }
  }

  void show(const tr114::CallStatus& status) {
    if (status.call != call_) return;
    display(to_string(status.state));
    if (status.end) call_.reset();
  }

  /// The agent says what the user should hear, and the device makes the tone.
  void play(tr114::Hearing hearing) {
    const auto tone = [this](rtp::ToneBurst burst) {
      (void)media_.play_tone(channel_, {.frequencies = {rtp::Hertz{425}}, .cadence = {burst}});
    };
    switch (hearing) {
      case tr114::Hearing::RingingTone: return tone({.on = 1s, .off = 4s});
      case tr114::Hearing::BusyTone: return tone({.on = 480ms, .off = 480ms});
      case tr114::Hearing::CongestionTone: return tone({.on = 240ms, .off = 240ms});
      default: (void)media_.stop_tone(channel_);
    }
  }

  tr114::UserAgent& agent_;
  rtp::SoftwareEngine& media_;
  tr114::LineId line_;
  Handset handset_;
  rtp::ChannelId channel_;
  tr114::ListenerId listener_;
  std::optional<tr114::CallId> call_;
};

int refuse(std::string_view cause) {
  std::cerr << cause << '\n';
  return 2;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 5) return refuse("usage: example_phone DOMAIN PROXY NUMBER PASSWORD");
  AsioPlatform platform;
  const auto media = rtp::make_software_engine(platform);
  const auto store = open_state_file("phone.state", platform.log());
  if (!store) return refuse(store.error().cause);
  auto agent = tr114::UserAgent::create(
      platform, *media, {.network = {.domain = argv[1], .proxy = argv[2]}, .store = store->get()});
  if (!agent) return refuse(agent.error().cause);
  const auto line = agent->add_line({.number = argv[3], .password = argv[4]});
  if (!line) return refuse(line.error().cause);
  Phone phone(*agent, *media, *line);

  // Another thread reaches the agent only through the loop.
  const std::jthread keypad([&] {
    for (std::string keys; std::cin >> keys;) {
      platform.loop().post([&phone, keys] {
        if (const auto done = phone.press(keys); !done) display(done.error().cause);
      });
    }
    platform.loop().post([&] { agent->shutdown([&] { platform.stop(); }); });
  });
  platform.run();
  return 0;
}
