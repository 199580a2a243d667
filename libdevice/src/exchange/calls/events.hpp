// What the exchange tells a port. Everything is queued, so a port is never called while it is calling the
// exchange. An event may be for a call that the port has already left.
#pragma once

#include <variant>

#include "gm/device/port.hpp"
#include "gm/tr114/services.hpp"

namespace gm::device {

/// A call for the port, which answers with CallServices::alert, answer or leave.
struct CallOffer {
  Line line{};                     ///< Empty for an internal call.
  tr114::IncomingCall incoming{};  ///< Of an internal call, it has only the caller.
  Cadence cadence = Cadence::Standard;
};

/// The last event of a call has CallState::Ended. Only a charge or the result of a transfer can follow it.
struct StatusChanged {
  tr114::CallStatus status{};
};
struct HearingChanged {
  tr114::Hearing hearing = tr114::Hearing::Silence;
};
/// The far end has agreed to come off hold.
struct ResumeAccepted {};
/// It has refused, so the call is on hold again, and no longer in a conference.
struct ResumeRefused {};
/// A fax or modem is heard, or no longer.
struct DataToneChanged {
  bool on = false;
};
struct KeyReceived {
  char key = 0;
  bool is_heard = true;  ///< Its tone is in the audio. A key by INFO, or from another port, has none.
};
/// It comes for both calls. After a success they end, and after a failure they go on.
struct TransferEnded {
  bool succeeded = false;
};

using CallEvent =
    std::variant<CallOffer, StatusChanged, HearingChanged, ResumeAccepted, ResumeRefused, DataToneChanged,
                 KeyReceived, TransferEnded, tr114::BodyEvent, tr114::ChargeEvent>;

inline bool is_answered(const tr114::CallStatus& status) {
  return status.state == tr114::CallState::Active || status.state == tr114::CallState::Held;
}

}  // namespace gm::device
