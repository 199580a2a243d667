/// @file
/// The three forms of the result. Each collects in temporary files, so that its memory does not grow.
#pragma once

#include <map>

#include "trace/rules/call.hpp"

namespace gm::check {

struct Summary {
  std::string file;
  std::string profile;
  Reading reading;
  std::vector<std::string> devices;  ///< Only the first few are listed.
  std::uint64_t messages = 0;
  std::uint64_t checked = 0;  ///< The messages that a device sent, without retransmissions.
  std::uint64_t media_packets = 0;
  std::uint64_t violations = 0;
  std::map<std::string_view, std::uint64_t> by_rule;

  /// What a Finding's `frame` counts.
  std::string_view unit() const { return reading.is_log ? "line" : "frame"; }
  /// One line that sums up the result, such as `3 violations of the profile telekom. Checked: ...`.
  std::string verdict() const;
};

class Report {
 public:
  virtual ~Report() = default;

  /// `shown_at` is the frame of the ladder's step that carries the mark, or 0.
  virtual void add_finding(const Finding& finding, const std::string& call_id, std::uint64_t shown_at) = 0;
  virtual void add_ladder(const Call& call) = 0;
  /// Fails if a temporary file or `out` could not take it all.
  virtual Result<> write(const Summary& summary, std::FILE* out) = 0;
};

/// `unit` is Summary::unit().
std::unique_ptr<Report> make_text_report(std::string_view unit);
std::unique_ptr<Report> make_json_report();
std::unique_ptr<Report> make_html_report(std::string_view unit);
/// What `--json` prints for a trace that cannot be read.
std::string json_failure(const std::string& cause);

/// A section of a report, in a temporary file.
class Spool {
 public:
  void add(std::string_view entry);
  std::uint64_t entries() const { return entries_; }
  std::uint64_t bytes() const { return bytes_; }

 private:
  friend class Output;
  File file_;
  std::uint64_t entries_ = 0;
  std::uint64_t bytes_ = 0;
  int error_ = 0;
};

/// Writes to a file, and keeps the first error.
class Output {
 public:
  explicit Output(std::FILE* file) : file_(file) {}

  Output& operator<<(std::string_view text);
  Output& operator<<(Spool& spool);
  Result<> finish();

 private:
  std::FILE* file_;
  int error_ = 0;
};

}  // namespace gm::check
