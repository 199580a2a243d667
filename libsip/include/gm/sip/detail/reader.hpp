/// @file
/// What the templates of headers.hpp and message.hpp need of the grammar. Included by headers.hpp only.
#pragma once

namespace gm::sip::detail {

/// A place in a header value. After a failure, `at` is where it happened.
struct Reader {
  Reader() = default;
  Reader(std::string_view text, Mode mode)
      : at(text.data() ? text.data() : ""), end(at + text.size()), limit(end), strict(mode == Mode::Strict) {}

  tl::unexpected<ParseError> error(const char* origin) const {
    return malformed(cause, origin ? static_cast<std::size_t>(at - origin) : 0);
  }

  const char* at = nullptr;
  const char* end = nullptr;
  const char* limit = nullptr;  ///< The end of the input: a vector may be loaded from anywhere before it.
  const char* cause = nullptr;
  bool strict = false;
  bool in_list = false;  ///< A comma ends a bare URI.
};

// Each reads one value into a default-constructed `out`, and stops behind it.
bool read(Reader& in, Auth& out);
bool read(Reader& in, AuthInfo& out);
bool read(Reader& in, CallId& out);
bool read(Reader& in, Contact& out);
bool read(Reader& in, CSeq& out);
bool read(Reader& in, Date& out);
bool read(Reader& in, DialogRef& out);
bool read(Reader& in, Event& out);
bool read(Reader& in, Identity& out);
bool read(Reader& in, MediaType& out);
bool read(Reader& in, MinSe& out);
bool read(Reader& in, NameAddr& out);
bool read(Reader& in, Number& out);
bool read(Reader& in, Params& out);
bool read(Reader& in, Privacy& out);
bool read(Reader& in, RAck& out);
bool read(Reader& in, Reason& out);
bool read(Reader& in, RetryAfter& out);
bool read(Reader& in, Seconds& out);
bool read(Reader& in, SessionExpires& out);
bool read(Reader& in, SubscriptionState& out);
bool read(Reader& in, Text& out);
bool read(Reader& in, Timestamp& out);
bool read(Reader& in, Token& out);
bool read(Reader& in, TokenParams& out);
bool read(Reader& in, Uri& out);
bool read(Reader& in, Version& out);
bool read(Reader& in, Via& out);
bool read(Reader& in, Warning& out);

void skip_space(Reader& in);
/// Steps over white space and, in a list, the comma before the next value. Fails on anything else.
bool skip_separator(Reader& in);

inline bool end_value(Reader& in) {
  return in.at == in.end || skip_separator(in);
}

template <HeaderId id>
struct HeaderTraits;

#define GM_SIP_ROW(id, name, compact, type, count)                         \
  template <>                                                              \
  struct HeaderTraits<HeaderId::id> {                                      \
    using Value = type;                                                    \
    static constexpr bool is_list = Occurrence::count >= Occurrence::List; \
  };
GM_SIP_HEADER_TABLE(GM_SIP_ROW)
#undef GM_SIP_ROW

}  // namespace gm::sip::detail
