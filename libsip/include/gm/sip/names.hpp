/// @file
/// The methods and headers that the library knows by name.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string_view>

#include "gm/sip/detail/header_table.hpp"

namespace gm::sip {

enum class Method : std::uint8_t {
  Ack,
  Bye,
  Cancel,
  Info,
  Invite,
  Message,
  Notify,
  Options,
  Prack,
  Publish,
  Refer,
  Register,
  Subscribe,
  Update,
  Unknown,
};

/// Known methods have the values below this.
inline constexpr std::size_t method_count = static_cast<std::size_t>(Method::Unknown);

/// `INVITE`. Empty for Method::Unknown.
std::string_view to_string(Method method);
/// Method names are case-sensitive (RFC 3261 7.1).
Method method_named(std::string_view name);

/// One value for each row of detail/header_table.hpp: `HeaderId::CallId`, `HeaderId::PEarlyMedia`, ...
enum class HeaderId : std::uint8_t {
#define GM_SIP_ROW(id, name, compact, type, count) id,
  GM_SIP_HEADER_TABLE(GM_SIP_ROW)
#undef GM_SIP_ROW
      Unknown,
};

/// Known headers have the values below this.
inline constexpr std::size_t header_count = static_cast<std::size_t>(HeaderId::Unknown);

/// The canonical name, `Call-ID`. Empty for HeaderId::Unknown.
std::string_view to_string(HeaderId id);
/// The one-letter name if there is one, else the canonical name.
std::string_view compact_name(HeaderId id);
/// Takes full and compact names in any case.
HeaderId header_named(std::string_view name);

/// How often a header may occur, and whether commas separate its values.
enum class Occurrence : std::uint8_t {
  Once,         ///< One line with one value.
  Lines,        ///< Several lines with one value each, in which commas are ordinary: the digest headers.
  List,         ///< Several lines with one or more values each.
  ListOrEmpty,  ///< A list in which a line may be empty.
};

/// Occurrence::Lines for HeaderId::Unknown.
Occurrence occurrence(HeaderId id);

/// A set of header ids in two words. HeaderId::Unknown can be a member.
class HeaderSet {
 public:
  constexpr HeaderSet() = default;
  constexpr HeaderSet(std::initializer_list<HeaderId> ids) {
    for (const HeaderId id : ids) insert(id);
  }

  constexpr void insert(HeaderId id) { words_[word(id)] |= bit(id); }
  constexpr void erase(HeaderId id) { words_[word(id)] &= ~bit(id); }
  constexpr bool contains(HeaderId id) const { return (words_[word(id)] & bit(id)) != 0; }
  constexpr bool empty() const { return (words_[0] | words_[1]) == 0; }
  /// The member with the lowest value, or HeaderId::Unknown if there is none.
  constexpr HeaderId first() const {
    if (words_[0] != 0) return static_cast<HeaderId>(__builtin_ctzll(words_[0]));
    return words_[1] != 0 ? static_cast<HeaderId>(64 + __builtin_ctzll(words_[1])) : HeaderId::Unknown;
  }

  friend constexpr HeaderSet operator|(HeaderSet a, HeaderSet b) {
    a.words_ = {a.words_[0] | b.words_[0], a.words_[1] | b.words_[1]};
    return a;
  }
  friend constexpr HeaderSet operator&(HeaderSet a, HeaderSet b) {
    a.words_ = {a.words_[0] & b.words_[0], a.words_[1] & b.words_[1]};
    return a;
  }
  /// The members of `a` that are not in `b`.
  friend constexpr HeaderSet operator-(HeaderSet a, HeaderSet b) {
    a.words_ = {a.words_[0] & ~b.words_[0], a.words_[1] & ~b.words_[1]};
    return a;
  }
  friend constexpr bool operator==(const HeaderSet&, const HeaderSet&) = default;

 private:
  static_assert(header_count < 128);
  static constexpr std::size_t word(HeaderId id) { return static_cast<std::size_t>(id) / 64; }
  static constexpr std::uint64_t bit(HeaderId id) { return 1ULL << (static_cast<unsigned>(id) % 64); }

  std::array<std::uint64_t, 2> words_{};
};

}  // namespace gm::sip
