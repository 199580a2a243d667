/// @file
/// Which line a request outside a dialog is for (REG-7, REG-10).
#pragma once

#include "line/line_table.hpp"

namespace gm::tr114 {

/// Null if the request is for none of them. `flow` is our own flow to the proxy that sent it.
const Registration* addressee_of(Registrations lines, const sip::MessageView& request, const sip::Flow& flow);

}  // namespace gm::tr114
