/// @file
/// The lines of a text file, however it was saved, and what a line between messages may tell.
#pragma once

#include "trace/input/input.hpp"

namespace gm::check {

/// Reads UTF-8, or UTF-16 with or without a byte-order mark, with LF, CRLF or CR.
class LineReader {
 public:
  explicit LineReader(std::FILE* file);

  /// The next line as UTF-8, without its end, blanks before that, and terminal colour codes.
  std::optional<std::string> next();
  std::uint64_t number() const { return number_; }
  /// Whether the latest line had an end.
  bool was_complete() const { return complete_; }

 private:
  enum class Encoding : std::uint8_t { Utf8, Utf16Little, Utf16Big };

  int next_unit();
  void append_utf16(std::string& line, int unit);

  std::FILE* file_;
  Encoding encoding_ = Encoding::Utf8;
  std::optional<int> pending_;
  std::uint64_t number_ = 0;
  bool complete_ = true;
};

/// The rest of a line after a prefix like the given one. That may differ in its numbers and in the width of
/// its gaps.
std::optional<std::string_view> after_prefix(std::string_view line, std::string_view prefix);

struct LogTime {
  Duration of_day{};
  std::optional<std::chrono::sys_days> date;
};

/// The first `12:34:56` or `12:34:56.789`, with `2026-01-31` or `2026/01/31` if that stands before it.
std::optional<LogTime> find_time(std::string_view line);
/// Finds a sender and a receiver, written as in `192.0.2.1:5060 -> 192.0.2.2:5060`.
std::optional<std::pair<Endpoint, Endpoint>> find_arrow(std::string_view line);

}  // namespace gm::check
