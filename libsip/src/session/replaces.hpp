/// @file
/// Naming a dialog in Replaces, and finding the one that is named (RFC 3891).
///
/// An INVITE with Replaces is a new session like any other, and nothing here changes the old one. The user
/// looks the old dialog up, admits and accepts the INVITE, and only then ends the old session (RFC 3891 3).
#pragma once

#include "session/table.hpp"

namespace gm::sip::sessions {

/// The dialog that an INVITE's Replaces names, or the status to refuse the INVITE with.
tl::expected<SessionDialog, int> find_replaced(detail::SessionTable& table, const MessageView& invite);

}  // namespace gm::sip::sessions
