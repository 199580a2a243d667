#include "gm/sip/refusal.hpp"

#include "gm/sip/builder.hpp"
#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"

namespace gm::sip {
namespace {

/// Types as much of a Via as there is before its first fault. The sender's address is all that is needed.
std::optional<Via> salvage_via(std::string_view text) {
  Via via;
  detail::Reader in(text, Mode::Lenient);
  if (!detail::read(in, via) && via.host.empty()) return std::nullopt;
  return via;
}

std::string refusal_reason(int status, std::string_view cause) {
  std::string reason(reason_phrase(status));
  reason += " (";
  // Reason-Phrase has no angle brackets and no bare `%`.
  for (const char c : cause) reason += c == ' ' || is(c, detail::Chars::Uric) ? c : '?';
  return reason + ')';
}

}  // namespace

int refusal_status(const ParseError& error) {
  if (error.cause == detail::other_version) return 505;
  if (error.cause == detail::too_large || error.cause == detail::too_many_headers) return 513;
  return error.cause == detail::unknown_method_differs ? 501 : 400;
}

std::optional<Refusal> refuse(std::string_view request, const ParseError& error, std::string_view to_tag) {
  while (request.starts_with('\r') || request.starts_with('\n')) request.remove_prefix(1);
  // A last line that was cut short would be echoed wrongly.
  std::string_view lines = request.substr(0, request.rfind('\n') + 1);
  const std::string_view start_line = detail::take_line(lines);
  const std::string_view method = start_line.substr(0, start_line.find_first_of(" \t"));
  if (!is_token(method) || method == "ACK") return std::nullopt;

  const int status = refusal_status(error);
  Builder response = Builder::response(status, refusal_reason(status, error.cause));
  std::optional<Via> via;
  // The answer must not grow with a request that is past the limits.
  for (std::size_t count = 0; count < Limits{}.headers; ++count) {
    const std::string_view line = detail::take_line(lines);
    if (line.empty()) break;
    const auto field = detail::split_field(line);
    if (!field || field->id > HeaderId::CSeq || (field->id != HeaderId::Via && response.has(field->id)))
      continue;
    if (field->id == HeaderId::Via && !via) {
      via = salvage_via(field->value);
      if (!via) return std::nullopt;
    }
    if (!parse_value<Text>(field->value)) continue;
    response.add(field->id, field->value);
    if (field->id == HeaderId::To && !to_tag.empty()) {
      const auto to = parse_value<NameAddr>(field->value);
      if (to && to->tag.empty()) response.param("tag", to_tag);
    }
  }
  auto text = response.finish_text();
  if (!text || !response.has(HeaderId::Via)) return std::nullopt;
  return Refusal{status, std::move(*text), *via};
}

}  // namespace gm::sip
