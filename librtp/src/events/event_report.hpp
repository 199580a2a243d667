// Telephone events: their codes, and the four bytes that report one (RFC 4733 2.3).
#pragma once

#include <array>
#include <optional>

#include "gm/platform/bytes.hpp"
#include "gm/rtp/media_events.hpp"
#include "gm/rtp/tone.hpp"

namespace gm::rtp::detail {

/// A longer event is sent in segments (RFC 4733 2.5.1.3).
inline constexpr std::uint32_t longest_segment = 0xFFFF;

struct EventReport {
  static constexpr std::size_t size = 4;
  static EventReport read(const std::uint8_t* at);
  std::array<std::uint8_t, size> write() const;

  std::uint8_t code = 0;
  bool end = false;
  Dbm0 level;
  std::uint16_t duration = 0;
};

/// RFC 4733 3.2. Lower-case letters count as upper-case ones.
std::optional<std::uint8_t> code_of_key(char key);
/// Zero if the code is no key's.
char key_of_code(std::uint8_t code);
/// The codes of RFC 4734 that announce a fax machine or a modem.
std::optional<DataTone> data_tone_of_code(std::uint8_t code);
/// What an event sounds like, if it is a key, CNG or an answer tone.
std::optional<Tone> tone_of_code(std::uint8_t code, Dbm0 level);

}  // namespace gm::rtp::detail
