// The far ends of the two cards: a telephone on DAHDI's channel 2, and a terminal on the kernel's own LAPD.
#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>

#include "dahdi/interface.hpp"
#include "gm/testkit/driver_check.hpp"
#include "isdn/octets.hpp"
#include "misdn/socket.hpp"

namespace gm::test {

using namespace std::chrono_literals;
using Audio = std::vector<std::int16_t>;
namespace dahdi = device::dahdi;
namespace misdn = device::misdn;

class LoopPhone final : public testkit::TestPhone {
 public:
  explicit LoopPhone(EventLoop& loop) : timer_(loop) {
    EXPECT_TRUE(control(dahdi::specify_channel, 2) &&
                control(dahdi::set_buffers, dahdi::Buffers{0, 0, 16, 80}) && control(dahdi::set_linear, 1));
    set_loop(false);
    poll();
  }

  void set_loop(bool closed) override {
    control(dahdi::set_hook, closed ? dahdi::Hook::Off : dahdi::Hook::On);
  }
  void set_key(char key) override { hum(rtp::dtmf_tone(key)); }
  void hum(const std::optional<rtp::Tone>& tone) {
    voice_.reset();
    if (tone) voice_.emplace(*tone, rtp::SampleRate::Narrow);
  }
  bool bell() const override {
    constexpr int ringing = 3;
    dahdi::Parameters parameters{};
    return control(dahdi::get_parameters, parameters) && parameters.received_hook_state == ringing;
  }
  Audio take_heard() override { return std::exchange(heard_, {}); }

 private:
  template <class Value>
  bool control(unsigned request, Value&& value) const {
    return ::ioctl(device_.get(), request, &value) == 0;
  }
  void poll() {
    for (int event = 1; event != 0 && control(dahdi::get_event, event);) continue;
    std::array<std::int16_t, 80> frame{};
    while (::read(device_.get(), frame.data(), sizeof frame) > 0) {
      heard_.insert(heard_.end(), frame.begin(), frame.end());
      frame = {};
      if (voice_) voice_->add_to(frame);
      if (::write(device_.get(), frame.data(), sizeof frame) < 0) break;
    }
    timer_.start(2ms, [this] { poll(); });
  }

  device::Descriptor device_{::open("/dev/dahdi/channel", O_RDWR | O_NONBLOCK | O_CLOEXEC)};
  Timer timer_;
  std::optional<rtp::ToneGenerator> voice_;
  Audio heard_;
};

/// Its layer 3 is the test. It always hums 700 Hz on B1.
class KernelTerminal {
 public:
  explicit KernelTerminal(EventLoop& loop) : timer_(loop) {
    lapd_.send(establish_request);
    b1_.send(misdn::Primitive::ActivateRequest);
    poll(loop.now());
  }

  /// The message from its call reference on, in hex.
  void send(const std::string& message) { lapd_.send(data_request, octets("0801" + message)); }
  /// Takes the oldest message of that type, such as `07`. Empty if there is none.
  std::string take(const std::string& type) {
    const auto found =
        std::ranges::find_if(inbox_, [&](const std::string& one) { return one.substr(2, 2) == type; });
    if (found == inbox_.end()) return {};
    std::string message = *found;
    inbox_.erase(found);
    return message;
  }
  Audio take_heard() { return std::exchange(heard_, {}); }

  bool is_established = false;

 private:
  static constexpr misdn::Primitive establish_request{0x1004}, establish_confirm{0x5008};
  static constexpr misdn::Primitive data_request{0x3004}, data_indication{0x3008},
      broadcast_indication{0x3108};

  static void reverse_bits(std::span<std::uint8_t> line) {
    for (std::uint8_t& octet : line)
      octet = dss1::octet((octet * 0x0202020202ULL & 0x010884422010ULL) % 1023);
  }
  void poll(TimePoint due) {
    while (const auto packet = lapd_.receive().value()) {
      is_established = is_established || packet->primitive == establish_confirm;
      if (packet->primitive == data_indication || packet->primitive == broadcast_indication)
        inbox_.push_back(to_hex(packet->data.subspan(2)));
    }
    while (const auto packet = b1_.receive().value()) {
      if (packet->primitive != misdn::Primitive::DataIndication) continue;
      std::vector<std::uint8_t> alaw(packet->data.begin(), packet->data.end());
      reverse_bits(alaw);
      heard_.resize(heard_.size() + alaw.size());
      rtp::decode_alaw(alaw, std::span(heard_).last(alaw.size()));
    }
    std::array<std::int16_t, 80> samples{};
    std::array<std::uint8_t, 80> alaw{};
    voice_.add_to(samples);
    rtp::encode_alaw(samples, alaw);
    reverse_bits(alaw);
    b1_.send(misdn::Primitive::DataRequest, alaw);
    timer_.start_at(due + 10ms, [this, due] { poll(due + 10ms); });
  }

  Timer timer_;
  misdn::Socket lapd_ = misdn::Socket::open(misdn::Protocol::TerminalLapd, 1, 0, 127).value();
  misdn::Socket b1_ = misdn::Socket::open(misdn::Protocol::RawB, 1, 1).value();
  rtp::ToneGenerator voice_{{.frequencies = {{{700}}}}, rtp::SampleRate::Narrow};
  std::vector<std::string> inbox_;
  Audio heard_;
};

}  // namespace gm::test
