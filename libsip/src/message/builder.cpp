#include "gm/sip/builder.hpp"

#include <algorithm>
#include <limits>

#include "message/draft.hpp"
#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"
#include "message/scan/portable.hpp"
#include "message/wire_forms.hpp"

namespace gm::sip {
namespace {

using detail::Chars;
using detail::Decimal;
using detail::Draft;

bool has_control(std::string_view text) {
  const char* end = text.data() + text.size();
  return detail::Portable::find_control(text.data(), end) != end;
}

/// A token or a host, or what the parser forgives in their place: a peer's tag may have to go back.
bool is_plain_value(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return is(c, Chars::Token) || is(c, Chars::LooseValue); });
}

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

}  // namespace

void Builder::Discard::operator()(Draft* draft) const {
  delete draft;
}

Builder::Builder(const Builder& other) : draft_(other.draft_ ? new Draft(*other.draft_) : nullptr) {}

Builder& Builder::operator=(const Builder& other) {
  return *this = Builder(other);
}

Draft& Builder::draft() {
  if (!draft_) draft_.reset(new Draft);
  return *draft_;
}

Builder Builder::request(Method method, std::string_view uri) {
  return request(to_string(method), uri);
}

Builder Builder::request(std::string_view method, std::string_view uri) {
  Builder builder;
  if (!is_token(method)) builder.refuse("the method", "is no token");
  builder.draft().method = method_named(method);
  builder.draft().request_line = method;
  builder.request_uri(uri);
  return builder;
}

Builder Builder::response(int status, std::string_view reason) {
  Builder builder;
  if (status < 100 || status > 699) builder.refuse("the status code", "is not from 100 to 699");
  if (std::ranges::any_of(reason, [](char c) { return detail::is_control(c) && c != '\t'; })) {
    builder.refuse("the reason phrase", "holds a control character");
  }
  builder.draft().status = status;
  if (!reason.empty()) builder.draft().reason = reason;
  return builder;
}

Builder Builder::response(const MessageView& request, int status, std::string_view to_tag,
                          std::string_view reason) {
  Builder builder = response(status, reason);
  Draft& draft = builder.draft();
  builder.copy(request, HeaderId::Via);
  draft.add_line(HeaderId::From, request.from().text);
  draft.add_line(HeaderId::To, request.to().text);
  if (request.to().tag.empty() && !to_tag.empty()) builder.param("tag", to_tag);
  draft.add_line(HeaderId::CallId, request.call_id());
  draft.add_line(HeaderId::CSeq, request.raw(HeaderId::CSeq).value_or(""));
  if (status == 100) builder.copy(request, HeaderId::Timestamp);
  return builder;
}

Builder Builder::from(const MessageView& message) {
  Builder builder = message.is_request() ? request(message.method_name(), message.request_uri().text)
                                         : response(message.status(), message.reason());
  Draft& draft = builder.draft();
  for (const Field& field : message.fields()) {
    if (field.id != HeaderId::ContentLength) draft.add_line(field.id, field.value, field.name);
  }
  draft.body = message.body();
  return builder;
}

Builder& Builder::request_uri(std::string_view uri) {
  std::string& request_line = draft().request_line;
  if (request_line.empty()) return refuse("a Request-URI", "needs a request");
  const auto parsed = parse_uri(uri);
  if (!parsed) return refuse("the Request-URI is malformed:", parsed.error().cause);
  std::string line = request_line.substr(0, request_line.find(' '));
  line.reserve(line.size() + uri.size() + 9);
  line += ' ';
  // RFC 3261 19.1.5 leaves the headers out. A blank is one that the parser forgave after a semicolon.
  line += parsed->without_headers();
  line.erase(std::remove_if(line.begin() + static_cast<std::ptrdiff_t>(line.find(' ')) + 1, line.end(),
                            detail::is_blank),
             line.end());
  request_line = std::move(line.append(" SIP/2.0"));
  return *this;
}

Builder& Builder::refuse(std::string_view what, std::string_view why) {
  draft().refuse(what, why);
  return *this;
}

Builder& Builder::add(HeaderId id, std::string_view value) {
  draft().add_line(id, value);
  return *this;
}

Builder& Builder::add(HeaderId id, std::uint32_t value) {
  return add(id, Decimal(value).text());
}

Builder& Builder::add(HeaderId id, Seconds value) {
  if (value.count() < 0 || value.count() > std::numeric_limits<std::uint32_t>::max()) {
    return refuse(to_string(id), "is out of range");
  }
  return add(id, static_cast<std::uint32_t>(value.count()));
}

Builder& Builder::add(std::string_view name, std::string_view value) {
  draft().add_line(header_named(name), value, name);
  return *this;
}

Builder& Builder::prepend(HeaderId id, std::string_view value) {
  add(id, value).draft().move_last_line(0);
  return *this;
}

Builder& Builder::set(HeaderId id, std::string_view value) {
  if (!has(id)) return add(id, value);
  const std::size_t place = draft_->find_line(id);
  const std::string copy(value);
  remove(id).add(id, copy).draft().move_last_line(place);
  return *this;
}

Builder& Builder::remove(HeaderSet ids) {
  if (draft_) draft_->remove(ids);
  return *this;
}

Builder& Builder::copy(const MessageView& message, HeaderId id) {
  if (!message.has(id)) return *this;
  for (const Field& field : message.fields(id)) draft().add_line(id, field.value, field.name);
  return *this;
}

Builder& Builder::append(const Builder& other) {
  if (!other.draft_) return *this;
  Draft& own = draft();
  const Draft& added = *other.draft_;
  if (!own.error && added.error) own.error = added.error;
  if (!added.body.empty()) {
    own.remove({HeaderId::ContentType, HeaderId::ContentDisposition, HeaderId::ContentId});
    own.body = added.body;
  }
  if (added.line_end != 0) {
    own.line_start = own.lines.size() + added.line_start;
    own.line_end = own.lines.size() + added.line_end;
  }
  own.lines.append(added.lines.text());
  own.present = own.present | added.present;
  return *this;
}

Builder& Builder::address(HeaderId id, std::string_view uri, std::string_view display) {
  if (const auto parsed = parse_uri(uri); !parsed) {
    return refuse(std::string(to_string(id)).append(" has a malformed URI:"), parsed.error().cause);
  }
  if (has_control(display)) return refuse("a display name", "holds a control character");
  if (display.empty()) {
    draft().add_line(id, concat({"<", uri, ">"}));
  } else {
    draft().add_line(id, concat({quote(display), " <", uri, ">"}));
  }
  return *this;
}

Builder& Builder::via(std::string_view transport, std::string_view sent_by, std::string_view branch) {
  if (!is_token(transport) || sent_by.empty() || !is_plain_value(sent_by) || !is_token(branch)) {
    return refuse("Via", "needs a transport, a host and a branch, each without separators");
  }
  draft().add_line(HeaderId::Via, concat({"SIP/2.0/", transport, " ", sent_by, ";branch=", branch}));
  draft().move_last_line(0);
  return *this;
}

Builder& Builder::cseq(std::uint32_t number, Method method) {
  if (method == Method::Unknown) return refuse("CSeq", "needs a known method");
  return set(HeaderId::CSeq, concat({Decimal(number).text(), " ", to_string(method)}));
}

Builder& Builder::param(std::string_view name, std::string_view value) {
  if (!is_token(name)) return refuse("a parameter name", "is no token");
  if (!is_plain_value(value)) return refuse(name, "has a value that needs quotes");
  // A peer's value may end with the semicolon that the parser forgives there.
  Draft& own = draft();
  const bool has_semicolon = own.line_end != 0 && own.lines.text()[own.line_end - 3] == ';';
  own.extend({has_semicolon ? "" : ";", name, value.empty() ? "" : "=", value});
  return *this;
}

Builder& Builder::param(std::string_view name, std::uint32_t value) {
  return param(name, Decimal(value).text());
}

Builder& Builder::quoted_param(std::string_view name, std::string_view text) {
  const std::string value = quote(text);
  if (has_control(text)) return refuse("a quoted parameter", "holds a control character");
  param(name).draft().extend({"=", value});
  return *this;
}

Builder& Builder::item(std::string_view value) {
  if (has_control(value)) return refuse("a list item", "holds a control character");
  Draft& own = draft();
  const bool first = own.line_end != 0 && own.lines.text().find(':', own.line_start) + 4 == own.line_end;
  own.extend({first ? "" : ", ", value});
  return *this;
}

std::optional<std::string_view> Builder::raw(HeaderId id) const {
  if (!has(id)) return std::nullopt;
  const std::string_view lines = draft_->lines.text();
  const std::size_t value = lines.find(':', draft_->find_line(id)) + 2;
  return lines.substr(value, lines.find('\r', value) - value);
}

HeaderSet Builder::headers() const {
  return draft_ ? draft_->present : HeaderSet();
}

Method Builder::method() const {
  return draft_ ? draft_->method : Method::Unknown;
}

int Builder::status() const {
  return draft_ ? draft_->status : 0;
}

const std::optional<Error>& Builder::error() const {
  static const std::optional<Error> none;
  return draft_ ? draft_->error : none;
}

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
  const std::string boundary = detail::choose_boundary(parts);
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
  detail::append_compact(text, own.lines.text());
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
