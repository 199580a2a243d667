#include "pots/fsk_signal.hpp"

namespace gm::device {

std::vector<std::int16_t> alerting_signal(std::chrono::milliseconds length,
                                          std::chrono::milliseconds silence) {
  std::vector<std::int16_t> signal(static_cast<std::size_t>((length + silence).count()) *
                                   signal_samples_per_ms);
  rtp::ToneGenerator(
      {.frequencies = {{{2130}, {2750}}}, .level = {-16}, .cadence = {{{length, {}}}}, .repeats = 1},
      rtp::SampleRate::Narrow)
      .add_to(signal);
  return signal;
}

std::vector<std::int16_t> fsk_signal(FskModem& modem, Bytes message, bool on_hook) {
  const std::size_t seizure_bits = on_hook ? 300 : 0;
  const std::size_t mark_bits = on_hook ? 180 : 80;
  std::vector<std::uint8_t> bits(seizure_bits + mark_bits, 1);
  for (std::size_t at = 0; at < seizure_bits; at += 2) bits[at] = 0;
  for (const unsigned octet : message) {
    const unsigned framed = 0x200U | octet << 1U;  // A start bit, the lowest bit first, and a stop bit.
    for (unsigned bit = 0; bit < 10; ++bit) bits.push_back(static_cast<std::uint8_t>(framed >> bit & 1U));
  }
  bits.insert(bits.end(), 8, 1);  // The receiver's filters lag behind.
  return modem.modulate(bits);
}

}  // namespace gm::device
