// The signals of ETSI EN 300 659, as audio at 8 kHz.
#pragma once

#include "gm/device/caller_id.hpp"

namespace gm::device {

inline constexpr std::size_t signal_samples_per_ms = 8;

/// The dual-tone alerting signal for `length`, and then silence.
std::vector<std::int16_t> alerting_signal(std::chrono::milliseconds length,
                                          std::chrono::milliseconds silence);
/// A phone that is on hook gets the channel seizure and a longer mark signal before the message.
std::vector<std::int16_t> fsk_signal(FskModem& modem, Bytes message, bool on_hook);

}  // namespace gm::device
