// Parameters, quoted strings and media types.
#include <algorithm>

#include "gm/sip/headers.hpp"
#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"
#include "message/scan/portable.hpp"

namespace gm::sip {

Params::Iterator& Params::Iterator::operator++() {
  std::string_view item;
  while (item.empty() && !rest_.empty()) {
    const std::size_t size = detail::find_unquoted(rest_, separator_);
    item = detail::trim(rest_.substr(0, size));
    rest_.remove_prefix(std::min(size + 1, rest_.size()));
  }
  done_ = item.empty();
  const std::size_t equals = std::min(item.find('='), item.size());
  param_.name = detail::trim(item.substr(0, equals));
  param_.value = detail::trim(item.substr(std::min(equals + 1, item.size())));
  param_.quoted = param_.value.size() >= 2 && param_.value.front() == '"';
  if (param_.quoted) param_.value = param_.value.substr(1, param_.value.size() - 2);
  return *this;
}

std::optional<std::string_view> Params::find(std::string_view name) const {
  if (text.size() < name.size()) return std::nullopt;
  for (const Param& param : *this) {
    if (iequals(param.name, name)) return param.value;
  }
  return std::nullopt;
}

std::optional<std::uint32_t> Params::number(std::string_view name) const {
  const auto value = detail::to_number(find(name).value_or(""));
  if (!value || *value >> 32 != 0) return std::nullopt;
  return static_cast<std::uint32_t>(*value);
}

std::string quote(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    out += detail::is_control(c) ? ' ' : c;
  }
  out += '"';
  return out;
}

std::string unquote(std::string_view text) {
  const bool printable = detail::Portable::all_printable(text.data(), text.data() + text.size());
  if (printable && text.find('\\') == text.npos) return std::string(text);
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' || text[i] == '\n') {
      while (i + 1 < text.size() && detail::is(text[i + 1], detail::Chars::Space)) ++i;
      out += ' ';
    } else {
      if (text[i] == '\\' && i + 1 < text.size()) ++i;
      out += text[i];
    }
  }
  return out;
}

bool is_token(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) { return is(c, detail::Chars::Token); });
}

bool MediaType::is(std::string_view name) const {
  return name.size() > type.size() && name[type.size()] == '/' &&
         iequals(name.substr(0, type.size()), type) && iequals(name.substr(type.size() + 1), subtype);
}

bool MediaType::accepts(std::string_view name) const {
  if (subtype != "*") return is(name);
  return type == "*" || iequals(name.substr(0, name.find('/')), type);
}

}  // namespace gm::sip
