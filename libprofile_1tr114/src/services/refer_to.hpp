// What the Refer-To of a transfer says, in a REFER that we send and in one that we receive (SVC-5).
#pragma once

#include "gm/sip/builder.hpp"
#include "gm/sip/dialog.hpp"
#include "gm/tr114/profile.hpp"

namespace gm::tr114 {

// The call with the party to which we transfer.
struct TransferTarget {
  const sip::Dialog& dialog;
  bool outgoing = false;
  const Identity& remote;
  std::string_view session_id;  // It is empty if the call has none.
};

// The target's public address, with the Replaces and the Session-ID of our call with it (1TR114 C.2.10;
// RFC 7329 5.2). `domain` is the service domain.
std::string refer_to_uri(const TransferTarget& target, std::string_view domain);

// The call that a received REFER asks us to make.
struct ReferredCall {
  std::string_view target;  // The URI, without its headers. It points into the REFER.
  sip::Builder headers;     // Its INVITE carries these: Replaces, Require, Session-ID and Referred-By.
};

// Fails with Errc::Malformed if the REFER cannot be read.
Result<ReferredCall> read_referral(const sip::MessageView& refer, const CallRules& rules);

}  // namespace gm::tr114
