// Between Q.850's causes and SIP's statuses. The tables stand in for those of 3GPP TS 29.163.
#pragma once

#include "gm/tr114/call.hpp"
#include "isdn/codec/elements.hpp"

namespace gm::device::isdn {

/// A Reason header wins over the status.
Cause cause_of(const tr114::CallEnd& end);
/// For what the user agent has refused to do.
Cause cause_of(const Error& error);
/// The SIP status for a terminal's refusal (RFC 3398 8.2.6.1).
tr114::RejectOptions rejection_for(Cause cause);

}  // namespace gm::device::isdn
