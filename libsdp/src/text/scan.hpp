// Reading fields from one line.
#pragma once

#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <string_view>

#include "gm/platform/bytes.hpp"

namespace gm::sdp::detail {

constexpr bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

constexpr bool is_digit(char c) {
  return static_cast<unsigned char>(c - '0') < 10;
}

/// Nearly every peer writes a name in its usual case, which a few word compares confirm.
inline bool is_named(std::string_view text, std::string_view name) {
  return text.size() == name.size() &&
         (std::memcmp(text.data(), name.data(), name.size()) == 0 || iequals(text, name));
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
    if (rest().size() < text.size() || std::memcmp(at_, text.data(), text.size()) != 0) return false;
    at_ += text.size();
    return true;
  }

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
    const char* const from = at_;
    while (!done() && is_blank(*at_)) ++at_;
    return at_ != from || done();
  }

  /// Up to the next blank; the blanks are skipped.
  std::string_view word() {
    const std::string_view text = until(' ');
    gap();
    return text;
  }

  /// Up to the next blank or `stop`.
  std::string_view until(char stop) {
    const char* const from = at_;
    while (!done() && static_cast<unsigned char>(*at_) > ' ' && *at_ != stop) ++at_;
    return {from, static_cast<std::size_t>(at_ - from)};
  }

  /// Digits whose value is at most `most`. `out` is left alone if there are none or it is more.
  template <class T>
  bool number(T& out, std::uint64_t most = std::numeric_limits<T>::max()) {
    static_assert(sizeof(T) <= 4);
    if (done() || !is_digit(*at_)) return false;
    std::uint64_t value = 0;
    do {
      value = value * 10 + static_cast<unsigned>(*at_++ - '0');
      if (value > most) return false;
    } while (!done() && is_digit(*at_));
    out = static_cast<T>(value);
    return true;
  }

  /// Any number of digits, modulo 2^64.
  bool long_number(std::uint64_t& out) {
    const char* const from = at_;
    std::uint64_t value = 0;
    while (!done() && is_digit(*at_)) value = value * 10 + static_cast<unsigned>(*at_++ - '0');
    out = value;
    return at_ != from;
  }

 private:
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
