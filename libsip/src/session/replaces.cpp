#include "session/replaces.hpp"

#include "session/base/messages.hpp"

namespace gm::sip {
namespace {

/// In Replaces, `0` also stands for a missing tag (RFC 3891 6.1).
bool names_tag(std::string_view named, std::string_view tag) {
  return iequals(named, tag) || (tag.empty() && named == "0");
}

}  // namespace

tl::expected<SessionDialog, int> sessions::find_replaced(detail::SessionTable& table,
                                                         const MessageView& invite) {
  if (invite.method() != Method::Invite || !has_one_valid<HeaderId::Replaces>(invite) ||
      invite.has(HeaderId::Join)) {
    return tl::unexpected(400);
  }
  const DialogRef named = *invite.get<HeaderId::Replaces>();
  const auto [session, found] = table.find_dialog(named.call_id, [&](const InviteDialog& candidate) {
    const Dialog& state = candidate.dialog();
    return state.call_id() == named.call_id && names_tag(named.to_tag, state.local_tag()) &&
           names_tag(named.from_tag, state.remote_tag());
  });
  if (found == nullptr) return tl::unexpected(481);
  // The dialog has already ended, and a call in its place would ring for nothing.
  if (!found->live()) return tl::unexpected(603);
  // Only an early dialog that we began may be replaced.
  const bool early = found->state() == InviteDialog::State::Early;
  if (early && found->role() == Role::Callee) return tl::unexpected(481);
  if (!early && named.early_only) return tl::unexpected(486);
  return SessionDialog{session->id(), found->id()};
}

std::string uri_with_replaces(std::string_view uri, const Dialog& dialog) {
  const auto tag = [](std::string_view text) { return text.empty() ? "0" : text; };
  std::string replaces(dialog.call_id());
  replaces.append(";to-tag=")
      .append(tag(dialog.remote_tag()))
      .append(";from-tag=")
      .append(tag(dialog.local_tag()));
  const auto parsed = parse_uri(uri);
  std::string text(uri);
  text += parsed && !parsed->headers.empty() ? '&' : '?';
  return text.append("Replaces=").append(escape(replaces, UriPart::Header)).append("&Require=replaces");
}

}  // namespace gm::sip
