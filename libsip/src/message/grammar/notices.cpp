// Readers for the headers with a grammar all of their own: Date, Retry-After, Warning, Timestamp,
// MIME-Version.
#include "message/grammar/values.hpp"

namespace gm::sip::detail {
namespace {

/// The place of a three-letter name in a string of such names, or -1.
int index_of_name(std::string_view names, std::string_view name) {
  for (std::size_t i = 0; i < names.size(); i += 3) {
    if (iequals({names.data() + i, 3}, name)) return static_cast<int>(i / 3);
  }
  return -1;
}

/// RFC 4475 3.1.2.12 lets a receiver convert the zones of RFC 822 5.
std::optional<std::chrono::minutes> zone_offset(std::string_view zone) {
  if (iequals(zone, "UT") || iequals(zone, "UTC")) return std::chrono::minutes(0);
  if (const int i = index_of_name("EDTESTCDTCSTMDTMSTPDTPST", zone); i >= 0) {
    return std::chrono::hours(-4 - (i + 1) / 2);
  }
  if (zone.size() != 5 || (zone[0] != '+' && zone[0] != '-')) return std::nullopt;
  const auto digits = to_number(zone.substr(1));
  if (!digits) return std::nullopt;
  return std::chrono::minutes(static_cast<int>(*digits / 100 * 60 + *digits % 100) *
                              (zone[0] == '-' ? -1 : 1));
}

/// Takes the fields of a date one after the other. Once one is wrong, good() stays false.
class DateFields {
 public:
  explicit DateFields(Reader& in) : in_(in), p_(in.at) {}

  bool good() const { return good_; }
  const char* place() const { return p_; }

  int name(std::string_view names) {
    const int index = in_.end - p_ >= 3 ? index_of_name(names, {p_, 3}) : -1;
    good_ &= index >= 0;
    if (index >= 0) p_ += 3;
    return index;
  }

  int number(int width, int most) {
    int value = 0;
    int digits = 0;
    for (; digits < width && is_digit(Rules::peek(in_, p_)); ++digits) value = value * 10 + (*p_++ - '0');
    good_ &= value <= most && (digits == width || (digits == width - 1 && width == 2 && !in_.strict));
    return value;
  }

  void literal(char c) {
    const char* next = c == ' ' ? Rules::space(in_, p_) : p_ + (Rules::peek(in_, p_) == c ? 1 : 0);
    good_ &= next != p_;
    p_ = next;
  }

 private:
  Reader& in_;
  const char* p_;
  bool good_ = true;
};

// comment = LPAREN *(ctext / quoted-pair / comment) RPAREN
const char* read_comment(Reader& in, const char* start, std::string_view& out) {
  std::size_t depth = 0;
  for (const char* p = start; p && p != in.end;) {
    if (*p == '(') ++depth;
    if (*p == ')' && --depth == 0) {
      out = view(start + 1, p);
      return p + 1;
    }
    p = skip_quoted_special(in, p);
  }
  return reject(in, start, "bad comment");
}

// *(DIGIT) [ "." *(DIGIT) ]
const char* read_decimal(const Reader& in, const char* start, std::string_view& out) {
  const char* p = start;
  while (is_digit(Rules::peek(in, p))) ++p;
  if (Rules::peek(in, p) == '.') ++p;
  while (is_digit(Rules::peek(in, p))) ++p;
  out = view(start, p);
  return p;
}

}  // namespace

// rfc1123-date = wkday "," SP 2DIGIT SP month SP 4DIGIT SP 2DIGIT ":" 2DIGIT ":" 2DIGIT SP "GMT"
bool read(Reader& in, Date& out) {
  namespace chrono = std::chrono;
  DateFields fields(in);
  fields.name("MonTueWedThuFriSatSun");
  fields.literal(',');
  fields.literal(' ');
  const chrono::day day(fields.number(2, 31));
  fields.literal(' ');
  const chrono::month month(fields.name("JanFebMarAprMayJunJulAugSepOctNovDec") + 1);
  fields.literal(' ');
  const chrono::year_month_day date(chrono::year(fields.number(4, 9999)), month, day);
  fields.literal(' ');
  Seconds time = chrono::hours(fields.number(2, 23));
  fields.literal(':');
  time += chrono::minutes(fields.number(2, 59));
  fields.literal(':');
  time += Seconds(fields.number(2, 59));
  fields.literal(' ');
  if (!fields.good() || !date.ok()) return advance(in, reject(in, in.at, "bad date"));

  const std::string_view zone = view(fields.place(), Rules::span<Chars::Token>(in, fields.place()));
  if (!named(zone, "gmt")) {
    const auto offset = zone_offset(zone);
    if (!offset || in.strict) return advance(in, reject(in, zone.data(), "the time zone is not GMT"));
    time -= *offset;
  }
  out.time = chrono::sys_days(date) + time;
  return advance(in, zone.data() + zone.size());
}

// Retry-After = delta-seconds [ comment ] *( SEMI retry-param )
bool read(Reader& in, RetryAfter& out) {
  if (!read(in, out.delay)) return false;
  const char* comment = Rules::space(in, in.at);
  const char* p = Rules::peek(in, comment) == '(' ? read_comment(in, comment, out.comment) : in.at;
  return advance(in, read_params(in, p, out.params, [&](const Param& param) {
                   return !named(param.name, "duration") || to_seconds(in, param.value, out.duration);
                 }));
}

// warning-value = 3DIGIT SP ( hostport / pseudonym ) SP quoted-string
bool read(Reader& in, Warning& out) {
  std::uint64_t code = 0;
  const char* end = Rules::number(in, in.at, code);
  if (!end || end - in.at != 3) return advance(in, reject(in, in.at, "a warning code has three digits"));
  out.code = static_cast<int>(code);
  const char* agent = Rules::space(in, end);
  const char* p = agent;
  while (p != in.end && (is(*p, Chars::Token) || *p == ':' || *p == '[' || *p == ']')) ++p;
  if (agent == end || p == agent) return advance(in, reject(in, agent, "missing warning agent"));
  out.agent = view(agent, p);
  p = Rules::space(in, p);
  return advance(
      in, Rules::peek(in, p) == '"' ? Rules::quoted(in, p, out.text) : reject(in, p, "missing warning text"));
}

bool read(Reader& in, Timestamp& out) {
  if (!is_digit(Rules::peek(in, in.at))) return advance(in, reject(in, in.at, "expected a number"));
  const char* end = read_decimal(in, in.at, out.time);
  const char* delay = Rules::space(in, end);
  return advance(in, delay == end ? end : read_decimal(in, delay, out.delay));
}

bool read(Reader& in, Version& out) {
  if (!read(in, out.major_number)) return false;
  const char* minor = Rules::peek(in, in.at) == '.' ? in.at + 1 : reject(in, in.at, "bad version");
  return advance(in, minor) && read(in, out.minor_number);
}

}  // namespace gm::sip::detail
