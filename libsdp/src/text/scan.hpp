// Reading fields from one line.
#pragma once

#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <string_view>

#include "gm/platform/bytes.hpp"

namespace gm::sdp::detail {

/// Control characters count too, so that every byte is either a blank or part of a word.
constexpr bool is_blank(char c) {
  return static_cast<unsigned char>(c) <= ' ';
}

template <class Word>
bool same_word(const char* a, const char* b) {
  Word x = 0;
  Word y = 0;
  std::memcpy(&x, a, sizeof x);
  std::memcpy(&y, b, sizeof y);
  return x == y;
}

/// For a literal this folds into a compare or two, where memcmp would often stay a call.
inline bool begins_with(const char* at, std::string_view text) {
  const std::size_t size = text.size();
  const char* const bytes = text.data();
  if (size > 16 || size < 2) return std::memcmp(at, bytes, size) == 0;
  const auto both_ends = [&]<class Word>(Word) {
    return same_word<Word>(at, bytes) &&
           same_word<Word>(at + size - sizeof(Word), bytes + size - sizeof(Word));
  };
  return size >= 8   ? both_ends(std::uint64_t{})
         : size >= 4 ? both_ends(std::uint32_t{})
                     : both_ends(std::uint16_t{});
}

/// Nearly every peer writes a name in its usual case, which a few word compares confirm.
inline bool is_named(std::string_view text, std::string_view name) {
  const char* const bytes = text.data();
  return text.size() == name.size() && (begins_with(bytes, name) || iequals(text, name));
}

inline std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Removes the first item of a list from it, and returns that item without blanks around it.
inline std::string_view take_item(std::string_view& list, char separator) {
  const std::size_t at = list.find(separator);
  const std::string_view item = list.substr(0, at);
  list.remove_prefix(at == std::string_view::npos ? list.size() : at + 1);
  return trimmed(item);
}

class Scanner {
 public:
  Scanner(const char* begin, const char* end) : at_(begin), end_(end) {}
  explicit Scanner(std::string_view text) : Scanner(text.data(), text.data() + text.size()) {}

  const char* position() const { return at_; }
  bool done() const { return at_ == end_; }
  std::string_view rest() const { return {at_, static_cast<std::size_t>(end_ - at_)}; }

  bool take(char c) {
    if (done() || *at_ != c) return false;
    ++at_;
    return true;
  }

  /// Exactly these bytes.
  bool take(std::string_view text) {
    if (rest().size() < text.size() || !begins_with(at_, text)) return false;
    at_ += text.size();
    return true;
  }

  /// Whether exactly these bytes are left.
  bool is(std::string_view text) const { return rest().size() == text.size() && begins_with(at_, text); }

  /// This whole word in any case, and the blanks after it.
  bool take_word(std::string_view name) {
    const std::size_t size = name.size();
    if (rest().size() < size || (*at_ | 0x20) != (name[0] | 0x20) || !is_named({at_, size}, name))
      return false;
    if (rest().size() > size && !is_blank(at_[size])) return false;
    at_ += size;
    return gap();
  }

  /// Skips blanks. Returns whether a field ended here.
  bool gap() {
    if (done()) return true;
    if (!is_blank(*at_)) return false;
    do {
      ++at_;
    } while (!done() && is_blank(*at_));
    return true;
  }

  /// Up to the next blank; the blanks are skipped.
  std::string_view word() {
    const char* const from = at_;
    while (!done() && !is_blank(*at_)) ++at_;
    const std::string_view text(from, static_cast<std::size_t>(at_ - from));
    gap();
    return text;
  }

  /// As word(), but quicker if it is the `usual` one.
  std::string_view word_like(std::string_view usual) {
    const char* const from = at_;
    take(usual);
    const std::size_t head = static_cast<std::size_t>(at_ - from);
    return {from, head + word().size()};
  }

  /// Up to the next blank or `stop`.
  std::string_view until(char stop) {
    const char* const from = at_;
    while (!done() && *at_ != stop && !is_blank(*at_)) ++at_;
    return {from, static_cast<std::size_t>(at_ - from)};
  }

  /// Digits whose value is at most `most`. `out` is left alone if there are none or it is more.
  template <class T>
  bool number(T& out, std::uint64_t most = std::numeric_limits<T>::max()) {
    static_assert(sizeof(T) <= 4);
    std::uint64_t value = digit();
    if (value > 9) return false;
    ++at_;
    for (std::uint64_t next = digit(); next <= 9; next = digit()) {
      value = value * 10 + next;
      if (value > most) return false;
      ++at_;
    }
    out = static_cast<T>(value);
    return true;
  }

  /// Any number of digits, modulo 2^64.
  bool long_number(std::uint64_t& out) {
    const char* const from = at_;
    std::uint64_t value = 0;
    for (std::uint64_t next = digit(); next <= 9; ++at_, next = digit()) value = value * 10 + next;
    out = value;
    return at_ != from;
  }

 private:
  /// The value of the next digit; above 9 if there is none.
  std::uint64_t digit() const { return done() ? 10 : std::uint64_t{static_cast<unsigned char>(*at_)} - '0'; }

  const char* at_;
  const char* end_;
};

/// The whole of `text` as a number.
inline std::optional<std::uint32_t> to_number(std::string_view text) {
  Scanner scan(text);
  std::uint32_t value = 0;
  if (!scan.number(value) || !scan.done()) return std::nullopt;
  return value;
}

}  // namespace gm::sdp::detail
