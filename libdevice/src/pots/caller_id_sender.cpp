#include "pots/caller_id_sender.hpp"

namespace gm::device {
namespace {

constexpr std::chrono::milliseconds alert_length{80};
/// From the start of the phone's key tone, which lasts up to 90 ms, to the data.
constexpr std::chrono::milliseconds after_acknowledgement{140};
constexpr std::size_t samples_per_ms = 8;

}  // namespace

void CallerIdSender::send_on_hook(const tr114::Identity& caller, Duration burst) {
  caller_ = caller;
  timer_.start(burst + options_.after_bell, [this] { transmit(300, 180); });
}

void CallerIdSender::send_off_hook(const tr114::Identity& caller) {
  caller_ = caller;
  timer_.start(options_.after_beeps, [this] { alert(); });
}

void CallerIdSender::stop() {
  timer_.stop();
  phase_ = Phase::Quiet;
  (void)agent_.media().play_signal(channel_, {});
}

void CallerIdSender::alert() {
  // The silence at its end keeps the far end from drowning the acknowledgement.
  const auto length = alert_length + options_.acknowledgement;
  std::vector<std::int16_t> signal(static_cast<std::size_t>(length.count()) * samples_per_ms);
  rtp::ToneGenerator(
      {.frequencies = {{{2130}, {2750}}}, .level = {-16}, .cadence = {{{alert_length, {}}}}, .repeats = 1},
      rtp::SampleRate::Narrow)
      .add_to(signal);
  (void)agent_.media().play_signal(channel_, signal);
  enter(Phase::Alerted);
  timer_.start(length, [this] { enter(Phase::Quiet); });
}

bool CallerIdSender::take_key(char key) {
  if (phase_ != Phase::Alerted || key != 'D') return false;
  phase_ = Phase::Acknowledged;
  (void)agent_.media().play_signal(
      channel_, std::vector<std::int16_t>(2 * after_acknowledgement.count() * samples_per_ms));
  timer_.start(after_acknowledgement, [this] {
    transmit(0, 80);
    enter(Phase::Quiet);
  });
  return true;
}

void CallerIdSender::enter(Phase phase) {
  phase_ = phase;
  on_change_();
}

void CallerIdSender::transmit(std::size_t seizure_bits, std::size_t mark_bits) {
  std::vector<std::uint8_t> bits(seizure_bits + mark_bits, 1);
  for (std::size_t at = 0; at < seizure_bits; at += 2) bits[at] = 0;
  const auto now = options_.local_time ? options_.local_time() : std::nullopt;
  for (const unsigned octet : caller_id_message(caller_, agent_.config().network.country_code, now)) {
    const unsigned framed = 0x200U | octet << 1U;  // A start bit, the lowest bit first, and a stop bit.
    for (unsigned bit = 0; bit < 10; ++bit) bits.push_back(static_cast<std::uint8_t>(framed >> bit & 1U));
  }
  bits.insert(bits.end(), 8, 1);  // The receiver's filters lag behind.
  (void)agent_.media().play_signal(channel_, options_.modem->modulate(bits));
}

}  // namespace gm::device
