// The name tables, in the form that the scanners compare against.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "gm/sip/names.hpp"

namespace gm::sip::detail {

/// This is longer than any known name, and a whole number of vectors.
inline constexpr std::size_t name_capacity = 32;

struct alignas(name_capacity) HeaderName {
  std::array<char, name_capacity - 3> text;  ///< Canonical, padded with zeros.
  char compact;
  Occurrence occurrence;
  std::uint8_t size;
};

/// Ends with an empty entry for HeaderId::Unknown.
extern const std::array<HeaderName, header_count + 1> header_names;

/// An open hash table of the full names, in which HeaderId::Unknown marks a free slot.
inline constexpr std::size_t name_slot_count = 512;
extern const std::array<HeaderId, name_slot_count> name_slots;
/// The compact names, indexed by the low five bits of the letter.
extern const std::array<HeaderId, 32> compact_ids;

/// Hashes a name's first two letters in any case, its last, and its size. Any odd factor works; this
/// one leaves the known names with few collisions.
constexpr std::size_t name_hash(const char* name, std::size_t size) {
  const auto at = [name](std::size_t i) { return std::uint32_t{static_cast<unsigned char>(name[i])}; };
  const std::uint32_t letters = (at(0) | at(1) << 8 | at(size - 1) << 16) & 0x1F1F1F;
  return (letters * 32 + static_cast<std::uint32_t>(size)) * 0xFB42D669 >> 23;
}

inline HeaderId compact_id(char letter) {
  const int lower = letter | 0x20;
  return lower >= 'a' && lower <= 'z' ? compact_ids[lower & 31] : HeaderId::Unknown;
}

/// With a constant `word`, this is one or two loads.
inline bool same(std::string_view text, std::string_view word) {
  return text.size() == word.size() && std::memcmp(text.data(), word.data(), word.size()) == 0;
}

inline Method method_of(std::string_view name) {
  switch (name.size()) {
    case 3: return same(name, "ACK") ? Method::Ack : same(name, "BYE") ? Method::Bye : Method::Unknown;
    case 4: return same(name, "INFO") ? Method::Info : Method::Unknown;
    case 5:
      return same(name, "PRACK") ? Method::Prack : same(name, "REFER") ? Method::Refer : Method::Unknown;
    case 6:
      if (same(name, "INVITE")) return Method::Invite;
      if (same(name, "UPDATE")) return Method::Update;
      if (same(name, "NOTIFY")) return Method::Notify;
      return same(name, "CANCEL") ? Method::Cancel : Method::Unknown;
    case 7:
      if (same(name, "OPTIONS")) return Method::Options;
      if (same(name, "MESSAGE")) return Method::Message;
      return same(name, "PUBLISH") ? Method::Publish : Method::Unknown;
    case 8: return same(name, "REGISTER") ? Method::Register : Method::Unknown;
    case 9: return same(name, "SUBSCRIBE") ? Method::Subscribe : Method::Unknown;
    default: return Method::Unknown;
  }
}

}  // namespace gm::sip::detail
