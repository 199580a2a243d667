// Text as people and their editors save it.
#pragma once

#include <span>
#include <string>

#include "gm/platform/result.hpp"

namespace gm::iad {

/// Makes UTF-8 of UTF-8 or UTF-16, with or without a byte-order mark, piece by piece.
class TextDecoder {
 public:
  /// All that is whole so far. No bytes mean the end. It fails for UTF-16 that is broken or cut short.
  Result<std::string> decode(std::string_view bytes);

 private:
  std::string undecoded_;
  std::optional<std::string> encoding_;  ///< Once it is known; empty for UTF-8.
};

/// The file as UTF-8 with LF line ends, from UTF-8 or UTF-16 with or without a byte-order mark.
Result<std::string> read_text_file(const std::string& path);

bool only_digits(std::string_view text);
/// Without spaces, tabs and line ends around it.
std::string_view trim(std::string_view text);

/// With plain spaces and dashes in place of the typographic ones that come with copied text.
std::string plain_punctuation(std::string_view text);
/// A telephone number without the spaces, dashes, slashes and brackets that people write into it.
std::string without_separators(std::string_view number);
std::string lower_case(std::string text);

/// `; did you mean "x"?` if one of `words` is near `word`, and else a list of them all.
std::string suggest(std::string_view word, std::span<const std::string_view> words);

}  // namespace gm::iad
