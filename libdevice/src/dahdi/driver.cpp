// DAHDI times the hook and counts pulses. The library makes the cadence and the tones, and detects key tones.
#include <fcntl.h>

#include <algorithm>
#include <array>
#include <vector>

#include "common/card_watch.hpp"
#include "common/descriptor.hpp"
#include "dahdi/interface.hpp"
#include "gm/device/dahdi.hpp"

namespace gm::device {
namespace {

using DahdiFrame = std::array<std::int16_t, 80>;

constexpr int dahdi_buffers = 16;
/// Frames that are written ahead, so that a late poll makes no gap.
constexpr int dahdi_frames_ahead = 2;
/// After a longer stall the older frames are dropped, since their delay would stay for good.
constexpr std::size_t most_dahdi_frames_at_once = 5;
constexpr int most_dahdi_events_at_once = 64;

class DahdiDriver final : public PotsDriver, private rtp::AudioDevice, private Card {
 public:
  DahdiDriver(EventLoop& loop, rtp::SoftwareEngine& engine, DahdiOptions options)
      : loop_(loop),
        engine_(engine),
        options_(std::move(options)),
        channel_(engine.add_channel(*this, {.clock = rtp::ChannelClock::Driver})),
        watch_(loop, *this, "DAHDI channel " + std::to_string(options_.channel), options_.on_card) {}
  ~DahdiDriver() override {
    set_ringing(false);
    engine_.remove_channel(channel_);
  }

  PotsFeatures features() const override { return {.hook_timing = true}; }
  rtp::ChannelId channel() const override { return channel_; }
  void attach(PotsInput* input) override {
    input_ = input;
    reported_off_hook_ = false;
    reported_in_service_ = true;
  }
  void set_ringing(bool on) override {
    if (!device_ || off_hook_ || std::exchange(ringing_, on) == on) return;
    // One burst that outlasts any of ours. Hanging up resets the cadence, so it is set each time.
    if (on) control(dahdi::set_cadence, dahdi::RingCadence{{60000, 1}});
    control(dahdi::set_hook, on ? dahdi::Hook::Ring : dahdi::Hook::StopRinging);
    transmits_until_ = {};
  }

 private:
  template <class Value>
  bool control(unsigned request, Value&& value) {
    return ::ioctl(device_->get(), static_cast<int>(request), &value) == 0;
  }

  Result<> open() override {
    device_.emplace(::open("/dev/dahdi/channel", O_RDWR | O_NONBLOCK | O_CLOEXEC));
    if (device_->get() < 0) return system_failure("cannot open /dev/dahdi/channel");
    if (!control(dahdi::specify_channel, int{options_.channel})) return system_failure("cannot take it");
    dahdi::Parameters parameters{};
    if (!control(dahdi::get_parameters, parameters)) return system_failure("cannot read its parameters");
    if ((parameters.signalling & dahdi::fxo_signalling) == 0)
      return fail(Errc::InvalidState, "it is not set up as an FXS port, with fxols or fxoks");
    if (parameters.alarms != 0) return fail(Errc::Unreachable, "its span is in alarm");
    if (!control(dahdi::set_tone_zone, int{dahdi::default_tone_zone}))
      return fail(Errc::InvalidState, "it cannot ring, as dahdi_cfg has loaded no default tone zone");
    parameters.received_flash_ms = static_cast<int>(options_.longest_flash.count());
    // DAHDI ignores the loop for this long after we go off hook, and would miss an early pulse.
    parameters.debounce_ms = 20;
    const dahdi::Buffers buffers{.count = dahdi_buffers, .size = static_cast<int>(DahdiFrame().size())};
    if (!control(dahdi::set_parameters, parameters) ||
        !control(dahdi::set_buffers, dahdi::Buffers(buffers)) || !control(dahdi::set_linear, 1)) {
      return system_failure("cannot set it up");
    }
    follow_hook(parameters.is_off_hook != 0);
    return {};
  }

  void close() override {
    device_.reset();
    off_hook_ = ringing_ = false;
    report();
  }

  Result<> poll() override {
    report();
    for (int count = 0; count < most_dahdi_events_at_once; ++count) {
      int event = 0;
      if (!control(dahdi::get_event, event)) return system_failure("it has gone");
      if (dahdi::Event{event} == dahdi::Event::None) break;
      if (dahdi::Event{event} == dahdi::Event::Removed) return fail(Errc::NotFound, "it has been removed");
      if (dahdi::Event{event} == dahdi::Event::Alarm) return fail(Errc::Unreachable, "its span is in alarm");
      on_event(event);
    }
    return move_audio();
  }

  void on_event(int event) {
    if (dahdi::Event{event} == dahdi::Event::OffHook) follow_hook(true);
    if (dahdi::Event{event} == dahdi::Event::OnHook && off_hook_) follow_hook(false);
    report();
    if (input_ == nullptr || !off_hook_) return;
    if (dahdi::Event{event} == dahdi::Event::Flash) input_->flash();
    if ((event & dahdi::pulse_digit) != 0) input_->key(static_cast<char>(event & 0x7f));
  }

  // DAHDI goes on ringing until the port has gone off hook too. A change of the hook empties its buffers.
  void follow_hook(bool off_hook) {
    off_hook_ = off_hook;
    ringing_ = false;
    control(dahdi::set_hook, off_hook ? dahdi::Hook::Off : dahdi::Hook::On);
    if (!off_hook) played_.assign(dahdi_frames_ahead, DahdiFrame{});
  }

  void report() {
    if (input_ != nullptr && std::exchange(reported_in_service_, device_.has_value()) != device_.has_value())
      input_->in_service(device_.has_value());
    if (input_ != nullptr && std::exchange(reported_off_hook_, off_hook_) != off_hook_)
      off_hook_ ? input_->off_hook() : input_->on_hook();
  }

  // Each frame that the card has captured makes one for it to play, so its clock paces the audio.
  Result<> move_audio() {
    for (int count = 0; count < dahdi_buffers; ++count) {
      if (::read(device_->get(), captured_.data(), sizeof captured_) < 0) {
        if (errno == EAGAIN || errno == EINTR || errno == dahdi::event_waits) break;
        return system_failure("it has gone");
      }
      played_.emplace_back();
      (void)engine_.run_frame(channel_);
    }
    const std::size_t kept = std::min(played_.size(), most_dahdi_frames_at_once);
    for (const DahdiFrame& frame : std::span(played_).last(kept)) {
      if (!off_hook_ && frame != DahdiFrame{}) keep_transmitting();
      // A frame for which the card has no room is lost, as on a line.
      if (::write(device_->get(), frame.data(), sizeof frame) < 0) break;
    }
    played_.clear();
    return {};
  }

  // A card mutes a phone that is on hook unless it is asked not to, and caller id is sent then.
  void keep_transmitting() {
    if (ringing_ || loop_.now() < transmits_until_) return;
    control(dahdi::transmit_on_hook, 2000);
    transmits_until_ = loop_.now() + std::chrono::seconds(1);
  }

  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    std::ranges::copy(earpiece, played_.back().begin());
    std::ranges::copy(captured_, microphone.begin());
  }

  EventLoop& loop_;
  rtp::SoftwareEngine& engine_;
  DahdiOptions options_;
  rtp::ChannelId channel_;
  std::optional<Descriptor> device_;
  PotsInput* input_ = nullptr;
  bool off_hook_ = false;
  bool ringing_ = false;
  bool reported_off_hook_ = false;
  bool reported_in_service_ = true;
  TimePoint transmits_until_;
  DahdiFrame captured_{};
  std::vector<DahdiFrame> played_;
  CardWatch watch_;
};

}  // namespace

Result<std::unique_ptr<PotsDriver>> open_dahdi(EventLoop& loop, rtp::SoftwareEngine& engine,
                                               DahdiOptions options) {
  if (options.channel < 1) return fail(Errc::InvalidArgument, "DAHDI's channels count from 1");
  if (options.longest_flash.count() <= 200 || options.longest_flash.count() > 5000)
    return fail(Errc::InvalidArgument, "longest_flash is above 200 ms, and at most 5 s");
  return std::make_unique<DahdiDriver>(loop, engine, std::move(options));
}

}  // namespace gm::device
