// Naming a dialog, and finding the one that is named (RFC 3891).
#include "session/steps.hpp"

namespace gm::sip {
namespace sessions {
namespace {

/// 6.1: `0` also stands for a missing tag.
bool names_tag(std::string_view named, std::string_view tag) {
  return iequals(named, tag) || (tag.empty() && named == "0");
}

}  // namespace

tl::expected<SessionDialog, int> find_replaced(const Table& table, const MessageView& invite) {
  int values = 0;
  for (const auto& value : invite.all<HeaderId::Replaces>()) values += value ? 1 : 2;
  if (values != 1 || invite.method() != Method::Invite || invite.has(HeaderId::Join))
    return tl::unexpected(400);
  const DialogRef named = *invite.get<HeaderId::Replaces>();

  const Leg* leg = nullptr;
  table.find_call(named.call_id, [&](const Session& session) {
    for (const auto& candidate : session.legs) {
      const Dialog& dialog = candidate->dialog;
      if (dialog.call_id() == named.call_id && names_tag(named.to_tag, dialog.local_tag()) &&
          names_tag(named.from_tag, dialog.remote_tag())) {
        leg = candidate.get();
      }
    }
    return leg != nullptr;
  });
  if (leg == nullptr) return tl::unexpected(481);
  if (!leg->live()) return tl::unexpected(603);
  if (leg->stage == Leg::Stage::Early && !leg->session.caller) return tl::unexpected(481);
  if (leg->stage == Leg::Stage::Confirmed && named.early_only) return tl::unexpected(486);
  return SessionDialog{leg->session.id, leg->id};
}

}  // namespace sessions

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
