// Types a header without knowing beforehand which it is.
#pragma once

#include "gm/sip/message.hpp"
#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"
#include "message/scan/portable.hpp"

namespace gm::sip::detail {

template <class T>
[[gnu::noinline]] bool read_line(Reader& in) {
  do {
    T value{};
    if (!read(in, value) || !end_value(in)) return false;
  } while (in.at != in.end);
  return true;
}

/// Lists of short tokens are in most messages, and two calls for each token would be most of their cost.
template <>
[[gnu::noinline]] inline bool read_line<Token>(Reader& in) {
  using Rules = Lexer<Portable, false>;
  for (const char* p = in.at;;) {
    Token token;
    p = Rules::token(in, p, token, "expected a token");
    if (!p || p == in.end) return p != nullptr;
    if (in.in_list && in.end - p > 2 && Rules::looking_at(in, p, ", ") && p[2] > ' ') {
      p += 2;
      continue;
    }
    in.at = p;
    if (!skip_separator(in)) return false;
    if (in.at == in.end) return true;
    p = in.at;
  }
}

inline bool check_line(HeaderId id, Reader& in) {
  const Occurrence kind = header_names[static_cast<std::size_t>(id)].occurrence;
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

}  // namespace gm::sip::detail
