#include "trace/input/log_lines.hpp"

#include <array>
#include <utility>

namespace gm::check {
namespace {

constexpr std::size_t longest_line = 70'000;  // This is above the limit for a whole message.

void remove_colours(std::string& line) {
  if (line.find('\x1b') == std::string::npos) return;
  std::string plain;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line.compare(at, 2, "\x1b[") == 0) {
      at = std::min(line.find_first_not_of("0123456789;", at + 2), line.size());
    } else {
      plain += line[at];
    }
  }
  line = std::move(plain);
}

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Whether `text` starts with the pattern, in which `0` stands for any digit and `-` for `-` or `/`.
bool matches(std::string_view text, std::string_view pattern) {
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (i == text.size()) return false;
    if (pattern[i] == '0' ? !is_digit(text[i])
                          : text[i] != pattern[i] && (pattern[i] != '-' || text[i] != '/'))
      return false;
  }
  return true;
}

unsigned two_digits(std::string_view text, std::size_t at) {
  return (text[at] - '0') * 10 + (text[at + 1] - '0');
}

}  // namespace

LineReader::LineReader(std::FILE* file) : file_(file) {
  std::array<char, 4> bytes{};
  const std::string_view start(bytes.data(), std::fread(bytes.data(), 1, bytes.size(), file));
  const bool four = start.size() == 4;
  if (start.starts_with("\xff\xfe") || (four && start[1] == 0 && start[3] == 0))
    encoding_ = Encoding::Utf16Little;
  if (start.starts_with("\xfe\xff") || (four && start[0] == 0 && start[2] == 0))
    encoding_ = Encoding::Utf16Big;
  std::fseek(file, 0, SEEK_SET);
}

int LineReader::next_unit() {
  if (pending_) return *std::exchange(pending_, std::nullopt);
  const int first = getc_unlocked(file_);
  if (encoding_ == Encoding::Utf8 || first == EOF) return first;
  const int second = getc_unlocked(file_);
  if (second == EOF) return EOF;
  return encoding_ == Encoding::Utf16Little ? second << 8 | first : first << 8 | second;
}

void LineReader::append_utf16(std::string& line, int unit) {
  auto code = static_cast<char32_t>(unit);
  if (unit >> 10 == 0x36) {
    pending_ = next_unit();
    if (*pending_ >> 10 == 0x37) code = 0x10000 + ((unit & 0x3ff) << 10 | (next_unit() & 0x3ff));
  }
  const int trailing = 1 + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
  line += static_cast<char>(0xff80 >> trailing | code >> 6 * trailing);
  for (int i = trailing - 1; i >= 0; --i) line += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

std::optional<std::string> LineReader::next() {
  std::string line;
  int unit = next_unit();
  if (unit == EOF) return std::nullopt;
  for (; unit != EOF && unit != '\r' && unit != '\n'; unit = next_unit()) {
    if (line.size() >= longest_line) continue;
    if (encoding_ == Encoding::Utf8 || unit < 0x80) {
      line += static_cast<char>(unit);
    } else {
      append_utf16(line, unit);
    }
  }
  complete_ = unit != EOF;
  if (unit == '\r') {
    // A CRLF that was written in Windows' text mode has two CRs.
    const long second_cr = (unit = next_unit()) == '\r' ? std::ftell(file_) : -1;
    if (second_cr >= 0 && next_unit() != '\n')
      std::fseek(file_, second_cr, SEEK_SET);
    else if (second_cr >= 0)
      unit = '\n';
    if (unit != '\n') pending_ = unit;
  }
  ++number_;
  // A byte-order mark can stand on any line of files that were joined.
  if (line.starts_with("\xef\xbb\xbf")) line.erase(0, 3);
  remove_colours(line);
  line.erase(line.find_last_not_of(" \t") + 1);
  return line;
}

std::optional<std::string_view> after_prefix(std::string_view line, std::string_view prefix) {
  constexpr std::string_view digits = "0123456789", blanks = " \t";
  const auto run = [](std::string_view text, std::string_view of) {
    return std::min(text.find_first_not_of(of), text.size());
  };
  while (!prefix.empty()) {
    const std::size_t gap = run(prefix, blanks);
    // Blanks beyond those that end the prefix are the line's own: a folded header.
    if (gap == prefix.size()) return line.substr(std::min(gap, run(line, blanks)));
    const std::string_view kind = gap > 0 ? blanks : is_digit(prefix[0]) ? digits : prefix.substr(0, 1);
    if (run(line, kind) == 0 && gap == 0) return std::nullopt;
    line.remove_prefix(run(line, kind));
    prefix.remove_prefix(run(prefix, kind));
  }
  return line;
}

std::optional<LogTime> find_time(std::string_view line) {
  using namespace std::chrono;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const std::string_view rest = line.substr(at);
    // MAC and IPv6 addresses have more colons around them.
    if (!matches(rest, "00:00:00") || (at > 0 && (is_digit(line[at - 1]) || line[at - 1] == ':'))) continue;
    if (matches(rest, "00:00:000") || matches(rest, "00:00:00:00:")) continue;
    if (two_digits(rest, 0) > 23 || two_digits(rest, 3) > 59 || two_digits(rest, 6) > 60) continue;

    LogTime time{hours(two_digits(rest, 0)) + minutes(two_digits(rest, 3)) + seconds(two_digits(rest, 6))};
    if (rest.size() > 9 && (rest[8] == '.' || rest[8] == ',')) {
      Duration unit = 100ms;
      for (std::size_t i = 9; i < rest.size() && is_digit(rest[i]); ++i, unit /= 10)
        time.of_day += unit * (rest[i] - '0');
    }
    if (const std::string_view date = line.substr(at - std::min<std::size_t>(at, 11));
        at >= 11 && matches(date, "0000-00-00")) {
      const year_month_day day_of_year{
          year(static_cast<int>(two_digits(date, 0) * 100 + two_digits(date, 2))), month(two_digits(date, 5)),
          day(two_digits(date, 8))};
      if (day_of_year.ok()) time.date = day_of_year;
    }
    return time;
  }
  return {};
}

std::optional<std::pair<Endpoint, Endpoint>> find_arrow(std::string_view line) {
  const std::size_t arrow = line.find(" -> ");
  if (arrow == std::string_view::npos) return {};
  const std::string_view left = line.substr(0, arrow);
  const std::string_view right = line.substr(arrow + 4);
  const auto from = Endpoint::parse(left.substr(left.find_last_of(" \t") + 1));
  const auto to = Endpoint::parse(right.substr(0, right.find_first_of(" \t,")));
  if (!from || !to) return {};
  return std::pair(*from, *to);
}

}  // namespace gm::check
