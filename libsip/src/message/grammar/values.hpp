// What the readers of single header values share.
#pragma once

#include "message/grammar/routing.hpp"
#include "message/scan/scanners.hpp"

namespace gm::sip::detail {

/// For a value in a message or on its own.
using Rules = Grammar<Baseline, false>;

/// Ends a `read`: moves the reader behind a rule that has succeeded.
inline bool advance(Reader& in, const char* p) {
  if (p) in.at = p;
  return p != nullptr;
}

/// Reads one parameter as Lexer::param does, but is not inlined.
const char* read_param(Reader& in, const char* p, Param& out);

/// Reads parameters and shows each to `use`, which returns false if it refuses the value.
template <class Use>
const char* read_params(Reader& in, const char* p, Params& out, Use use) {
  if (!p) return nullptr;
  return Rules::params(in, p, out, [&](const char* at) {
    Param param;
    const char* end = read_param(in, at, param);
    return !end || use(param) ? end : reject(in, at, "bad parameter value");
  });
}

const char* read_params(Reader& in, const char* p, Params& out);

/// Reads delta-seconds. Returns false if the text is no number, or in strict mode too large.
bool to_seconds(const Reader& in, std::string_view text, std::optional<Seconds>& out);

}  // namespace gm::sip::detail
