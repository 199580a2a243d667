// Chooses the scanner and runs the parser with it.
#include "message/parse.hpp"

#include <algorithm>
#include <limits>

#include "message/parser.hpp"
#include "message/scan/scanners.hpp"

namespace gm::sip {
namespace {

using detail::MessageAccess;
using detail::Reader;

template <class Scan>
bool parse_with(Reader& in, std::size_t max_headers, MessageView& out) {
  const auto work = [](Reader* reader, std::size_t most, MessageView* message) {
    return MessageAccess::Parser<Scan>::message(*reader, most, *message);
  };
  return Scan::run_flattened(work, &in, max_headers, &out);
}

#ifdef GM_SIP_X86
bool has_avx2() {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}
#endif

bool dispatch(Reader& in, const ParseOptions& options, MessageView& out) {
  if (options.scanner == Scanner::Portable || in.limit - in.at < 64) {
    return parse_with<detail::Portable>(in, options.max_headers, out);
  }
#ifdef GM_SIP_X86
  if (options.scanner != Scanner::Sse2 && has_avx2())
    return parse_with<detail::Avx2>(in, options.max_headers, out);
#endif
  return parse_with<detail::Baseline>(in, options.max_headers, out);
}

}  // namespace

Parsed<> detail::parse_into(MessageView& message, std::string_view text, const ParseOptions& options) {
  // The index holds offsets of 32 bits.
  const std::size_t most = std::min<std::size_t>(options.max_bytes, std::numeric_limits<std::int32_t>::max());
  Reader in(text, options.mode);
  // Empty lines before the start line are ignored (RFC 3261 7.5).
  while (in.at != in.end && (*in.at == '\r' || *in.at == '\n')) ++in.at;
  const auto skipped = text.size() - static_cast<std::size_t>(in.end - in.at);

  if (text.size() > most) return malformed(detail::too_large, most);
  if (in.at == in.end) return malformed("the message is empty", skipped);
  if (!dispatch(in, options, message)) return in.error(text.data());
  if (options.mode != Mode::Strict) return {};
  const auto checked = MessageAccess::check_strictly(message);
  return checked ? checked : malformed(checked.error().cause, skipped + checked.error().offset);
}

bool is_available(Scanner scanner) {
#if defined(GM_SIP_X86)
  if (scanner == Scanner::Sse2 || (scanner == Scanner::Avx2 && has_avx2())) return true;
#elif defined(GM_SIP_NEON)
  if (scanner == Scanner::Neon) return true;
#endif
  return scanner == Scanner::Best || scanner == Scanner::Portable;
}

Parsed<MessageView> parse(std::string_view text, const ParseOptions& options) {
  Parsed<MessageView> message;
  if (const auto done = detail::parse_into(*message, text, options); !done)
    message = tl::unexpected(done.error());
  return message;
}

}  // namespace gm::sip
