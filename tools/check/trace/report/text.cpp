// The report for a terminal. The summary comes last, where a reader sees it without scrolling.
#include <fmt/format.h>

#include "trace/report/report.hpp"

namespace gm::check {
namespace {

class TextReport : public Report {
 public:
  explicit TextReport(std::string_view unit) : unit_(unit) {}

  void add_finding(const Finding& finding, const std::string& /*call_id*/,
                   std::uint64_t /*shown_at*/) override {
    findings_.add(fmt::format("{} {}: {}\n", unit_, finding.frame, finding.violation.to_string()));
  }

  void add_ladder(const Call& call) override {
    std::vector<ladder::Step> steps;
    for (const LadderEntry& entry : call.ladder) {
      steps.push_back(entry.step);
      for (const tr114::Violation& violation : entry.violations) {
        steps.back().notes.push_back(fmt::format("! {}: {}", violation.rule, violation.explanation));
      }
    }
    ladders_.add(fmt::format("{}{}\nCall-ID: {}\n{}\n", call.title, call.is_continued ? ", continued" : "",
                             ladder::printable(call.id), ladder::draw(steps)));
  }

  Result<> write(const Summary& summary, std::FILE* file) override {
    Output out(file);
    out << ladders_ << findings_ << (summary.violations != 0 ? "\n" : "");
    std::string devices, rules;
    for (const std::string& device : summary.devices)
      devices += (devices.empty() ? "Devices: " : ", ") + device;
    for (const auto& [rule, count] : summary.by_rule)
      rules += fmt::format("{}{} ({})", rules.empty() ? "Rules broken: " : ", ", rule, count);
    for (const std::string* line : {&devices, &rules}) {
      if (!line->empty()) out << ladder::printable(*line) << "\n";
    }
    return (out << summary.verdict() << "\n").finish();
  }

 private:
  std::string_view unit_;
  Spool ladders_, findings_;
};

}  // namespace

std::unique_ptr<Report> make_text_report(std::string_view unit) {
  return std::make_unique<TextReport>(unit);
}

}  // namespace gm::check
