/// @file
/// Analogue ports on a user agent: dialling, ringing, tones and the flash key.
///
///     device::PotsGateway gateway(agent);
///     gateway.add_port(driver, {.lines = {line}});
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "gm/device/caller_id.hpp"
#include "gm/device/pots_driver.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::device {

/// Only the bell's times are from the text (Annex E.7). Each must be above zero.
struct PotsTiming {
  using Ms = std::chrono::milliseconds;

  Ms debounce{20};         ///< A shorter change of the loop is noise.
  Ms shortest_flash{120};  ///< A shorter break is a dial pulse. PBX phones need about 70, and cannot pulse.
  Ms longest_flash{400};   ///< A longer break hangs up.
  Ms pulse_gap{250};       ///< Without a pulse for this long, the digit is complete.

  Ms first_digit{30000};  ///< Then the dial tone gives way to congestion.
  Ms interdigit{4000};    ///< Then the number is dialled.
  Ms command{8000};       ///< After a flash; then the call goes on.
  Ms final_tone{60000};   ///< Busy or congestion; then silence.
  Ms recall{60000};       ///< The bell for a call that was left on hold; then that call is ended.

  Ms bell_on{1000};
  Ms bell_off{5000};

  Ms refusal{1440};  ///< The congestion tone for a flash command that cannot be followed; the call goes on.

  /// Cadence::Double and Cadence::Triple have bursts and gaps of this length, and then `bell_off`.
  Ms short_bell{400};
  Ms long_bell{2000};  ///< The burst of Cadence::Long.
};

struct PotsPortConfig {
  /// For a PotsGateway: calls to any of these ring the port. It dials on the first that is registered.
  std::vector<tr114::LineId> lines{};
  tr114::MediaOptions media{};
  PotsTiming timing{};
  Tones tones{};
  CallerIdOptions caller_id{};  ///< Unless the driver has PotsFeatures::caller_id.
};

/// Any of these may be empty. They come from the loop, in order, and may call anything or destroy the
/// gateway.
struct PotsHandlers {
  std::function<void(const PortRingEvent&)> on_ring{};
  std::function<void(const PortSoundEvent&)> on_hear{};
  std::function<void(const PortCallEvent&)> on_call{};
  std::function<void(const PortErrorEvent&)> on_error{};
};

/// An Exchange with one agent and analogue ports only, which has no internal calls and no lamp by FSK.
/// `agent` must outlive it, and not be moved. Destroying it ends its ports' calls.
class PotsGateway {
 public:
  explicit PotsGateway(tr114::UserAgent& agent, PotsHandlers handlers = {});
  ~PotsGateway();
  PotsGateway(const PotsGateway&) = delete;
  PotsGateway& operator=(const PotsGateway&) = delete;

  /// `driver` must stay until the port is removed.
  Result<PortId> add_port(PotsDriver& driver, PotsPortConfig config);
  /// Ends its calls.
  Result<> remove_port(PortId port);

 private:
  tr114::UserAgent& agent_;
  std::unique_ptr<detail::Switchboard> switchboard_;
};

}  // namespace gm::device
