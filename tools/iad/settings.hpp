// Typed access to one table of a TOML file. Every error names the file, the line and the key.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "gm/platform/result.hpp"

namespace gm::iad {

template <class... Words>
constexpr auto words(Words... all) {
  return std::array<std::string_view, sizeof...(all)>{all...};
}

/// The first error sticks, in all tables of the file, and a key that is absent or bad gives nothing.
class Settings {
 public:
  static Result<Settings> open(const std::string& path);

  /// Any other key is an error that suggests the nearest of these.
  void allow_only(std::span<const std::string_view> keys);
  bool has(std::string_view key) const;
  void require(std::string_view key, std::string_view why);
  /// `file:line` of the key, or else of its table.
  std::string place(std::string_view key = {}) const;
  /// Records an error for that key.
  void refuse(std::string_view key, std::string_view cause);

  /// Byte for byte: for a password.
  std::optional<std::string> exact_text(std::string_view key);
  /// Without blanks at its ends.
  std::optional<std::string> text(std::string_view key);
  /// A relative one counts from the folder of the file.
  std::optional<std::string> path(std::string_view key);
  /// What can be dialled: digits, `*` and `#`.
  std::optional<std::string> keys(std::string_view key);
  std::optional<bool> flag(std::string_view key);
  std::optional<int> integer(std::string_view key, int least, int most);
  std::optional<std::int64_t> wide_integer(std::string_view key, std::int64_t least, std::int64_t most);
  /// The index of the value among `words`, in any letter case.
  std::optional<std::size_t> choice(std::string_view key, std::span<const std::string_view> words);

  /// One value alone counts as a list of one.
  std::optional<std::vector<std::string>> texts(std::string_view key);
  std::optional<std::vector<int>> integers(std::string_view key, int least, int most);
  std::optional<std::vector<std::size_t>> choices(std::string_view key,
                                                  std::span<const std::string_view> words);
  /// Each `[[key]]`.
  std::vector<Settings> tables(std::string_view key);

  Result<> outcome() const;

 private:
  struct File;
  struct Table;
  Settings(std::shared_ptr<File> file, std::shared_ptr<const Table> table)
      : file_(std::move(file)), table_(std::move(table)) {}
  std::optional<std::size_t> pick(std::string_view key, std::string_view value,
                                  std::span<const std::string_view> words);

  std::shared_ptr<File> file_;
  std::shared_ptr<const Table> table_;
};

}  // namespace gm::iad
