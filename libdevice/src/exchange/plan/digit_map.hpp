// Patterns of numbers that need no wait for a further digit, in the syntax of RFC 3435 2.1.5.
#pragma once

#include <bitset>
#include <string_view>
#include <vector>

#include "gm/platform/result.hpp"

namespace gm::device {

class DigitMap {
 public:
  /// An empty text makes a map that matches nothing. A pattern with `T` ends by the timer, and so never
  /// early.
  static Result<DigitMap> parse(std::string_view text);

  /// A pattern matches all of `digits`, and none could match them with one more.
  bool is_complete(std::string_view digits) const;

 private:
  static constexpr std::size_t timer_bit = 10;
  struct Item {
    std::bitset<timer_bit + 1> accepts;  ///< The digits, and the timer.
    bool repeats = false;                ///< Any number of times, also none.
  };
  using Pattern = std::vector<Item>;

  /// For each place in the pattern, its end too, whether `digits` can lead there.
  static std::vector<bool> places_after(const Pattern& pattern, std::string_view digits);

  std::vector<Pattern> patterns_;
};

}  // namespace gm::device
