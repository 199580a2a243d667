/// @file
/// Caller id by V.23 FSK (ETSI EN 300 659), for ports whose hardware does not send it.
#pragma once

#include <memory>

#include "gm/platform/bytes.hpp"
#include "gm/tr114/call.hpp"

namespace gm::device {

using LocalTime = std::chrono::local_seconds;

/// The call set-up message with its checksum, also for a driver whose hardware only modulates. A number of
/// the country `country_code` is shown as it is dialled there; the name is reduced to ASCII.
std::vector<std::uint8_t> caller_id_message(const tr114::Identity& caller, std::string_view country_code,
                                            std::optional<LocalTime> now = {});

/// The message that switches a phone's message-waiting lamp, with its checksum. A `count` of zero is left
/// out.
std::vector<std::uint8_t> message_waiting_message(bool on, unsigned count = 0);

class FskModem {
 public:
  virtual ~FskModem() = default;
  /// Each of `bits` is 1 (1300 Hz) or 0 (2100 Hz). The result has them at 1200 baud, sampled at 8 kHz.
  virtual std::vector<std::int16_t> modulate(Bytes bits) = 0;
};

/// In the target gm::device_spandsp. spandsp is under the LGPL.
std::unique_ptr<FskModem> make_spandsp_modem();

/// The times before and after the bell are within those of 1TR110-1. The others are second-hand.
struct CallerIdOptions {
  using Ms = std::chrono::milliseconds;

  FskModem* modem = nullptr;  ///< It must outlive the port. Without one the library sends no caller id.
  bool for_waiting_calls = true;
  /// For the phone's clock. Without it, or a result, the message has no time.
  std::function<std::optional<LocalTime>()> local_time{};

  Ms first_bell{500};       ///< The burst before the data, unless the hardware makes the cadence.
  Ms after_bell{700};       ///< From its end to the data.
  Ms after_beeps{700};      ///< From the start of the call-waiting tone to the alert signal.
  Ms acknowledgement{220};  ///< From the end of the alert signal until the phone's key D must have come.

  bool message_waiting = true;  ///< On an Exchange, the modem also switches the phone's lamp.
};

}  // namespace gm::device
