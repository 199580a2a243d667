#include "exchange/services/key_player.hpp"

namespace gm::device {
namespace {

constexpr rtp::DigitOptions key_tone;
constexpr std::size_t most_waiting_keys = 64;

}  // namespace

void KeyPlayer::play(PortCallId call, char key) {
  if (waiting_.size() < most_waiting_keys) waiting_.emplace_back(call, key);
  if (!pause_.running()) play_next();
}

void KeyPlayer::play_next() {
  if (waiting_.empty()) return;
  const auto [call, key] = waiting_.front();
  waiting_.pop_front();
  auto tone = rtp::dtmf_tone(key, key_tone.level);
  const rtp::ChannelId channel = audio_.channel_of(call);
  if (!tone || !channel) return play_next();
  tone->cadence = {{{key_tone.duration, {}}}};
  tone->repeats = 1;
  std::vector<std::int16_t> signal(key_tone.duration.count() * 8);  // At 8 kHz.
  rtp::ToneGenerator(*tone, rtp::SampleRate::Narrow).add_to(signal);
  (void)media_.play_signal(channel, signal);
  pause_.start(key_tone.duration + key_tone.pause, [this] { play_next(); });
}

}  // namespace gm::device
