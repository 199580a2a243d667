// A telephone adapter with two analogue ports and a number for each, on the firmware's own io_context.
// Written against release 0.1. Every later release must compile it unchanged.
#pragma once

#include <array>
#include <boost/asio/io_context.hpp>
#include <cstdio>
#include <gm/device/pots.hpp>
#include <gm/platform/asio.hpp>
#include <gm/rtp/software_engine.hpp>

/// One channel of a line chip that times the hook and detects keys. The person at its phone hums one tone.
class Socket final : public gm::device::PotsDriver, private gm::rtp::AudioDevice {
 public:
  Socket(gm::rtp::SoftwareEngine& media, gm::rtp::Hertz voice)
      : voice_({.frequencies = {voice}}, gm::rtp::SampleRate::Narrow), channel_(media.add_channel(*this)) {}

  gm::device::PotsFeatures features() const override {
    return {.hook_timing = true, .digit_detection = true, .cadence = true};
  }
  gm::rtp::ChannelId channel() const override { return channel_; }
  void attach(gm::device::PotsInput* to) override { input = to; }
  void set_ringing(bool on) override { bell = on; }

  gm::device::PotsInput* input = nullptr;
  bool bell = false;
  std::vector<std::int16_t> heard;  ///< The last 200 ms.

 private:
  void exchange(gm::rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    heard.insert(heard.end(), earpiece.begin(), earpiece.end());
    if (heard.size() > 1600) heard.erase(heard.begin(), heard.end() - 1600);
    voice_.add_to(microphone);
  }

  gm::rtp::ToneGenerator voice_;
  gm::rtp::ChannelId channel_;
};

class Adapter {
 public:
  static constexpr std::array numbers{"+49305550100", "+49305550101"};
  static constexpr std::array voices{gm::rtp::Hertz{700}, gm::rtp::Hertz{1300}};

  explicit Adapter(boost::asio::io_context& context) : platform(context) {}

  gm::Result<> start(const gm::Endpoint& proxy) {
    auto created = gm::tr114::UserAgent::create(
        platform, *media, {.network = {.domain = "ims.test", .proxy = proxy.to_string()}, .store = &store});
    if (!created) return gm::fail(created.error());
    agent = std::move(*created);
    ports.emplace(*agent,
                  gm::device::PotsHandlers{
                      .on_ring = [this](const auto& event) { caller = event.caller.number; },
                      .on_call = [this](const auto& event) { calls[event.port] = event.status.state; },
                      .on_error = [](const auto& event) { std::puts(event.error.cause.c_str()); },
                  });
    for (std::size_t i = 0; i < sockets.size(); ++i) {
      const auto port =
          agent->add_line({.number = numbers[i], .password = "secret"}).and_then([&](auto line) {
            return ports->add_port(sockets[i], {.lines = {line}});
          });
      if (!port) return gm::fail(port.error());
    }
    return {};
  }

  gm::AsioPlatform platform;
  gm::MemoryStateStore store;
  std::unique_ptr<gm::rtp::SoftwareEngine> media = gm::rtp::make_software_engine(platform);
  std::array<Socket, 2> sockets{{{*media, voices[0]}, {*media, voices[1]}}};
  std::string caller;
  std::map<gm::device::PortId, gm::tr114::CallState> calls;
  std::optional<gm::tr114::UserAgent> agent;
  std::optional<gm::device::PotsGateway> ports;
};
