// A desk phone with a display, a handset and a menu, on the user agent alone.
// Written against release 0.1. Every later release must compile it unchanged.
#pragma once

#include <gm/rtp/software_engine.hpp>
#include <gm/tr114/user_agent.hpp>
#include <map>
#include <string>

/// The phone's own settings memory.
class Flash final : public gm::StateStore {
 public:
  std::optional<std::string> get(std::string_view key) const override {
    const auto found = cells_.find(std::string(key));
    return found == cells_.end() ? std::nullopt : std::optional(found->second);
  }
  gm::Result<> set(std::string_view key, std::string_view value) override {
    cells_[std::string(key)] = value;
    return {};
  }

 private:
  std::map<std::string, std::string> cells_;
};

/// Its user hums one tone.
class Handset final : public gm::rtp::AudioDevice {
 public:
  explicit Handset(gm::rtp::Hertz voice) : voice_({.frequencies = {voice}}, gm::rtp::SampleRate::Narrow) {}

  void exchange(gm::rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    heard.insert(heard.end(), earpiece.begin(), earpiece.end());
    voice_.add_to(microphone);
  }

  std::vector<std::int16_t> heard;

 private:
  gm::rtp::ToneGenerator voice_;
};

class Phone {
 public:
  Phone(gm::Platform& platform, gm::rtp::Hertz voice)
      : handset(voice), platform_(platform), media_(gm::rtp::make_software_engine(platform)) {}

  gm::Result<> start(const std::string& proxy, const gm::tr114::LineConfig& account) {
    auto agent = gm::tr114::UserAgent::create(platform_, *media_,
                                              {.network = {.domain = "ims.test", .proxy = proxy},
                                               .policy = {.screen_number = child_lock},
                                               .store = &flash_,
                                               .user_agent = "DeskPhone/1.0"});
    if (!agent) return gm::fail(agent.error());
    agent_ = std::move(*agent);
    agent_->add_listener({
        .on_registration = [this](const auto& event) { display = to_string(event.state); },
        .on_incoming_call = [this](const auto& offer) { (void)agent_->ring(offer.call); },
        .on_call = [this](const auto& status) { show(status); },
        .on_hearing = [this](const auto& event) { play(event.hearing); },
    });
    channel_ = media_->add_channel(handset);
    return agent_->add_line(account).map([this](gm::tr114::LineId line) { line_ = line; });
  }

  /// Chooses an entry of the menu, with the text that the user has typed for it.
  void choose(std::string_view entry, const std::string& text = {}) {
    if (const auto done = act(entry, text); !done) {
      display = std::string(to_string(done.error().code)) + ": " + done.error().cause;
    }
  }

  bool call_waiting() const { return agent_->service_status(line_).value().call_waiting; }

  Handset handset;
  std::string display;
  std::vector<std::string> missed;

 private:
  static gm::tr114::DialDecision child_lock(const gm::tr114::DialFacts& facts) {
    using gm::tr114::DialDecision;
    return facts.number.starts_with("0900") ? DialDecision::block("child lock") : DialDecision::allow();
  }

  gm::Result<> act(std::string_view entry, const std::string& text) {
    using namespace gm::tr114;
    const auto follow = [this](CallId call) { call_ = call; };
    if (entry == "Call") return agent_->dial(line_, text, {.channel = channel_}).map(follow);
    if (entry == "Answer") return agent_->answer(call_, {.channel = channel_});
    if (entry == "Hold") return agent_->hold(call_);
    if (entry == "Resume") return agent_->resume(call_);
    if (entry == "Hang up") return agent_->hang_up(call_);
    if (entry == "Call waiting") return agent_->set_call_waiting(line_, text == "on");
    if (entry == "Forward") {
      const ServiceRequest request{.service = Service::ForwardAlways, .number = text};
      return agent_->request_service(line_, request, {.channel = channel_}).map(follow);
    }
    if (entry != "Switch off") return gm::fail(gm::Errc::NotFound, "no such entry");
    agent_->shutdown([this] { display = "off"; });
    return {};
  }

  void show(const gm::tr114::CallStatus& status) {
    call_ = status.call;
    display = to_string(status.state);
    if (status.end) display += ": " + std::string(to_string(status.end->cause));
    if (status.end && status.end->cause == gm::tr114::EndCause::Cancelled)
      missed.push_back(status.remote.number);
  }

  void play(gm::tr114::Hearing hearing) {
    using namespace std::chrono_literals;
    using gm::rtp::ToneBurst;
    const auto beep = [this](ToneBurst burst) {
      (void)media_->play_tone(channel_, {.frequencies = {gm::rtp::Hertz{425}}, .cadence = {burst}});
    };
    switch (hearing) {
      case gm::tr114::Hearing::RingingTone: return beep({.on = 1s, .off = 4s});
      case gm::tr114::Hearing::BusyTone: return beep({.on = 480ms, .off = 480ms});
      default: (void)media_->stop_tone(channel_);
    }
  }

  gm::Platform& platform_;
  Flash flash_;
  std::unique_ptr<gm::rtp::SoftwareEngine> media_;
  std::optional<gm::tr114::UserAgent> agent_;
  gm::rtp::ChannelId channel_;
  gm::tr114::LineId line_;
  gm::tr114::CallId call_;
};
