/// @file
/// The parser (RFC 8866). It allocates nothing: every view points into the text, which must outlive it.
#pragma once

#include <chrono>
#include <span>

#include "gm/platform/address.hpp"
#include "gm/platform/limits.hpp"
#include "gm/sdp/types.hpp"

namespace gm::sdp {

/// The attributes that the parser knows by name. All others are Unknown, and stay readable through Lines.
enum class Attribute : std::uint8_t {
  // clang-format off
  Unknown,
  Cat, Keywds, Tool, Ptime, Maxptime, Recvonly, Sendrecv, Sendonly, Inactive, Orient, Type, Charset, Sdplang,
  Lang, Framerate, Quality, Fmtp, Rtpmap,          // RFC 8866
  Curr, Des, Conf,                                 // RFC 3312
  Mid, Group, Setup, Connection, Candidate,        // grouping, TCP media, ICE
  Floorctrl, Confid, Userid, Floorid, RtcpFb,      // floor control, RTCP feedback
  Csup, Creq, Acap, Tcap, Pcfg, Acfg, Ccap,        // RFC 5939 and its extensions
  Rtcp, RtcpMux, Maxprate, Gpmd, Crypto,
  E2ae,                                            // a=3ge2ae
  // clang-format on
};
inline constexpr std::size_t attribute_count = static_cast<std::size_t>(Attribute::E2ae) + 1;

/// The name on the wire; empty for Unknown.
std::string_view to_string(Attribute attribute);
/// Ignores case.
Attribute attribute_named(std::string_view name);

/// Which line types and attributes occur, as two words of bits.
struct Presence {
  std::uint32_t line_types = 0;  ///< Bit 0 is `a=`, bit 25 is `z=`.
  std::uint64_t attributes = 0;  ///< Bit N is the Attribute with the value N.

  constexpr bool has(char type) const {
    return type >= 'a' && type <= 'z' && (line_types >> (type - 'a') & 1);
  }
  constexpr bool has(Attribute attribute) const { return attributes >> static_cast<unsigned>(attribute) & 1; }
};

/// One line. In an `a=` line, `name` stands before the colon and `value` after it; others have no name.
struct Line {
  char type = 0;
  std::string_view name;
  std::string_view value;
};

/// Walks the lines of any text, and skips what is not a line: `while (auto line = lines.next()) ...`
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}
  std::optional<Line> next();

 private:
  std::string_view rest_;
};

struct Origin {
  std::string_view user;
  std::string_view session_id;  ///< As text: peers send leading zeros, and more than 64 bits.
  std::uint64_t version = 0;    ///< Modulo 2^64.
  std::string_view host;
};

/// A `c=` line.
struct Connection {
  std::string_view host;             ///< Without TTL and count. Empty if there is no such line.
  std::optional<IpAddress> address;  ///< None if the host is a name, or the network is not IN.
};

/// A payload type of an `m=` line with its rtpmap, fmtp and gpmd. A static type needs no rtpmap.
struct Format {
  std::string_view encoding;  ///< Empty if nothing defines the type.
  std::string_view parameters;
  std::uint32_t clock_rate = 0;
  PayloadType payload_type;
  std::uint8_t channels = 1;
  bool voice_band_data = false;  ///< `a=gpmd:N vbd=yes` (V.152).
};

/// A crypto attribute (RFC 4568), split into its fields. See parse_keys.
struct Crypto {
  std::uint32_t tag = 0;
  std::optional<CryptoSuite> suite;  ///< None for one that we lack.
  std::string_view key_parameters;
  std::string_view session_parameters;
};

/// What the session level and a media description have in common.
struct Section {
  std::string_view text;  ///< All its lines.
  Presence present;       ///< In this section alone.
  Connection connection;  ///< A media description inherits the session's.
  Bandwidth bandwidth;    ///< Not inherited.
  /// This and the next two are inherited too. Zero stands for "not given".
  Direction direction = Direction::SendRecv;
  std::chrono::duration<std::uint16_t, std::milli> ptime{0};
  std::chrono::duration<std::uint16_t, std::milli> maxptime{0};
  std::uint32_t maxprate = 0;  ///< Packets a second, rounded up (RFC 3890).

  /// The value of the first attribute of that name in this section; empty for a flag.
  std::optional<std::string_view> attribute(std::string_view name) const;
};

struct Media : Section {
  MediaType type = MediaType::Other;
  Transport transport = Transport::Other;
  Port port;  ///< Zero: refused or removed.
  std::uint16_t port_count = 1;
  std::string_view type_name;
  std::string_view transport_name;
  std::string_view format_list;     ///< As written, such as "8 101" or "t38".
  std::span<const Format> formats;  ///< For RTP only; in the line's order, each number once.
  std::span<const Crypto> crypto;
  std::optional<Port> rtcp_port;  ///< `a=rtcp` (RFC 3605).
  std::optional<IpAddress> rtcp_address;
  PreconditionTable qos;
  /// Preconditions of types other than "qos", taken together, and the name of one of those types.
  PreconditionTable other_preconditions;
  std::string_view other_precondition_type;
};

namespace detail {
class Parser;

/// Room for N values, of which only those in use are ever touched.
template <class T, std::size_t N>
struct Pool {
  Pool() {}  // Not defaulted, which would clear every item.
  union {
    T items[N];
  };
  std::size_t size = 0;
};
}  // namespace detail

/// A parsed description; its Section is the session level. It is large (some 15 kB) and meant for the stack.
class Description : public Section {
 public:
  /// The most that one description can hold, whatever Limits says.
  static constexpr std::size_t max_media = 32, max_formats = 128, max_crypto = 32;

  Description();
  Description(const Description& other);
  Description& operator=(const Description& other);

  std::span<const Media> media() const { return {media_.items, media_.size}; }
  /// What occurs at any level.
  Presence present_anywhere() const;

  Origin origin;
  std::string_view name;
  std::uint64_t start_time = 0;  ///< Of the first `t=` line.
  std::uint64_t stop_time = 0;
  /// The first optional line that was ignored for a bad value. A strict caller treats it as an error.
  std::optional<ParseError> first_ignored;

 private:
  friend class detail::Parser;
  detail::Pool<Media, max_media> media_;
  detail::Pool<Format, max_formats> formats_;
  detail::Pool<Crypto, max_crypto> crypto_;
};

/// Needs `v=0` first, an `o=` line, sound `m=` and `c=` lines, and a connection for each stream in use. It
/// forgives LF line ends, a missing last one, empty lines, extra blanks, any order within a section, any case
/// in names, and missing `s=` and `t=` lines. No value holds CR, LF or NUL.
Parsed<Description> parse(std::string_view text, const Limits& limits = {});

}  // namespace gm::sdp
