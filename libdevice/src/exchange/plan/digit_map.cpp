#include "exchange/plan/digit_map.hpp"

#include "gm/platform/detail/text.hpp"

namespace gm::device {
namespace {

constexpr std::size_t longest_digit_map = 4096;

bool is_map_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Reads the inside of `[2-57]`. Zero if it is malformed or empty.
unsigned digits_of_set(std::string_view set) {
  unsigned bits = 0;
  while (!set.empty()) {
    const bool is_range = set.size() >= 3 && set[1] == '-';
    const char last = is_range ? set[2] : set[0];
    if (!is_map_digit(set[0]) || !is_map_digit(last) || last < set[0]) return 0;
    for (char digit = set[0]; digit <= last; ++digit) bits |= 1U << (digit - '0');
    set.remove_prefix(is_range ? 3 : 1);
  }
  return bits;
}

}  // namespace

Result<DigitMap> DigitMap::parse(std::string_view text) {
  if (text.size() > longest_digit_map)
    return fail(Errc::LimitExceeded, "a digit map has at most 4096 characters");
  const auto error = [](std::string_view cause, std::size_t at) { return fail(ParseError{cause, at}); };
  const bool in_brackets = text.starts_with('(') && text.ends_with(')');
  const std::size_t end = text.size() - (in_brackets ? 1 : 0);
  DigitMap map;
  if (text.empty()) return map;
  map.patterns_.emplace_back();
  for (std::size_t at = in_brackets ? 1 : 0; at < end; ++at) {
    Pattern& pattern = map.patterns_.back();
    const char c = text[at];
    if (is_map_digit(c)) {
      pattern.push_back({1U << (c - '0')});
    } else if (c == 'x' || c == 'X') {
      pattern.push_back({(1U << timer_bit) - 1});
    } else if (c == 'T') {
      pattern.push_back({1U << timer_bit});
    } else if (c == '[') {
      const std::size_t close = text.find(']', at);
      const unsigned digits = close < end ? digits_of_set(text.substr(at + 1, close - at - 1)) : 0;
      if (digits == 0) return error("a set in a digit map is digits and ranges, such as [2-57]", at);
      pattern.push_back({digits});
      at = close;
    } else if (c != '.' && c != '|' && c != ' ') {
      return error("a digit map has digits, 'x', sets, '.', 'T' and '|'", at);
    } else if (c != ' ' && pattern.empty()) {
      return error("a pattern of the digit map has no digit before this", at);
    } else if (c == '.') {
      pattern.back().repeats = true;
    } else if (c == '|') {
      map.patterns_.emplace_back();
    }
  }
  if (map.patterns_.back().empty()) return error("the digit map ends with an empty pattern", end);
  return map;
}

std::vector<bool> DigitMap::places_after(const Pattern& pattern, std::string_view digits) {
  const auto skip_repeats = [&](std::vector<bool>& places) {
    for (std::size_t at = 0; at < pattern.size(); ++at) {
      if (places[at] && pattern[at].repeats) places[at + 1] = true;
    }
  };
  std::vector<bool> places(pattern.size() + 1);
  places[0] = true;
  skip_repeats(places);
  for (const char digit : digits) {
    std::vector<bool> next(places.size());
    for (std::size_t at = 0; at < pattern.size(); ++at) {
      if (places[at] && pattern[at].accepts[digit - '0']) next[pattern[at].repeats ? at : at + 1] = true;
    }
    skip_repeats(next);
    places = std::move(next);
  }
  return places;
}

bool DigitMap::is_complete(std::string_view digits) const {
  if (!gm::detail::only_digits(digits)) return false;
  bool matched = false;
  for (const Pattern& pattern : patterns_) {
    const std::vector<bool> places = places_after(pattern, digits);
    for (std::size_t at = 0; at < pattern.size(); ++at) {
      if (places[at]) return false;
    }
    matched = matched || places.back();
  }
  return matched;
}

}  // namespace gm::device
