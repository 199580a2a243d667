#include "message/lines.hpp"

#include <algorithm>

#include "message/scan/portable.hpp"

namespace gm::sip::detail {

std::string_view take_line(std::string_view& lines) {
  std::size_t end = lines.find('\n');
  const bool empty = end == 0 || (end == 1 && lines[0] == '\r');
  while (!empty && end < lines.size() - 1 && is_blank(lines[end + 1])) end = lines.find('\n', end + 1);
  std::string_view line = lines.substr(0, end);
  lines.remove_prefix(end == lines.npos ? lines.size() : end + 1);
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

std::optional<Field> split_field(std::string_view line) {
  const std::size_t size =
      view(line.data(), Portable::span<Chars::Token>(line.data(), line.data() + line.size())).size();
  std::size_t colon = size;
  while (colon < line.size() && is_blank(line[colon])) ++colon;
  if (size == 0 || colon == line.size() || line[colon] != ':') return std::nullopt;
  const std::string_view name = line.substr(0, size);
  return Field{header_named(name), name, trim(line.substr(colon + 1))};
}

std::size_t find_unquoted(std::string_view text, char separator) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == separator) return i;
    if (c == '<') {
      i = std::min(text.find('>', i), text.size());
    } else if (c == '"') {
      for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
    }
  }
  return text.size();
}

std::optional<std::size_t> stray_word_size(std::string_view text) {
  text = text.substr(0, longest_stray_word);
  for (std::size_t size = 0; size < text.size(); ++size) {
    const char octet = text[size];
    if (octet == ':' || octet == '/') return 0;
    if (octet == '\0' || octet == '\r' || octet == '\n') return size;
  }
  if (text.size() < longest_stray_word) return std::nullopt;
  return 0;
}

}  // namespace gm::sip::detail
