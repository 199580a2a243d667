// The builder's body, and the finished text in its two forms.
#include <algorithm>
#include <limits>

#include "message/draft.hpp"
#include "message/lines.hpp"
#include "message/scan/characters.hpp"

namespace gm::sip {
namespace {

/// What stands before the reason phrase.
class StatusPrefix {
 public:
  explicit StatusPrefix(int status) {
    for (std::size_t i = 10; i >= 8; --i, status /= 10) text_[i] = static_cast<char>('0' + status % 10);
  }
  std::string_view text() const { return {text_.data(), text_.size() - 1}; }

 private:
  std::array<char, 13> text_{"SIP/2.0 000 "};
};

/// A boundary that no part contains. After the first try it depends on the parts, so none can be made to hold
/// it.
std::string choose_boundary(std::span<const Content> parts) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (std::string boundary = "gm-part";; boundary = "gm-part-" + std::to_string(hash)) {
    const auto contains = [&](const Content& part) {
      return part.data.find(boundary) != std::string_view::npos;
    };
    if (std::ranges::none_of(parts, contains)) return boundary;
    // This is the FNV-1a hash of all parts.
    for (const Content& part : parts) {
      for (const char c : part.data) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
    }
  }
}

void append_compact(std::string& out, std::string_view lines) {
  while (!lines.empty()) {
    const Field field = *detail::split_field(detail::take_line(lines));
    // A proxy puts its own "Via" above ours, and some peers copy only the lines of one spelling.
    const std::string_view name = field.id == HeaderId::Via ? to_string(field.id) : compact_name(field.id);
    out.append(field.id == HeaderId::Unknown ? field.name : name).append(":");
    std::string_view rest = field.value;
    while (occurrence(field.id) >= Occurrence::List) {
      const std::size_t comma = detail::find_unquoted(rest, ',');
      if (comma == rest.size()) break;
      out.append(detail::trim(rest.substr(0, comma))).append(",");
      rest = detail::trim(rest.substr(comma + 1));
    }
    out.append(rest).append("\r\n");
  }
}

}  // namespace

Builder& Builder::body(const Content& content) {
  remove({HeaderId::ContentType, HeaderId::ContentDisposition, HeaderId::ContentId});
  draft().body = content.data;
  if (content.type.empty() && content.data.empty()) return *this;
  if (content.type != "application/sdp") {
    const auto type = parse_value<MediaType>(content.type);
    if (!type) return refuse("the body's type is malformed:", type.error().cause);
  }
  add(HeaderId::ContentType, content.type);
  if (!content.disposition.empty()) add(HeaderId::ContentDisposition, content.disposition);
  if (!content.id.empty()) add(HeaderId::ContentId, content.id);
  return *this;
}

Builder& Builder::body(std::span<const Content> parts) {
  if (parts.size() <= 1) return body(parts.empty() ? Content{} : parts[0]);
  const std::string boundary = choose_boundary(parts);
  std::string text;
  for (const Content& content : parts) {
    Builder part;
    part.body(content);
    if (!error()) draft().error = part.error();
    text += concat({"--", boundary, "\r\n", part.draft().lines.text(), "\r\n", content.data, "\r\n"});
  }
  text.append("--").append(boundary).append("--\r\n");
  return body("multipart/mixed;boundary=" + boundary, text);
}

Result<std::string> Builder::finish_text(const BuildOptions& options) const {
  if (const auto& refused = error()) return fail(*refused);
  if (!draft_ || (draft_->status == 0 && draft_->request_line.empty())) {
    return fail(Errc::InvalidState, "the message has no start line");
  }
  const detail::Draft& own = *draft_;
  const StatusPrefix prefix(own.status);
  const std::string_view start = own.status != 0 ? prefix.text() : own.request_line;
  const std::string_view reason =
      own.status != 0 && own.reason.empty() ? reason_phrase(own.status) : own.reason;
  const detail::Decimal length(own.body.size());
  const auto joined = [&](std::string_view lines, std::string_view length_name) {
    return concat({start, reason, "\r\n", lines, length_name, length.text(), "\r\n\r\n", own.body});
  };
  std::string text = joined(own.lines.text(), "Content-Length: ");
  if (text.size() <= options.compact_above) return text;
  text.clear();
  append_compact(text, own.lines.text());
  return joined(text, "l:");
}

Result<Message> Builder::finish(const BuildOptions& options) const {
  auto text = finish_text(options);
  if (!text) return fail(std::move(text.error()));
  // The limits are for what peers send.
  constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();
  auto message = Message::parse(std::move(*text), {.max_bytes = unlimited, .max_headers = unlimited});
  if (!message) return fail(message.error());
  return std::move(*message);
}

Result<Message> compact(const MessageView& message) {
  return Builder::from(message).finish({.compact_above = 0});
}

}  // namespace gm::sip
