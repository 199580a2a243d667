// The builder's start line and headers. Every byte of a caller's text passes write() or a stricter check.
#include "gm/sip/builder.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"
#include "message/names.hpp"
#include "message/scan/portable.hpp"

namespace gm::sip {
namespace {

using detail::Chars;
using detail::Decimal;

bool has_control(std::string_view text) {
  const char* end = text.data() + text.size();
  return detail::Portable::find_control(text.data(), end) != end;
}

/// A token or a host, or what the parser forgives in their place: a peer's tag may have to go back.
bool is_plain_value(std::string_view text) {
  return std::all_of(text.begin(), text.end(),
                     [](char c) { return is(c, Chars::Token) || is(c, Chars::LooseValue); });
}

/// Where the first line of that header from `from` on starts, among lines as the builder writes them.
std::size_t find_line(std::string_view lines, HeaderId id, std::size_t from = 0) {
  const std::string_view name = to_string(id);
  for (; from < lines.size(); from = lines.find('\n', from) + 1) {
    const std::string_view line = lines.substr(from);
    const bool found = id == HeaderId::Unknown ? header_named(line.substr(0, line.find(':'))) == id
                                               : line.starts_with(name) && line[name.size()] == ':';
    if (found) return from;
  }
  return std::string_view::npos;
}

}  // namespace

Builder Builder::request(Method method, std::string_view uri) {
  return request(to_string(method), uri);
}

Builder Builder::request(std::string_view method, std::string_view uri) {
  Builder builder;
  if (!is_token(method)) builder.refuse("the method", "is no token");
  builder.method_ = method_named(method);
  builder.start_line_ = method;
  builder.request_uri(uri);
  return builder;
}

Builder Builder::response(int status, std::string_view reason) {
  Builder builder;
  if (status < 100 || status > 699) builder.refuse("the status code", "is not from 100 to 699");
  if (std::any_of(reason.begin(), reason.end(), [](char c) { return detail::is_control(c) && c != '\t'; })) {
    builder.refuse("the reason phrase", "holds a control character");
  }
  builder.status_ = status;
  builder.start_line_ = concat({"SIP/2.0 ", Decimal(static_cast<std::uint32_t>(status)).text(), " ",
                                reason.empty() ? reason_phrase(status) : reason});
  return builder;
}

Builder Builder::response(const MessageView& request, int status, std::string_view to_tag,
                          std::string_view reason) {
  Builder builder = response(status, reason);
  builder.copy(request, HeaderId::Via)
      .add(HeaderId::From, request.from().text)
      .add(HeaderId::To, request.to().text);
  if (request.to().tag.empty() && !to_tag.empty()) builder.param("tag", to_tag);
  builder.add(HeaderId::CallId, request.call_id())
      .add(HeaderId::CSeq, request.raw(HeaderId::CSeq).value_or(""));
  if (status == 100) builder.copy(request, HeaderId::Timestamp);
  return builder;
}

Builder Builder::from(const MessageView& message) {
  Builder builder = message.is_request() ? request(message.method_name(), message.request_uri().text)
                                         : response(message.status(), message.reason());
  for (const Field& field : message.fields()) {
    if (builder.add_usual_line(field.id, {field.value})) continue;
    if (field.id == HeaderId::ContentLength || !builder.open_line(field.id, field.name)) continue;
    builder.write(field.value);
    builder.close_line();
  }
  builder.body_ = message.body();
  return builder;
}

Builder& Builder::request_uri(std::string_view uri) {
  if (start_line_.empty() || status_ != 0) return refuse("a Request-URI", "needs a request");
  const auto parsed = parse_uri(uri);
  if (!parsed) return refuse("the Request-URI is malformed:", parsed.error().cause);
  std::string line = start_line_.substr(0, start_line_.find(' '));
  line.reserve(line.size() + uri.size() + 9);
  line += ' ';
  // RFC 3261 19.1.5 leaves the headers out. A blank is one that the parser forgave after a semicolon.
  line += parsed->without_headers();
  line.erase(std::remove_if(line.begin() + static_cast<std::ptrdiff_t>(line.find(' ')) + 1, line.end(),
                            detail::is_blank),
             line.end());
  start_line_ = std::move(line.append(" SIP/2.0"));
  return *this;
}

Builder& Builder::refuse(std::string_view what, std::string_view why) {
  if (!error_) error_ = Error(Errc::InvalidArgument, concat({what, " ", why}));
  return *this;
}

void Builder::begin_line(HeaderId id) {
  // One allocation is enough for the headers of most messages.
  if (lines_.empty()) lines_.reserve(start_line_.empty() ? 128 : 1000);
  line_start_ = lines_.size();
  present_.insert(id);
}

// A known header with a short value of printable ASCII is put together aside, and appended in one piece.
bool Builder::add_usual_line(HeaderId id, std::initializer_list<std::string_view> value) {
  if (error_ || id == HeaderId::Unknown || id == HeaderId::ContentLength) return false;
  char line[256];
  const detail::HeaderName& name = detail::header_names[static_cast<std::size_t>(id)];
  std::memcpy(line, &name, sizeof name);
  char* end = line + name.size;
  *end++ = ':';
  *end++ = ' ';
  for (const std::string_view part : value) {
    if (part.size() > static_cast<std::size_t>(std::end(line) - 2 - end)) return false;
    end += part.copy(end, part.size());
  }
  if (!detail::Portable::all_printable(line + name.size, end)) return false;
  *end++ = '\r';
  *end++ = '\n';
  begin_line(id);
  line_end_ = lines_.append(detail::view(line, end)).size();
  return true;
}

Builder& Builder::add_line(HeaderId id, std::initializer_list<std::string_view> value) {
  if (add_usual_line(id, value)) return *this;
  // A part may be a view of raw(), which growing would leave dangling.
  const std::string copy = concat(value);
  if (!open_line(id, {})) return *this;
  write(copy);
  close_line();
  return *this;
}

bool Builder::open_line(HeaderId id, std::string_view name) {
  if (id == HeaderId::ContentLength) refuse("Content-Length", "is written by the builder");
  if (id == HeaderId::Unknown && !is_token(name)) refuse("a header name", "is no token");
  if (error_) return false;
  begin_line(id);
  lines_.append(id == HeaderId::Unknown ? name : to_string(id)).append(": ");
  return true;
}

void Builder::write(std::string_view text) {
  const char* end = text.data() + text.size();

  for (const char* p = text.data(); p != end;) {
    const char* control = detail::Portable::find_control(p, end);
    lines_.append(detail::view(p, control));
    if (control == end) return;
    const bool line_end = *control == '\r' || *control == '\n';
    // RFC 3261 25.1: a peer's display name may hold an escaped control character, and has to go back.
    const std::size_t backslashes = lines_.size() - 1 - lines_.find_last_not_of('\\');
    p = line_end ? detail::skip_folded_space(control, end) : control + 1;
    if (line_end ? p == control : *control != '\t' && backslashes % 2 == 0) {
      const std::string_view line = std::string_view(lines_).substr(line_start_);
      refuse(line.substr(0, line.find(':')), "holds a line break or another control character");
      return;
    }
    lines_ += line_end ? ' ' : *control;
  }
}

void Builder::close_line() {
  lines_.append("\r\n");
  line_end_ = lines_.size();
}

void Builder::move_last_line(std::size_t to) {
  if (error_ || to >= line_start_) return;
  const std::string line = lines_.substr(line_start_);
  lines_.erase(line_start_).insert(to, line);
  line_start_ = to;
  line_end_ = to + line.size();
}

void Builder::extend(std::string_view text) {
  if (line_end_ == 0) refuse("a parameter or list item", "needs a header before it");
  if (error_) return;
  lines_.insert(line_end_ - 2, text);
  line_end_ += text.size();
}

Builder& Builder::add(HeaderId id, std::string_view value) {
  return add_line(id, {value});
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
  const std::string copy(value);
  if (!open_line(header_named(name), name)) return *this;
  write(copy);
  close_line();
  return *this;
}

Builder& Builder::prepend(HeaderId id, std::string_view value) {
  add(id, value).move_last_line(0);
  return *this;
}

Builder& Builder::set(HeaderId id, std::string_view value) {
  if (!has(id)) return add(id, value);
  const std::size_t place = find_line(lines_, id);
  const std::string copy(value);
  remove(id).add(id, copy).move_last_line(place);
  return *this;
}

Builder& Builder::remove(HeaderSet ids) {
  for (ids = ids & present_; !ids.empty(); ids.erase(ids.first())) {
    const HeaderId id = ids.first();
    for (std::size_t line = find_line(lines_, id); line != lines_.npos; line = find_line(lines_, id, line)) {
      lines_.erase(line, lines_.find('\n', line) + 1 - line);
    }
    present_.erase(id);
    line_end_ = 0;
  }
  return *this;
}

Builder& Builder::copy(const MessageView& message, HeaderId id) {
  if (!message.has(id)) return *this;
  for (const Field& field : message.fields(id)) {
    if (add_usual_line(id, {field.value})) continue;
    if (!open_line(id, field.name)) break;
    write(field.value);
    close_line();
  }
  return *this;
}

Builder& Builder::append(const Builder& other) {
  if (!error_) error_ = other.error_;
  if (!other.body_.empty()) {
    remove({HeaderId::ContentType, HeaderId::ContentDisposition, HeaderId::ContentId});
    body_ = other.body_;
  }
  if (other.line_end_ != 0) {
    line_start_ = lines_.size() + other.line_start_;
    line_end_ = lines_.size() + other.line_end_;
  }
  lines_ += other.lines_;
  present_ = present_ | other.present_;
  return *this;
}

Builder& Builder::address(HeaderId id, std::string_view uri, std::string_view display) {
  if (const auto parsed = parse_uri(uri); !parsed) {
    return refuse(std::string(to_string(id)).append(" has a malformed URI:"), parsed.error().cause);
  }
  if (display.empty()) return add_line(id, {"<", uri, ">"});
  if (has_control(display)) return refuse("a display name", "holds a control character");
  return add_line(id, {quote(display), " <", uri, ">"});
}

Builder& Builder::via(std::string_view transport, std::string_view sent_by, std::string_view branch) {
  if (!is_token(transport) || sent_by.empty() || !is_plain_value(sent_by) || !is_token(branch)) {
    return refuse("Via", "needs a transport, a host and a branch, each without separators");
  }
  add_line(HeaderId::Via, {"SIP/2.0/", transport, " ", sent_by, ";branch=", branch}).move_last_line(0);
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
  const bool has_semicolon = line_end_ != 0 && lines_[line_end_ - 3] == ';';
  extend(concat({has_semicolon ? "" : ";", name, value.empty() ? "" : "=", value}));
  return *this;
}

Builder& Builder::param(std::string_view name, std::uint32_t value) {
  return param(name, Decimal(value).text());
}

Builder& Builder::quoted_param(std::string_view name, std::string_view text) {
  const std::string value = quote(text).insert(0, "=");
  if (has_control(text)) return refuse("a quoted parameter", "holds a control character");
  param(name).extend(value);
  return *this;
}

Builder& Builder::item(std::string_view value) {
  if (has_control(value)) return refuse("a list item", "holds a control character");
  const bool first = line_end_ != 0 && lines_.find(':', line_start_) + 4 == line_end_;
  extend(std::string(first ? "" : ", ").append(value));
  return *this;
}

std::optional<std::string_view> Builder::raw(HeaderId id) const {
  if (!has(id)) return std::nullopt;
  const std::size_t value = lines_.find(':', find_line(lines_, id)) + 2;
  return std::string_view(lines_).substr(value, lines_.find('\r', value) - value);
}

}  // namespace gm::sip
