// Types headers without knowing beforehand which they are.
#include "gm/sip/message.hpp"
#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"

namespace gm::sip {
namespace {

using detail::Reader;

template <class T>
bool read_line(Reader& in) {
  do {
    T value{};
    if (!detail::read(in, value) || !detail::end_value(in)) return false;
  } while (in.at != in.end);
  return true;
}

#define GM_SIP_ROW(id, name, compact, type, count) &read_line<type>,
constexpr std::array<bool (*)(Reader&), header_count + 1> line_readers{GM_SIP_HEADER_TABLE(GM_SIP_ROW) &
                                                                       read_line<Text>};
#undef GM_SIP_ROW

bool check_line(HeaderId id, Reader& in) {
  const Occurrence kind = detail::header_names[static_cast<std::size_t>(id)].occurrence;
  in.in_list = kind >= Occurrence::List;
  if (in.at == in.end && (kind == Occurrence::ListOrEmpty || (in.in_list && !in.strict))) return true;
  return line_readers[static_cast<std::size_t>(id)](in);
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
  HeaderSet seen;
  const auto check = [&](HeaderId id, const char* begin, const char* end) {
    in.at = begin;
    in.end = end;
    if (in.strict) {
      if (seen.contains(id) && occurrence(id) == Occurrence::Once) {
        return detail::reject(in, begin, "a single header is repeated") != nullptr;
      }
      seen.insert(id);
    } else if (id <= HeaderId::MaxForwards &&
               (id != HeaderId::Via || end == via_.text.data() + via_.text.size())) {
      return true;  // Typed on receipt.
    }
    return !has(id) || check_line(id, in);
  };

  for (std::uint32_t i = 0; i < indexed_; ++i) {
    if (!check(ids_[i], text_.data() + spans_[i].value, text_.data() + spans_[i].end))
      return in.error(text_.data());
  }
  for (std::string_view rest = unindexed_; !rest.empty();) {
    const Field field = *detail::split_field(detail::take_line(rest));
    if (!check(field.id, field.value.data(), field.value.data() + field.value.size()))
      return in.error(text_.data());
  }
  return {};
}

}  // namespace gm::sip
