#include "message/check.hpp"

namespace gm::sip {

Parsed<> check_value(HeaderId id, std::string_view text, Mode mode) {
  detail::Reader in(text, mode);
  detail::skip_space(in);
  if (!detail::check_line(id, in)) return in.error(text.data());
  return {};
}

}  // namespace gm::sip
