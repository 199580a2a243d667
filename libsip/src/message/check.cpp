// Types headers without knowing beforehand which they are.
#include "gm/sip/message.hpp"
#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"
#include "message/scan/portable.hpp"

namespace gm::sip {
namespace {

using detail::Reader;

template <class T>
[[gnu::noinline]] bool read_line(Reader& in) {
  do {
    T value{};
    if (!detail::read(in, value) || !detail::end_value(in)) return false;
  } while (in.at != in.end);
  return true;
}

/// Lists of short tokens are in most messages, and two calls for each token would be most of their cost.
template <>
[[gnu::noinline]] bool read_line<Token>(Reader& in) {
  using Rules = detail::Lexer<detail::Portable, false>;
  for (const char* p = in.at;;) {
    Token token;
    p = Rules::token(in, p, token, "expected a token");
    if (!p || p == in.end) return p != nullptr;
    if (in.in_list && in.end - p > 2 && Rules::looking_at(in, p, ", ") && p[2] > ' ') {
      p += 2;
      continue;
    }
    in.at = p;
    if (!detail::skip_separator(in)) return false;
    if (in.at == in.end) return true;
    p = in.at;
  }
}

bool check_line(HeaderId id, Reader& in) {
  const Occurrence kind = detail::header_names[static_cast<std::size_t>(id)].occurrence;
  in.in_list = kind >= Occurrence::List;
  if (in.at == in.end && (kind == Occurrence::ListOrEmpty || (in.in_list && !in.strict))) return true;
  // A table of pointers would cost a relocation for each header, which is 3 kB.
  switch (id) {
#define GM_SIP_ROW(header, name, compact, type, count) \
  case HeaderId::header: return read_line<type>(in);
    GM_SIP_HEADER_TABLE(GM_SIP_ROW)  // NOLINT(bugprone-branch-clone): many headers share a type
#undef GM_SIP_ROW
    default: return read_line<Text>(in);
  }
}

}  // namespace

Parsed<> check_value(HeaderId id, std::string_view text, Mode mode) {
  Reader in(text, mode);
  detail::skip_space(in);
  if (!check_line(id, in)) return in.error(text.data());
  return {};
}

Parsed<> MessageView::check_headers(Mode mode) const {
  Reader in(text_, mode);
  const char* const origin = text_.data();
  // These headers were typed on receipt, which in lenient mode is enough. So was a Via line that holds only
  // the top one.
  const HeaderSet typed{HeaderId::From,          HeaderId::To,         HeaderId::CallId, HeaderId::CSeq,
                        HeaderId::ContentLength, HeaderId::MaxForwards};
  const HeaderSet wanted = in.strict ? present_ : present_ - typed;
  const char* const via_end = in.strict ? nullptr : via_.text.data() + via_.text.size();
  HeaderSet seen;
  const auto check = [&](HeaderId id, const char* begin, const char* end) {
    if (end == via_end) return true;
    if (mode == Mode::Strict) {
      if (seen.contains(id) && occurrence(id) == Occurrence::Once) {
        return detail::reject(in, begin, "a single header is repeated") != nullptr;
      }
      seen.insert(id);
    }
    in.at = begin;
    in.end = end;
    return check_line(id, in);
  };

  for (std::uint32_t i = 0, count = indexed_; i < count; ++i) {
    if (wanted.contains(ids_[i]) && !check(ids_[i], origin + spans_[i].value, origin + spans_[i].end))
      return in.error(origin);
  }
  for (std::string_view rest = unindexed_; !rest.empty();) {
    const Field field = *detail::split_field(detail::take_line(rest));
    const char* value = field.value.data();
    if (wanted.contains(field.id) && !check(field.id, value, value + field.value.size()))
      return in.error(origin);
  }
  return {};
}

}  // namespace gm::sip
