#include "settings.hpp"

#include <fmt/format.h>

#define TOML_EXCEPTIONS 0
#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

#include <algorithm>
#include <charconv>

#include "gm/platform/bytes.hpp"
#include "text_file.hpp"

namespace gm::iad {

struct Settings::File {
  std::string path;
  toml::table root;
  Result<> outcome;
  std::vector<std::string> root_keys;
};

struct Settings::Table {
  const toml::table& values;
};

namespace {

Error syntax_error(const std::string& path, std::string_view text, const toml::parse_error& error) {
  const auto number = error.source().begin.line;
  for (unsigned line = 1; line < number; ++line)
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  const std::string_view line = text.substr(0, text.find('\n'));
  // Any more than the line's first word could be part of a password, and so could a word before `==`.
  const std::string_view rest = trim(line);
  const std::size_t equals = rest.find('=');
  const std::string_view value = equals == std::string_view::npos ? "" : trim(rest.substr(equals + 1));
  const bool has_key = equals != std::string_view::npos && !value.starts_with('=');
  const std::string_view key = rest.substr(0, has_key ? rest.find_first_of(" \t=:\"'") : 0);

  std::string cause(error.description());
  if (cause.find("utf-8") != std::string::npos) {
    cause = "this is not UTF-8 text; save the file as UTF-8";
  } else if (const auto unquoted = rest.substr(0, rest.find_first_of("\"'#"));
             plain_punctuation(unquoted) != unquoted) {
    cause = "the line holds a no-break space or a typographic dash; type it again";
  } else if (cause.find("redefine") == std::string::npos && !key.empty()) {
    // The library's own words may quote the value.
    if (cause.find('\'') != std::string::npos) cause = "the value is not valid TOML";
    if (value.find_first_of("\"'[") != 0)
      cause += "; text needs straight quotes around it, and true and false are lower case";
    if (value.find('\\') != std::string_view::npos) cause += "; text with a backslash needs 'single quotes'";
  }
  return {Errc::Malformed, fmt::format("{}:{}: {}{}{}", path, number, key, key.empty() ? "" : ": ", cause)};
}

/// The elements of a list, or the one value.
std::vector<const toml::node*> elements(const toml::node& node) {
  if (!node.is_array()) return {&node};
  std::vector<const toml::node*> all;
  for (const toml::node& element : *node.as_array()) all.push_back(&element);
  return all;
}

std::optional<std::int64_t> integer_in(const toml::node& node, std::int64_t least, std::int64_t most) {
  std::optional<std::int64_t> value = node.value_exact<std::int64_t>();
  if (const auto quoted = node.value_exact<std::string_view>()) {
    std::int64_t parsed = 0;
    const char* const end = quoted->data() + quoted->size();
    const bool is_hex = quoted->starts_with("0x");
    const auto read = std::from_chars(quoted->data() + (is_hex ? 2 : 0), end, parsed, is_hex ? 16 : 10);
    if (read.ec == std::errc{} && read.ptr == end) value = parsed;
  }
  if (!value || *value < least || *value > most) return std::nullopt;
  return value;
}

}  // namespace

Result<Settings> Settings::open(const std::string& path) {
  const Result<std::string> text = read_text_file(path);
  if (!text) return fail(text.error());
  toml::parse_result parsed = toml::parse(*text);
  if (!parsed) return fail(syntax_error(path, *text, parsed.error()));
  auto file = std::make_shared<File>(File{path, std::move(parsed).table(), {}});
  auto table = std::make_shared<const Table>(Table{file->root});
  return Settings(std::move(file), std::move(table));
}

Result<> Settings::outcome() const {
  return file_->outcome;
}

std::string Settings::place(std::string_view key) const {
  const toml::node* const value = table_->values.get(key);
  const auto line = std::max((value != nullptr ? *value : table_->values).source().begin.line, 1U);
  return fmt::format("{}:{}", file_->path, line);
}

void Settings::refuse(std::string_view key, std::string_view cause) {
  if (!file_->outcome) return;
  file_->outcome = fail(Errc::InvalidArgument, fmt::format("{}: {}: {}", place(key), key, cause));
}

void Settings::allow_only(std::span<const std::string_view> keys) {
  const bool is_root = &table_->values == &file_->root;
  if (is_root) file_->root_keys.assign(keys.begin(), keys.end());
  for (const auto& [key, value] : table_->values) {
    if (std::find(keys.begin(), keys.end(), key.str()) != keys.end()) continue;
    if (std::find(file_->root_keys.begin(), file_->root_keys.end(), key.str()) != file_->root_keys.end()) {
      refuse(key, "it belongs at the top of the file, above the first [[table]]");
    }
    refuse(key, fmt::format("unknown key{}{}", is_root ? "" : " in this table", suggest(key, keys)));
  }
}

bool Settings::has(std::string_view key) const {
  return table_->values.contains(key);
}

void Settings::require(std::string_view key, std::string_view why) {
  if (!has(key)) refuse(key, fmt::format("missing; {}", why));
}

std::optional<std::string> Settings::exact_text(std::string_view key) {
  const auto value = table_->values[key];
  if (value && !value.is_string()) refuse(key, "expected text in quotes");
  return value.value_exact<std::string>();
}

std::optional<std::string> Settings::text(std::string_view key) {
  const auto value = exact_text(key);
  return value ? std::optional<std::string>(trim(*value)) : std::nullopt;
}

std::optional<std::string> Settings::path(std::string_view key) {
  auto value = text(key);
  if (value && value->empty()) refuse(key, "the path is empty");
  if (value && !value->starts_with('/')) value->insert(0, file_->path, 0, file_->path.rfind('/') + 1);
  return value;
}

std::optional<std::string> Settings::keys(std::string_view key) {
  auto value = text(key);
  if (value && value->find_first_not_of("0123456789*#") != std::string::npos)
    refuse(key, "expected digits, * and #");
  return value;
}

std::optional<bool> Settings::flag(std::string_view key) {
  const auto value = table_->values[key];
  if (!value || value.is_boolean()) return value.value_exact<bool>();
  const std::string_view word = value.value_or(std::string_view());
  if (iequals(word, "true") || iequals(word, "false")) return iequals(word, "true");
  refuse(key, "expected true or false");
  return std::nullopt;
}

std::optional<int> Settings::integer(std::string_view key, int least, int most) {
  const auto value = wide_integer(key, least, most);
  return value ? std::optional(static_cast<int>(*value)) : std::nullopt;
}

std::optional<std::int64_t> Settings::wide_integer(std::string_view key, std::int64_t least,
                                                   std::int64_t most) {
  const toml::node* const node = table_->values.get(key);
  if (node == nullptr) return std::nullopt;
  const auto value = integer_in(*node, least, most);
  if (!value) refuse(key, fmt::format("expected a whole number from {} to {}", least, most));
  return value;
}

std::optional<std::size_t> Settings::pick(std::string_view key, std::string_view value,
                                          std::span<const std::string_view> words) {
  const auto found =
      std::find_if(words.begin(), words.end(), [&](auto word) { return iequals(word, value); });
  if (found != words.end()) return found - words.begin();
  refuse(key, fmt::format("unknown value \"{}\"{}", value, suggest(value, words)));
  return std::nullopt;
}

std::optional<std::size_t> Settings::choice(std::string_view key, std::span<const std::string_view> words) {
  const auto value = text(key);
  return value ? pick(key, *value, words) : std::nullopt;
}

std::optional<std::vector<std::string>> Settings::texts(std::string_view key) {
  const toml::node* const node = table_->values.get(key);
  if (node == nullptr) return std::nullopt;
  std::vector<std::string> values;
  for (const toml::node* const element : elements(*node)) {
    if (!element->is_string()) refuse(key, "expected a list of texts in quotes");
    values.emplace_back(trim(element->value_or(std::string_view())));
  }
  return values;
}

std::optional<std::vector<int>> Settings::integers(std::string_view key, int least, int most) {
  const toml::node* const node = table_->values.get(key);
  if (node == nullptr) return std::nullopt;
  std::vector<int> values;
  for (const toml::node* const element : elements(*node)) {
    const auto value = integer_in(*element, least, most);
    if (!value) refuse(key, fmt::format("expected a list of whole numbers from {} to {}", least, most));
    if (value) values.push_back(static_cast<int>(*value));
  }
  return values;
}

std::optional<std::vector<std::size_t>> Settings::choices(std::string_view key,
                                                          std::span<const std::string_view> words) {
  const auto values = texts(key);
  if (!values) return std::nullopt;
  std::vector<std::size_t> indexes;
  for (const std::string& value : *values) {
    if (const auto index = pick(key, value, words)) indexes.push_back(*index);
  }
  return indexes;
}

std::vector<Settings> Settings::tables(std::string_view key) {
  std::vector<Settings> all;
  const toml::node* const node = table_->values.get(key);
  if (node == nullptr) return all;
  for (const toml::node* const element : elements(*node)) {
    if (element->is_table()) {
      all.push_back(Settings(file_, std::make_shared<const Table>(Table{*element->as_table()})));
    } else {
      refuse(key, fmt::format("expected a table that begins with [[{}]]", key));
    }
  }
  return all;
}

}  // namespace gm::iad
