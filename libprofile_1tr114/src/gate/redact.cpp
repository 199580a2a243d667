// Overwrites the secrets in a message. It works on bare text, so that it also covers a malformed message.
#include <algorithm>

#include "gm/tr114/policy.hpp"

namespace gm::tr114 {
namespace {

class Redactor {
 public:
  explicit Redactor(std::string_view text) : source_(text), result_(text) {}

  std::string run() && {
    for (std::size_t at = 0; at < source_.size(); ++at) {
      const bool line_start = at == 0 || source_[at - 1] == '\n';
      if (has(at, "inline:")) mask(at + 7, " |;\r\n");
      if (has(at, "response") || has(at, "rspauth")) hide_parameter(at);
      if (has(at, "sip:") || has(at, "sips:") || has(at, "tel:")) hide_in_uri(source_.find(':', at) + 1);
      if (source_[at] == '"') hide_code_arguments(at + 1, end_of(at + 1, "\"\r\n"));
      if (!line_start) continue;
      if (has(at, "k=")) mask_line(at + 2);
      if (has(at, "a=key-mgmt:")) mask_line(at + 11);
      hide_in_bare_display_name(at);
      if (has(at, "Signal")) hide_parameter(at);
      if (has(at, "Authorization") || has(at, "Proxy-Authorization")) hide_other_scheme(at);
    }
    return std::move(result_);
  }

 private:
  static constexpr std::size_t longest_uri = 512;  // No search goes further, which bounds the work.

  bool has(std::size_t at, std::string_view word) const {
    return at < source_.size() && (source_[at] | 0x20) == (word[0] | 0x20) &&
           iequals(source_.substr(at, word.size()), word);
  }

  std::size_t end_of(std::size_t from, std::string_view stops) const {
    const std::string_view window = source_.substr(std::min(from, source_.size()), longest_uri);
    return from + std::min(window.find_first_of(stops), window.size());
  }

  std::size_t skip(std::size_t at, std::string_view set) const {
    return std::min(source_.find_first_not_of(set, at), source_.size());
  }

  void mask_range(std::size_t from, std::size_t to) {
    for (; from < to; ++from) result_[from] = 'X';
  }
  void mask(std::size_t from, std::string_view stops) { mask_range(from, end_of(from, stops)); }
  /// Masks the rest of the line without a bound, as a token or a MIKEY message can be longer than any URI.
  void mask_line(std::size_t from) {
    mask_range(from, std::min(source_.find_first_of("\r\n", from), source_.size()));
  }

  /// Masks the value in `name = "value"`.
  void hide_parameter(std::size_t name) {
    const std::size_t equals = skip(end_of(name, "= \t\r\n"), " \t\r\n");
    if (has(equals, "=")) mask(skip(equals + 1, " \t\r\n\""), "\", \r\n");
  }

  /// Masks credentials of another scheme than Digest, as Basic and Bearer carry the secret itself.
  void hide_other_scheme(std::size_t name) {
    const std::size_t scheme = skip(end_of(name, ":\r\n"), ": \t");
    if (!has(scheme, "Digest")) mask_line(skip(end_of(scheme, " \t\r\n"), " \t"));
  }

  /// Masks a PIN in a display name without quotes, as in `To: *33*1234# <sip:...>`.
  void hide_in_bare_display_name(std::size_t line) {
    const std::size_t value = skip(end_of(line, ":\r\n"), ": \t");
    hide_code_arguments(value, end_of(value, "<>@;, \r\n"));
  }

  void hide_in_uri(std::size_t user) {
    const std::size_t end = end_of(user, "@> \t\r\n\"");
    const std::size_t colon = end_of(user, ":@> \t\r\n\"");
    if (colon < end && has(end, "@")) mask_range(colon + 1, end);
    hide_code_arguments(user, std::min(colon, end_of(user, ";")));
  }

  /// The length of a `*` or `#`, escaped or not, at that place; 0 if there is none.
  std::size_t key_at(std::size_t at, std::string_view key, std::string_view escaped) const {
    if (has(at, key)) return 1;
    return has(at, escaped) ? 3 : 0;
  }
  std::size_t symbol_at(std::size_t at) const { return key_at(at, "*", "%2a") + key_at(at, "#", "%23"); }

  /// Masks the arguments of a service code: 1234 in `*33*1234#` or `#33*1234#`.
  void hide_code_arguments(std::size_t at, std::size_t end) {
    if (symbol_at(at) == 0) return;
    bool after_code = false;
    bool in_arguments = false;
    while (at < end) {
      if (const std::size_t length = symbol_at(at)) {
        in_arguments |= after_code && key_at(at, "*", "%2a") != 0;
        at += length;
        continue;
      }
      after_code = true;
      if (in_arguments) result_[at] = 'X';
      ++at;
    }
  }

  std::string_view source_;
  std::string result_;
};

}  // namespace

std::string redact(std::string_view text) {
  return Redactor(text).run();
}

}  // namespace gm::tr114
