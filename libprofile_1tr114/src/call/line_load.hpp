// How many calls a line may have (1TR114 C.2.8; SVC-2).
#pragma once

#include "gm/tr114/services.hpp"

namespace gm::tr114 {

struct LineLoad {
  std::size_t active = 0;  // Dialled or answered, and not held.
  std::size_t held = 0;
  std::size_t offered = 0;
};

// Whether one more call may become active. A held call does not count, as it frees its channel on ISDN.
Result<> may_activate(const ServiceRules& rules, const LineLoad& load);

enum class Admission : std::uint8_t { Ordinary, Waiting, Busy };

// How a new incoming call stands on a line with that load.
Admission admission_of(const ServiceRules& rules, const LineLoad& load, bool marked_as_waiting);

// Whether the network says in a body that the call is a waiting one.
bool is_marked_as_waiting(const IncomingCall& incoming_call);

}  // namespace gm::tr114
