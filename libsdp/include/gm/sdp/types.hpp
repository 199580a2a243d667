/// @file
/// The small values that descriptions and negotiation share.
#pragma once

#include <array>
#include <bitset>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gm/platform/result.hpp"

namespace gm::sdp {

/// An RTP payload type number, 0 to 127.
struct PayloadType {
  std::uint8_t value = 0;
  friend auto operator<=>(const PayloadType&, const PayloadType&) = default;
};

/// A set of the two directions, as seen by the side that states it.
enum class Direction : std::uint8_t { Inactive = 0, SendOnly = 1, RecvOnly = 2, SendRecv = 3 };

constexpr Direction operator&(Direction a, Direction b) {
  return static_cast<Direction>(static_cast<unsigned>(a) & static_cast<unsigned>(b));
}
constexpr Direction operator|(Direction a, Direction b) {
  return static_cast<Direction>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}
constexpr bool sends(Direction d) {
  return (d & Direction::SendOnly) != Direction::Inactive;
}
constexpr bool receives(Direction d) {
  return (d & Direction::RecvOnly) != Direction::Inactive;
}
/// The same directions as the other side sees them.
constexpr Direction reversed(Direction d) {
  return static_cast<Direction>((sends(d) ? 2 : 0) | (receives(d) ? 1 : 0));
}
/// The attribute's name, such as "sendonly".
std::string_view to_string(Direction direction);

enum class MediaType : std::uint8_t { Audio, Video, Image, Other };

/// The protocol of an `m=` line.
enum class Transport : std::uint8_t { RtpAvp, RtpSavp, OtherRtp, Other };

/// The `b=` lines of one level.
struct Bandwidth {
  std::optional<std::uint32_t> as{};    ///< kbit/s, with IP, UDP and RTP headers.
  std::optional<std::uint32_t> ct{};    ///< kbit/s, for the whole conference.
  std::optional<std::uint32_t> tias{};  ///< bit/s, payload only (RFC 3890).
  std::optional<std::uint32_t> rs{};    ///< bit/s of RTCP for senders (RFC 3556).
  std::optional<std::uint32_t> rr{};    ///< bit/s of RTCP for receivers.
  friend bool operator==(const Bandwidth&, const Bandwidth&) = default;
};

/// Telephone event codes (RFC 4733): bit N stands for event N.
using EventSet = std::bitset<256>;
/// The sixteen DTMF keys, which is also what a missing list means.
inline constexpr EventSet dtmf_events{0xffff};
/// Reads a list such as "0-15,32-36,49".
Parsed<EventSet> parse_events(std::string_view list);
std::string to_string(const EventSet& events);

/// One status type of a precondition (RFC 3312 5.1). Each member is the set of directions that it holds for.
struct PreconditionStatus {
  bool present = false;
  Direction current = Direction::Inactive;
  Direction mandatory = Direction::Inactive;
  Direction optional = Direction::Inactive;
  Direction confirm = Direction::Inactive;

  bool met() const { return (current & mandatory) == mandatory; }
  friend bool operator==(const PreconditionStatus&, const PreconditionStatus&) = default;
};

/// The status table of one precondition type, as seen by the side that states it.
struct PreconditionTable {
  PreconditionStatus e2e;
  PreconditionStatus local;
  PreconditionStatus remote;

  bool present() const { return e2e.present || local.present || remote.present; }
  bool met() const { return e2e.met() && local.met() && remote.met(); }
  friend bool operator==(const PreconditionTable&, const PreconditionTable&) = default;
};

enum class CryptoSuite : std::uint8_t { AesCm128HmacSha1Tag80, AesCm128HmacSha1Tag32 };
/// The name in RFC 4568, such as "AES_CM_128_HMAC_SHA1_80".
std::string_view to_string(CryptoSuite suite);

/// One `inline:` key (RFC 4568 6.1).
struct MasterKey {
  std::array<std::uint8_t, 30> key_and_salt{};
  std::uint8_t mki_length = 0;  ///< Bytes of MKI in each packet; zero for none.
  std::uint64_t mki = 0;
  std::uint64_t lifetime = 0;  ///< Packets; zero for the suite's default.
  friend bool operator==(const MasterKey&, const MasterKey&) = default;
};

/// Reads the key parameters of a crypto attribute of either CryptoSuite: at most 16 keys.
Parsed<std::vector<MasterKey>> parse_keys(std::string_view key_parameters);

/// The value of `name` in format parameters such as "mode-set=0,1; octet-align=1", whatever its case. It is
/// empty if the name stands alone.
std::optional<std::string_view> find_parameter(std::string_view parameters, std::string_view name);

}  // namespace gm::sdp
