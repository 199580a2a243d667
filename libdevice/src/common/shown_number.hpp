// A party's number as a telephone displays it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace gm::device {

struct ShownNumber {
  enum class Form : std::uint8_t {
    AsItCame,
    National,       ///< Without the trunk prefix 0.
    International,  ///< Starting with the country code.
  };
  Form form = Form::AsItCame;
  std::string keys{};  ///< Digits, `*` and `#`. Empty for what has other characters, such as an alias.

  /// As it is dialled, with 0 or 00 before it.
  std::string with_prefix() const;
};

/// A number that is not valid keeps all its digits, so that it is not taken for another one (SVC-8).
ShownNumber shown_number(std::string_view number, std::string_view country_code);

}  // namespace gm::device
