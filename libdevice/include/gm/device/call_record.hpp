/// @file
/// The entries of an Exchange's call list.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "gm/device/port.hpp"

namespace gm::device {

enum class CallDirection : std::uint8_t { Incoming, Outgoing, Internal };

/// More outcomes may be added.
enum class CallOutcome : std::uint8_t {
  Answered,
  Missed,             ///< It rang, or was still being screened, and nobody answered.
  AnsweredElsewhere,  ///< By something other than a port of this exchange.
  Busy,               ///< The called party was, or every port that could have taken it.
  Rejected,           ///< By the called user, or by IncomingDecision::reject.
  Forwarded,          ///< By IncomingDecision::forward.
  Barred,             ///< By a policy or the profile, before it left the device.
  Failed,             ///< CallRecord::end says why.
};

/// The names in lower case with underscores, such as `answered_elsewhere`.
std::string_view to_string(CallDirection direction);
std::string_view to_string(CallOutcome outcome);

struct CallRecord {
  CallDirection direction = CallDirection::Incoming;
  Line line{};               ///< Empty for an internal call, and once its agent has been removed.
  std::string own_number{};  ///< The line's, or for an internal call the caller's.
  /// The port that dialled or answered, or to which the call was transferred. None for a missed call.
  PortId port{};
  PortId other_port{};  ///< The port that answered an internal call.
  /// The other party: the caller, or what was dialled, with any PIN overwritten. Empty if it is withheld.
  std::string number{};
  std::string name{};
  tr114::Presentation presentation = tr114::Presentation::Presented;
  bool emergency = false;

  WallTime started{};
  std::optional<WallTime> answered{};
  WallTime ended{};
  Duration duration{0};  ///< From the answer to the end. Setting the clock does not change it.

  CallOutcome outcome = CallOutcome::Failed;
  tr114::CallEnd end{};  ///< The cause, and in `statistics` the quality of an answered outside call.
  std::optional<rtp::Codec> codec{};
  std::string redirected_to{};  ///< Where a 302 or a REFER last sent the call.
};

}  // namespace gm::device
