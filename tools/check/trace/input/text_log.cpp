// Finds the SIP messages in a log. Saving a log changes line ends, and masking numbers changes lengths, so
// each message is put together again with CRLF and with the Content-Length of the body that was found.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "gm/sip/names.hpp"
#include "gm/sip/uri.hpp"
#include "trace/input/log_lines.hpp"

namespace gm::check {
namespace {

constexpr std::size_t longest_message = 70'000;
constexpr std::size_t longest_prefix = 200;

std::string_view without_indent(std::string_view line) {
  return line.substr(std::min(line.find_first_not_of(" \t"), line.size()));
}

/// Where a start line begins, also behind a prefix such as `12:00:01 sent: `.
std::optional<std::size_t> find_start_line(std::string_view line) {
  std::size_t at = line.find("SIP/2.0 ");
  if (line.ends_with(" SIP/2.0")) {
    const std::size_t uri = line.rfind(' ', line.size() - 9);
    if (uri == std::string_view::npos || uri == 0) return {};
    at = line.find_last_of(" \t:>]", uri - 1) + 1;
  }
  if (at == std::string_view::npos || !is_start_line(line.substr(at))) return {};
  return at;
}

/// The name, if the line is a header.
std::string_view header_name(std::string_view line) {
  const std::size_t colon = line.find(':');
  if (colon == std::string_view::npos || colon == 0 || (line[0] >= '0' && line[0] <= '9')) return {};
  const std::string_view name = line.substr(0, line.find_last_not_of(" \t", colon - 1) + 1);
  return sip::is_token(name) ? name : std::string_view();
}

/// The part of `before`, which precedes a start line, that stands before the header in the next line too.
std::string_view repeated_prefix(std::string_view before, std::string_view next) {
  for (before = before.substr(0, longest_prefix); !without_indent(before).empty(); before.remove_suffix(1)) {
    const auto rest = after_prefix(next, before);
    // A name of one letter may be the end of a word in the prefix.
    const bool ends_word = std::isalnum(static_cast<unsigned char>(before.back())) == 0;
    if (ends_word && rest && sip::header_named(header_name(*rest)) != sip::HeaderId::Unknown) return before;
  }
  return {};
}

bool is_sdp_line(std::string_view line) {
  return line.size() >= 2 && line[0] >= 'a' && line[0] <= 'z' && line[1] == '=';
}

class LogReader {
 public:
  LogReader(std::FILE* file, Sink& sink) : lines_(file), sink_(sink) {}

  Reading run() {
    for (advance(); line_;) {
      const auto start = find_start_line(*line_);
      note_context(std::string_view(*line_).substr(0, start.value_or(std::string::npos)));
      if (!start) {
        advance();
        continue;
      }
      read_message(*start);
      prefix_.clear();
      if (line_) line_->insert(0, std::exchange(stripped_, {}));
    }
    reading_.frames = lines_.number();
    if (untimed_ != 0) {
      reading_.notes.push_back(
          fmt::format("messages without a time, to which no rule on timing was applied: {}", untimed_));
    }
    if (interruptions_ != 0) {
      reading_.notes.push_back(fmt::format(
          "lines among a message's headers that are no header, and were left out: {}", interruptions_));
    }
    return std::move(reading_);
  }

 private:
  struct Draft {
    std::string head, body;
    std::size_t indent = 0;
    std::optional<std::size_t> length;
    std::size_t length_at = 0;  ///< Where Content-Length stood in `head`.
    std::string length_name;
    std::string type;
    bool has_via = false;
    bool complete = false;
  };

  void advance() {
    line_ = lines_.next();
    if (is_ngrep_ && line_ && line_->ends_with('.')) line_->pop_back();
    // This is how syslog writes a CR.
    if (line_ && line_->ends_with("#015")) line_->resize(line_->size() - 4);
    strip_prefix();
  }

  void strip_prefix() {
    stripped_.clear();
    const auto rest = line_ && !prefix_.empty() ? after_prefix(*line_, prefix_) : std::nullopt;
    if (!rest) return;
    stripped_ = line_->substr(0, line_->size() - rest->size());
    line_->erase(0, stripped_.size());
  }

  /// The current line, less the indentation that the whole message has.
  std::string_view current(const Draft& draft) const {
    const std::string_view line = *line_;
    return line.substr(std::min(draft.indent, line.size() - without_indent(line).size()));
  }

  void note_context(std::string_view text) {
    is_ngrep_ |=
        (text.starts_with("U ") || text.starts_with("T ")) && text.find(" -> ") != std::string_view::npos;
    if (const auto ends = find_arrow(text)) std::tie(context_.from, context_.to) = *ends;
    const auto time = find_time(text);
    if (!time) return;
    if (time->date) {
      if (!first_day_) first_day_ = *time->date - day_;
      day_ = *time->date - *first_day_;
    } else if (last_time_of_day_ - time->of_day > std::chrono::hours(12)) {
      ++day_;
    }
    last_time_of_day_ = time->of_day;
    if (!start_) start_ = day_ + time->of_day;
    context_.time = day_ + time->of_day - *start_;
  }

  void read_message(std::size_t start) {
    Item item = std::exchange(context_, {});
    item.frame = lines_.number();
    Draft draft{line_->substr(start) + "\r\n"};
    draft.indent = line_->size() - without_indent(*line_).size();
    const std::string before = line_->substr(0, start);
    advance();
    if (line_) prefix_ = repeated_prefix(before, *line_);
    if (!prefix_.empty()) draft.indent = 0;
    strip_prefix();
    read_head(draft);
    if (line_ && (line_->empty() || starts_body(draft)) && draft.has_via) {
      if (line_->empty()) advance();
      read_body(draft);
    } else {
      draft.complete = draft.length.value_or(line_ ? 0 : 1) == 0;
    }

    // Without a Via it was a line that only quotes a message.
    if (!draft.has_via && (line_ || lines_.number() == item.frame)) return;
    if (!draft.complete) return report_cut(item.frame);
    if (draft.length)
      draft.head.insert(draft.length_at, fmt::format("{}: {}\r\n", draft.length_name, draft.body.size()));
    const std::string text = draft.head + "\r\n" + draft.body;
    item.data = text;
    item.time ? sink_.on_time(*item.time) : void(++untimed_);
    sink_.on_sip(item);
  }

  /// A logger that writes line by line often drops the empty line before the body.
  bool starts_body(const Draft& draft) const {
    const std::string_view line = current(draft);
    return !draft.type.empty() && (line == "v=0" || line.starts_with("--") || line.starts_with('<')) &&
           draft.length.value_or(0) > 0;
  }

  /// Steps over a line that another writer has put into the log. Tells whether the headers go on behind it.
  bool skip_interruption(const Draft& draft) {
    note_context(stripped_ + *line_);
    advance();
    if (!line_ || sip::header_named(header_name(current(draft))) == sip::HeaderId::Unknown) return false;
    ++interruptions_;
    return true;
  }

  void read_head(Draft& draft) {
    for (bool in_header = false; line_ && !line_->empty() && !starts_body(draft);
         advance(), in_header = true) {
      const bool is_foreign =
          header_name(current(draft)).empty() && without_indent(current(draft)) == current(draft);
      if (is_foreign && draft.has_via && lines_.was_complete() && !find_start_line(*line_) &&
          !skip_interruption(draft))
        return;
      const std::string_view line = current(draft);
      const std::string_view name = header_name(line);
      const bool is_folded = in_header && (line[0] == ' ' || line[0] == '\t');
      if ((name.empty() && !is_folded) || is_start_line(without_indent(line))) {
        if (!lines_.was_complete() && draft.length != 0U) advance();
        return;
      }
      const sip::HeaderId id = sip::header_named(name);
      const std::string_view value = without_indent(line.substr(line.find(':') + 1));
      draft.has_via |= id == sip::HeaderId::Via;
      if (id == sip::HeaderId::ContentType) draft.type = value;
      std::size_t length = 0;
      if (id == sip::HeaderId::ContentLength && !draft.length &&
          std::from_chars(value.data(), value.data() + value.size(), length).ec == std::errc()) {
        draft.length = length;
        draft.length_at = draft.head.size();
        draft.length_name = name;
      } else if (draft.head.size() < longest_message) {
        (draft.head += line) += "\r\n";
      }
    }
  }

  void read_body(Draft& draft) {
    draft.complete = true;
    if (draft.length.value_or(draft.type.size()) == 0) return;
    const bool is_sdp = iequals(draft.type.substr(0, 15), "application/sdp");
    const bool is_multipart = iequals(draft.type.substr(0, 10), "multipart/");
    const std::size_t length = draft.length.value_or(0);
    std::size_t lines = 0;
    std::string closing;  // The multipart's last boundary.
    for (; line_ && draft.body.size() < longest_message; advance(), ++lines) {
      const std::string_view line = current(draft);
      const bool is_full = draft.length ? draft.body.size() >= length : line.empty();
      if (is_sdp ? !is_sdp_line(line) : is_full && !is_multipart) break;
      // The body of a NOTIFY can be a start line.
      if ((lines > 0 || !draft.type.starts_with("message/")) && is_start_line(line)) break;
      (draft.body += line) += "\r\n";
      if (is_multipart && closing.empty() && line.starts_with("--")) closing = std::string(line) + "--";
      if (!closing.empty() && line == closing) return advance();
    }
    // A file that ends in the body was cut, unless the length is met with either kind of line end.
    if (!line_)
      draft.complete = !is_multipart && (draft.body.size() >= length || lines_.was_complete()) &&
                       draft.body.size() + lines >= length;
    if (draft.body.empty() && length != 0) draft.complete = false;
  }

  void report_cut(std::uint64_t line) {
    sink_.on_loss();
    if (line_) {
      if (!std::exchange(reported_cut_, true)) {
        reading_.notes.push_back(
            fmt::format("the message at line {} lacks its body; it and others like it were skipped", line));
      }
      return;
    }
    reading_.truncated = true;
    reading_.notes.push_back(
        fmt::format("the log is truncated in the message at line {}, and the results end there", line));
  }

  LineReader lines_;
  Sink& sink_;
  std::optional<std::string> line_;
  std::string prefix_;    ///< What every line of the present message starts with.
  std::string stripped_;  ///< What has been taken off the present line for that.
  Item context_;          ///< What the lines since the last message have told.
  Reading reading_{.is_log = true};
  std::uint64_t untimed_ = 0;
  std::uint64_t interruptions_ = 0;
  bool reported_cut_ = false;
  bool is_ngrep_ = false;  ///< The output of ngrep shows each CR as a dot.

  std::optional<std::chrono::sys_days> first_day_;
  std::chrono::days day_{0};
  Duration last_time_of_day_{0};
  std::optional<Duration> start_;
};

}  // namespace

Reading read_text_log(std::FILE* file, Sink& sink) {
  return LogReader(file, sink).run();
}

}  // namespace gm::check
