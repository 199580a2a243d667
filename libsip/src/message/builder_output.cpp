// The builder's body, and the finished text in its two forms.
#include <algorithm>
#include <limits>

#include "gm/sip/builder.hpp"
#include "message/lines.hpp"
#include "message/scan/characters.hpp"

namespace gm::sip {
namespace {

/// A boundary that no part contains. After the first try it hangs on the parts, which so cannot foresee it.
std::string choose_boundary(std::span<const Content> parts) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (std::string boundary = "gm-part";; boundary = "gm-part-" + std::to_string(hash)) {
    const auto contains = [&](const Content& part) {
      return part.data.find(boundary) != std::string_view::npos;
    };
    if (std::none_of(parts.begin(), parts.end(), contains)) return boundary;
    // FNV-1a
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
  body_ = content.data;
  if (content.type.empty() && content.data.empty()) return *this;
  if (const auto type = parse_value<MediaType>(content.type); !type) {
    return refuse("the body's type is malformed:", type.error().cause);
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
    if (!error_) error_ = part.error_;
    text += concat({"--", boundary, "\r\n", part.lines_, "\r\n", content.data, "\r\n"});
  }
  text.append("--").append(boundary).append("--\r\n");
  return body("multipart/mixed;boundary=" + boundary, text);
}

Result<std::string> Builder::finish_text(const BuildOptions& options) const {
  if (error_) return fail(*error_);
  if (start_line_.empty()) return fail(Errc::InvalidState, "the message has no start line");
  const detail::Decimal length(body_.size());
  const std::size_t size = start_line_.size() + lines_.size() +
                           std::string_view("\r\nContent-Length: \r\n\r\n").size() + length.text().size() +
                           body_.size();
  if (size <= options.compact_above) {
    return concat({start_line_, "\r\n", lines_, "Content-Length: ", length.text(), "\r\n\r\n", body_});
  }
  std::string lines;
  lines.reserve(lines_.size());
  append_compact(lines, lines_);
  return concat({start_line_, "\r\n", lines, "l:", length.text(), "\r\n\r\n", body_});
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
