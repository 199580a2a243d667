// The functions of gm/c/audio.h.
#include "gm/c/audio.h"

#include "arguments.hpp"
#include "stack.hpp"

using namespace gm;
using namespace gm::capi;

namespace {

class VendorChannel final : public Part, public rtp::AudioDevice, public rtp::OctetDevice {
 public:
  VendorChannel(gm_stack& stack, const gm_channel_config& config) : stack_(stack), config_(config) {}

  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    stack_.call_back(Freedom::Nothing, config_.exchange, config_.user, earpiece.data(), microphone.data(),
                     earpiece.size());
  }
  void exchange(Bytes to_line, std::span<std::uint8_t> from_line) override {
    stack_.call_back(Freedom::Nothing, config_.exchange_octets, config_.user, to_line.data(),
                     from_line.data(), to_line.size());
  }

 private:
  gm_stack& stack_;
  gm_channel_config config_;
};

Result<rtp::Tone> tone_of(const gm_tone& given) {
  if (given.level_dbm0 < -63 || given.level_dbm0 > 0)
    return fail(Errc::InvalidArgument, "level_dbm0 is -63 to -1");
  rtp::Tone tone{.repeats = given.repeats};
  set_if_given(tone.level, static_cast<std::int8_t>(given.level_dbm0));
  for (std::size_t n = 0; n < tone.frequencies.size(); ++n) tone.frequencies[n] = {given.hertz[n]};
  for (std::size_t n = 0; n < tone.cadence.size(); ++n) {
    tone.cadence[n] = {std::chrono::milliseconds(given.cadence_ms[2 * n]),
                       std::chrono::milliseconds(given.cadence_ms[2 * n + 1])};
  }
  return tone;
}

}  // namespace

gm_result gm_channel_add(gm_stack* stack, const gm_channel_config* config, gm_channel* channel) {
  return run(stack, [&]() -> Result<> {
    if (channel == nullptr) return is_null("channel");
    const auto given = read_required(config, "gm_channel_config");
    if (!given) return fail(given.error());
    if ((given->exchange != nullptr) == (given->exchange_octets != nullptr))
      return fail(Errc::InvalidArgument, "set either exchange or exchange_octets");

    const rtp::ChannelOptions options{
        given->wideband ? rtp::SampleRate::Wide : rtp::SampleRate::Narrow,
        given->own_clock ? rtp::ChannelClock::Driver : rtp::ChannelClock::Engine};
    auto device = std::make_unique<VendorChannel>(*stack, *given);
    const rtp::ChannelId id =
        given->exchange != nullptr
            ? stack->engine->add_channel(static_cast<rtp::AudioDevice&>(*device), options)
            : stack->engine->add_channel(static_cast<rtp::OctetDevice&>(*device), options);
    stack->channels.emplace(id, std::move(device));
    *channel = {id.value};
    return {};
  });
}

gm_result gm_channel_remove(gm_stack* stack, gm_channel channel) {
  return run(stack, [&]() -> Result<> {
    stack->engine->remove_channel({channel.id});
    if (stack->channels.erase({channel.id}) == 0) return fail(Errc::NotFound, "no such channel");
    return {};
  });
}

gm_result gm_channel_run_frame(gm_stack* stack, gm_channel channel) {
  return run(stack, [&] { return stack->engine->run_frame({channel.id}); });
}

gm_result gm_channel_play(gm_stack* stack, gm_channel channel, const gm_tone* tone) {
  return run(stack, [&] {
    if (tone == nullptr) return stack->engine->stop_tone({channel.id});
    return read_required(tone, "gm_tone").and_then([&](const gm_tone& given) {
      const rtp::ToneMode mode = given.overlay ? rtp::ToneMode::Overlay : rtp::ToneMode::Replace;
      return tone_of(given).and_then(
          [&](const rtp::Tone& read) { return stack->engine->play_tone({channel.id}, read, mode); });
    });
  });
}
