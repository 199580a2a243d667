// An analogue port on a chip that codes audio itself. Its RTP packets pass through one descriptor. What a
// real driver does by ioctl is printed here, and the chip's events are read as lines from standard input.
#pragma once

#include <unistd.h>

#include <array>
#include <iostream>

#include "gm/device/pots_driver.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::example {

class ChipPort final : public device::PotsDriver, private rtp::PacketDevice {
 public:
  /// `packets` does not block, and keeps the bounds of each packet.
  ChipPort(rtp::SoftwareEngine& engine, int packets)
      : engine_(engine), packets_(packets), channel_(*engine.add_packet_channel(*this)) {}
  ~ChipPort() override { engine_.remove_channel(channel_); }
  ChipPort(const ChipPort&) = delete;
  ChipPort& operator=(const ChipPort&) = delete;

  /// Call it when the descriptor is readable.
  void read_packet() {
    std::array<std::uint8_t, 1500> packet{};
    const ssize_t size = ::read(packets_, packet.data(), packet.size());
    if (size <= 0) return;
    const auto sent = engine_.send_packet(channel_, Bytes(packet).first(static_cast<std::size_t>(size)));
    if (!sent) print("error", sent.error().cause);
  }

  /// `event` is `offhook`, `onhook`, `flash`, or keys.
  void report(std::string_view event) {
    if (input_ == nullptr) return;
    if (event == "offhook") return input_->off_hook();
    if (event == "onhook") return input_->on_hook();
    if (event == "flash") return input_->flash();
    for (const char key : event) input_->key(key);
  }

  // The engine has no samples of this port, so all that needs them is the chip's job.
  device::PotsFeatures features() const override {
    return {.hook_timing = true,
            .digit_detection = true,
            .tones = true,
            .cadence = true,
            .caller_id = true,
            .echo_cancellation = true};
  }
  rtp::ChannelId channel() const override { return channel_; }
  void attach(device::PotsInput* input) override { input_ = input; }
  void set_ringing(bool on) override { print("bell", on ? "on" : "off"); }
  void play(device::Sound sound, const rtp::Tone* /*tone*/) override { print("tone", to_string(sound)); }
  void show_caller(const tr114::Identity& caller, bool /*waiting*/) override {
    print("caller", caller.number);
  }

  static void print(std::string_view what, std::string_view value) {
    std::cout << what << ": " << value << '\n' << std::flush;
  }

 private:
  void set_format(const std::optional<rtp::ChipFormat>& format) override {
    print("coder", format ? to_string(format->codec) : "off");
  }
  // A packet for which the chip has no room is lost, as it might have been on its way here.
  void play(Bytes packet) override {
    [[maybe_unused]] const ssize_t written = ::write(packets_, packet.data(), packet.size());
  }

  rtp::SoftwareEngine& engine_;
  int packets_;
  rtp::ChannelId channel_;
  device::PotsInput* input_ = nullptr;
};

}  // namespace gm::example
