#include "text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <numeric>
#include <vector>

#include "gm/platform/bytes.hpp"

namespace gm::iad {
namespace {

constexpr std::size_t largest_text_file = 1024 * 1024;

/// Without a mark, the first character shows the encoding, as it is ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return "";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return "";
}

/// Leaves an incomplete character in `bytes`.
std::optional<std::string> take_as_utf8(std::string& bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(bytes.size() * 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  const bool broken = in_left != 0 && errno != EINVAL;
  iconv_close(converter);
  bytes.erase(0, broken ? bytes.size() : bytes.size() - in_left);
  text.resize(text.size() - out_left);
  return broken ? std::nullopt : std::optional(std::move(text));
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 0; i < a.size(); ++i) {
    std::size_t diagonal = std::exchange(row[0], i + 1);
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (iequals(a.substr(i, 1), b.substr(j, 1)) ? 0 : 1);
      diagonal = std::exchange(row[j + 1], std::min({replaced, row[j] + 1, row[j + 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

Result<std::string> TextDecoder::decode(std::string_view bytes) {
  undecoded_ += bytes;
  if (!encoding_ && undecoded_.size() < 2 && !bytes.empty()) return {};
  if (!encoding_) encoding_ = wide_encoding(undecoded_);
  if (encoding_->empty()) return std::exchange(undecoded_, {});
  auto text = take_as_utf8(undecoded_, *encoding_);
  if (text && (!bytes.empty() || undecoded_.empty())) return std::move(*text);
  return fail(Errc::Malformed, "it is neither UTF-8 nor UTF-16 text");
}

Result<std::string> read_text_file(const std::string& path) {
  std::string bytes(largest_text_file + 1, '\0');
  FILE* const file = std::fopen(path.c_str(), "rb");
  if (file != nullptr) bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file));
  const int problem = file == nullptr || std::ferror(file) != 0 ? errno : 0;
  if (file != nullptr) std::fclose(file);
  if (problem != 0) return fail(Errc::System, fmt::format("{}: {}", path, std::strerror(problem)));
  if (bytes.size() > largest_text_file) return fail(Errc::LimitExceeded, path + ": it is larger than 1 MiB");

  TextDecoder decoder;
  const auto decoded = decoder.decode(bytes).and_then([&](const std::string& most) {
    return decoder.decode({}).map([&](const std::string& rest) { return most + rest; });
  });
  if (!decoded) return fail(Errc::Malformed, path + ": " + decoded.error().cause);
  bytes = *decoded;
  std::string text;
  for (std::size_t at = bytes.starts_with("\xef\xbb\xbf") ? 3 : 0; at < bytes.size(); ++at) {
    if (bytes[at] != '\r') {
      text += bytes[at];
    } else if (bytes[at + 1] != '\n') {
      text += '\n';
    }
  }
  return text;
}

bool only_digits(std::string_view text) {
  return text.find_first_not_of("0123456789") == std::string_view::npos;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string plain_punctuation(std::string_view text) {
  // No-break and thin spaces; hyphens, dashes and the minus; invisible marks of direction and width.
  static constexpr std::pair<std::string_view, std::string_view> plain_forms[] = {
      {"\u00a0", " "},      {"\u2009", " "},      {"\u202f", " "},      {"\u2010", "-"},     {"\u2011", "-"},
      {"\u2012", "-"},      {"\u2013", "-"},      {"\u2014", "-"},      {"\u2212", "-"},     {"\u200b", ""},
      {"\xe2\x80\x8e", ""}, {"\xe2\x80\xaa", ""}, {"\xe2\x80\xac", ""}, {"\xe2\x80\xad", ""}};
  std::string plain(text);
  for (const auto& [fancy, form] : plain_forms) {
    for (auto at = plain.find(fancy); at != std::string::npos; at = plain.find(fancy, at)) {
      plain.replace(at, fancy.size(), form);
    }
  }
  return plain;
}

std::string without_separators(std::string_view number) {
  std::string keys = plain_punctuation(number);
  std::erase_if(keys, [](char c) { return std::string_view(" \t-/()").find(c) != std::string_view::npos; });
  return keys;
}

std::string lower_case(std::string text) {
  std::transform(text.begin(), text.end(), text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

std::string suggest(std::string_view word, std::span<const std::string_view> words) {
  const auto nearest = std::min_element(words.begin(), words.end(), [&](auto a, auto b) {
    return edit_distance(word, a) < edit_distance(word, b);
  });
  if (edit_distance(word, *nearest) <= std::max(word.size(), nearest->size()) / 2) {
    return fmt::format("; did you mean \"{}\"?", *nearest);
  }
  std::string all;
  for (const std::string_view known : words) all.append(all.empty() ? "; there are: " : ", ").append(known);
  return all;
}

}  // namespace gm::iad
