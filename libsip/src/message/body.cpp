#include "gm/sip/body.hpp"

#include "gm/platform/bytes.hpp"
#include "message/lines.hpp"
#include "message/scan/characters.hpp"

namespace gm::sip {
namespace {

/// A line `--boundary` or `--boundary--`, with the line end before it (RFC 2046 5.1.1).
struct Delimiter {
  std::size_t begin;
  std::size_t end;
  bool closes;
};

std::optional<Delimiter> find_delimiter(std::string_view text, std::string_view boundary) {
  for (std::size_t line = 0; line < text.size();) {
    const std::size_t feed = text.find('\n', line);
    const std::size_t next = feed == text.npos ? text.size() : feed + 1;
    const std::string_view content = text.substr(line, next - line);
    if (content.starts_with("--") && content.substr(2).starts_with(boundary)) {
      std::string_view rest = content.substr(2 + boundary.size());
      const bool closes = rest.starts_with("--");
      if (closes) rest.remove_prefix(2);
      if (detail::trim(rest).empty()) {
        const std::size_t line_end = text.substr(0, line).ends_with("\r\n") ? 2 : line > 0 ? 1 : 0;
        return Delimiter{line - line_end, next, closes};
      }
    }
    line = next;
  }
  return std::nullopt;
}

/// Shows every leaf of a body to `use`.
template <class Use>
class PartWalker {
 public:
  PartWalker(const MessageView& message, const Limits& limits, Use use)
      : message_(message), limits_(limits), use_(use) {}

  Parsed<> walk() {
    if (message_.body().empty()) return {};
    BodyPart whole{plain_text};
    whole.content = message_.body();
    for (const HeaderId id : {HeaderId::ContentType, HeaderId::ContentDisposition, HeaderId::ContentId}) {
      const auto value = message_.raw(id);
      if (auto typed = value ? describe(whole, id, *value) : Parsed<>(); !typed) return typed;
    }
    return walk(whole, 0);
  }

 private:
  static constexpr MediaType plain_text{"text", "plain"};

  tl::unexpected<ParseError> error(std::string_view cause, const char* at) const {
    return malformed(cause, static_cast<std::size_t>(at - message_.text().data()));
  }

  template <class T>
  Parsed<> type_into(T& out, std::string_view text) const {
    const auto value = parse_value<T>(text);
    if (!value) return error(value.error().cause, text.data() + value.error().offset);
    out = *value;
    return {};
  }

  Parsed<> describe(BodyPart& part, HeaderId id, std::string_view value) const {
    if (id == HeaderId::ContentType) return type_into(part.type, value);
    if (id == HeaderId::ContentDisposition) return type_into(part.disposition, value);
    if (id == HeaderId::ContentId) part.id = value;
    return {};
  }

  // body-part = MIME-part-headers [CRLF *OCTET]
  Parsed<> read_part(std::string_view text, BodyPart& part) const {
    part.headers = text.substr(0, 0);
    for (part.content = text; !part.content.empty();) {
      const std::string_view line = detail::take_line(part.content);
      if (line.empty()) break;
      const auto field = detail::split_field(line);
      if (!field) return error("bad header in a body part", line.data());
      if (auto typed = describe(part, field->id, field->value); !typed) return typed;
      part.headers = detail::view(text.data(), part.content.data());
    }
    return {};
  }

  Parsed<> walk(const BodyPart& whole, std::size_t depth) {
    if (!iequals(whole.type.type, "multipart")) {
      use_(whole);
      return {};
    }
    std::string_view rest = whole.content;
    if (depth == limits_.multipart_depth) return error("multipart bodies are nested too deeply", rest.data());
    const std::string_view boundary = whole.type.params.find("boundary").value_or("");
    if (boundary.empty()) return error("a multipart body has no boundary", whole.type.type.data());
    auto delimiter = find_delimiter(rest, boundary);
    if (!delimiter) return error("the boundary is not in the multipart body", rest.data());

    while (!delimiter->closes) {
      rest.remove_prefix(delimiter->end);
      delimiter = find_delimiter(rest, boundary);
      if (!delimiter) return error("a multipart body does not close", rest.data() + rest.size());
      if (++parts_ > limits_.multipart_parts) return error("too many body parts", rest.data());
      BodyPart part{plain_text};
      part.is_alternative = whole.is_alternative || iequals(whole.type.subtype, "alternative");
      if (auto read = read_part(rest.substr(0, delimiter->begin), part); !read) return read;
      if (auto walked = walk(part, depth + 1); !walked) return walked;
    }
    return {};
  }

  const MessageView& message_;
  const Limits& limits_;
  Use use_;
  std::size_t parts_ = 0;
};

}  // namespace

bool BodyPart::is_optional() const {
  return iequals(disposition.params.find("handling").value_or(""), "optional");
}

Parsed<std::vector<BodyPart>> body_parts(const MessageView& message, const Limits& limits) {
  std::vector<BodyPart> parts;
  const auto walked =
      PartWalker(message, limits, [&](const BodyPart& part) { parts.push_back(part); }).walk();
  if (!walked) return tl::unexpected(walked.error());
  return parts;
}

Parsed<std::optional<BodyPart>> find_part(const MessageView& message, std::string_view type,
                                          const Limits& limits) {
  std::optional<BodyPart> found;
  const auto walked = PartWalker(message, limits, [&](const BodyPart& part) {
                        if (!found && part.type.is(type)) found = part;
                      }).walk();
  if (!walked) return tl::unexpected(walked.error());
  return found;
}

}  // namespace gm::sip
