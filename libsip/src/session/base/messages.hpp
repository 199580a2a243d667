/// @file
/// What goes into every message of a session, and what is read of every one.
#pragma once

#include "session/base/session_scope.hpp"

namespace gm::sip::sessions {

/// The session description of a message, or nothing. It fails if a multipart body is malformed.
Parsed<std::string_view> find_description(const MessageView& message, const Limits& limits);
/// Whether Supported or Require lists the option tag.
bool peer_supports(const MessageView& message, std::string_view option);
/// Whether the message has exactly one value of that header, and that value is well formed.
template <HeaderId id>
bool has_one_valid(const MessageView& message) {
  int count = 0;
  for (const auto& value : message.all<id>()) {
    if (!value || ++count > 1) return false;
  }
  return count == 1;
}
/// Whether the method is one that only the session sends and answers.
bool is_sessions_own(Method method);

/// The value of our Contact on that flow.
std::string own_contact(const SessionConfig& config, const Flow& flow);
/// Adds Contact, capabilities, bodies, and all that the user adds by `extras` and by SessionConfig::prepare.
void complete_message(const SessionScope& session, const Flow& flow, OutgoingMessage what, Builder& message,
                      std::string_view description, const Extras& extras);

}  // namespace gm::sip::sessions
