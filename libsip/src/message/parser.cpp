// The rarer branches of parser.hpp.
#include "message/parser.hpp"

#include <algorithm>

#include "gm/platform/detail/utf8.hpp"
#include "message/grammar/values.hpp"

namespace gm::sip::detail {
namespace {

bool failed(Reader& in, const char* at, const char* cause) {
  return advance(in, reject(in, at, cause));
}

// SIP-Version = "SIP" "/" 1*DIGIT "." 1*DIGIT
bool check_version(Reader& in, std::string_view text) {
  if (iequals(text, "SIP/2.0")) return true;
  const bool is_sip = iequals(text.substr(0, 4), "SIP/") && parse_value<Version>(text.substr(4));
  return failed(in, text.data(), is_sip ? other_version : "not a SIP start line");
}

bool read_request_uri(Reader& in, std::string_view text, Uri& out) {
  // A Request-URI in angle brackets is forgiven (RFC 4475 3.1.2.7).
  if (!in.strict && text.starts_with('<') && text.ends_with('>')) text = text.substr(1, text.size() - 2);
  out = {};
  Reader uri(text, in.strict ? Mode::Strict : Mode::Lenient);
  if (!read(uri, out)) return failed(in, uri.at, uri.cause);
  if (uri.at != uri.end) return failed(in, uri.at, "bad character in the Request-URI");
  if (out.headers.empty()) return true;
  // Headers in a Request-URI are illegal, and are ignored (RFC 4475 3.1.2.11).
  if (in.strict) return failed(in, out.headers.text.data() - 1, "the Request-URI has headers");
  out.text = out.without_headers();
  out.headers.text = {};
  return true;
}

}  // namespace

bool MessageAccess::read_start_line(Reader& in, MessageView& out, std::string_view& method) {
  const std::string_view line = view(in.at, in.end);
  const std::size_t first = std::min(line.find_first_of(" \t"), line.size());
  const std::string_view word = line.substr(0, first);
  const auto one_space = [&](const char* begin, const char* end) {
    return !in.strict || view(begin, end) == " " || failed(in, begin, "expected one space in the start line");
  };

  if (iequals(word.substr(0, 4), "SIP/")) {
    const char* code = skip_folded_space(in.at + first, in.end);
    const char* end = std::ranges::find_if(code, in.end, is_blank);
    if (!check_version(in, word) || !one_space(in.at + first, code)) return false;
    const auto status = to_number(view(code, end));
    if (end - code != 3 || !status || *status < 100 || *status > 699)
      return failed(in, code, "bad status code");
    out.status_ = static_cast<int>(*status);
    out.reason_ = trim(view(end, in.end));
    return one_space(end, end == in.end ? end : end + 1);
  }

  const std::string_view rest = trim(line.substr(first));
  const std::size_t last = rest.find_last_of(" \t");
  if (!is_token(word) || last == rest.npos) return failed(in, in.at, "not a SIP start line");
  const std::string_view uri = trim(rest.substr(0, last));
  const std::string_view version = rest.substr(last + 1);
  method = word;
  if (!check_version(in, version)) return false;
  // Extra spaces in the request line and after it are forgiven (RFC 4475 3.1.2.9 and 3.1.2.10).
  if (in.strict && is_blank(line.back())) return failed(in, in.end - 1, "white space ends the request line");
  return one_space(in.at + first, uri.data()) && one_space(uri.data() + uri.size(), version.data()) &&
         read_request_uri(in, uri, out.request_uri_);
}

const char* MessageAccess::find_line_end(Reader& in, const char* line, bool is_header, const char*& next) {
  for (const char* p = line;; ++p) {
    p = Portable::find_control(p, in.limit);
    if (p == in.limit || (*p == '\r' && p + 1 == in.limit))
      return reject(in, p, "no empty line ends the headers");
    const char* feed = *p == '\r' ? p + 1 : p;
    if (*feed == '\n') {
      if (feed == p && in.strict) return reject(in, p, "a line ends without CR");
      next = feed + 1;
      const bool folded = is_header && p != line && next != in.limit && is_blank(*next);
      if (!folded) return p;
      p = feed;
    } else if (*p != '\t') {
      // quoted-pair lets any other control character but CR follow a backslash.
      const char* escape = p;
      while (escape != line && escape[-1] == '\\') --escape;
      if (!is_header || *p == '\r' || (p - escape) % 2 == 0)
        return reject(in, p, "control character in a line");
    }
  }
}

bool MessageAccess::read_line(Reader& in, Head& head, MessageView& out, bool& done) {
  const char* line = head.line;
  const char* end = find_line_end(in, line, true, head.line);
  done = end == line;
  if (!end || done) return done;
  if (head.count == head.max_headers) return failed(in, line, too_many_headers);
  const auto field = split_field(view(line, end));
  if (!field) {
    const char* name_end = Portable::span<Chars::Token>(line, end);
    return name_end == line ? failed(in, line, "bad header name")
                            : failed(in, std::ranges::find_if_not(name_end, end, is_blank),
                                     "expected a colon after the header name");
  }
  add_line(head, out, head.count++, field->id, line,
           {field->value.data(), field->value.data() + field->value.size()});
  return true;
}

bool MessageAccess::finish_unusual_head(Reader& in, Head& head, const char* end, MessageView& out) {
  if (head.count > MessageView::index_size) {
    out.indexed_ = MessageView::index_size;
    out.unindexed_ = view(out.text_.data() + out.spans_.back().name, end);
    take_line(out.unindexed_);
  }
  if (!head.repeats) return true;
  for (const Field& field : out.fields()) {
    if (field.id == HeaderId::Via || field.id > HeaderId::MaxForwards) continue;
    const Extent first = head[field.id];
    // The same value twice leaves no doubt about what is meant.
    if (field.value.data() == first.begin || (!in.strict && field.value == view(first.begin, first.end)))
      continue;
    return failed(
        in, field.value.data(),
        field.id == HeaderId::ContentLength ? content_lengths_differ : "a single header is repeated");
  }
  return true;
}

bool MessageAccess::reject_missing(Reader& in, HeaderSet missing, const char* at) {
  static constexpr std::array causes{"missing Via", "missing From", "missing To", "missing Call-ID",
                                     "missing CSeq"};
  return failed(in, at, causes[static_cast<std::size_t>(missing.first())]);
}

Parsed<> MessageAccess::check_strictly(const MessageView& message) {
  const std::string_view head = view(message.text().data(), message.body().data());
  const std::size_t bad = gm::detail::find_bad_utf8(head, gm::detail::Utf8Rules::SipGrammar);
  if (bad != head.size()) return malformed("bad UTF-8", bad);
  // A body must name its type (RFC 3261 7.4.1).
  if (!message.body().empty() && !message.has(HeaderId::ContentType)) {
    return malformed("a body without Content-Type", head.size());
  }
  return message.check_headers(Mode::Strict);
}

}  // namespace gm::sip::detail
