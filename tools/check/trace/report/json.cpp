// The report as one JSON object, whose keys docs/gm-check.md lists.
#include "trace/report/json_text.hpp"
#include "trace/report/report.hpp"

namespace gm::check {
namespace {

using Document = nlohmann::ordered_json;

Document in_seconds(std::optional<Duration> time) {
  return time ? Document(static_cast<double>(time->count()) / 1e6) : Document();
}

class JsonReport : public Report {
 public:
  void add_finding(const Finding& finding, const std::string& call_id, std::uint64_t /*shown_at*/) override {
    add(findings_, {{"frame", finding.frame},
                    {"time", in_seconds(finding.time)},
                    {"rule", finding.violation.rule},
                    {"clause", finding.violation.clause},
                    {"explanation", finding.violation.explanation},
                    {"device", finding.device.empty() ? Document() : Document(finding.device)},
                    {"call_id", call_id}});
  }

  void add_ladder(const Call& call) override {
    Document steps = Document::array();
    for (const LadderEntry& entry : call.ladder) {
      Document rules = Document::array();
      for (const tr114::Violation& violation : entry.violations) rules.push_back(violation.rule);
      steps.push_back({{"frame", entry.frame},
                       {"time", in_seconds(entry.step.time)},
                       {"from", entry.step.from},
                       {"to", entry.step.to},
                       {"label", entry.step.label},
                       {"rules", std::move(rules)}});
    }
    add(calls_, {{"call_id", call.id},
                 {"title", call.title},
                 {"continued", call.is_continued},
                 {"messages", std::move(steps)}});
  }

  Result<> write(const Summary& summary, std::FILE* file) override {
    std::string head = json_text({{"ok", summary.violations == 0},
                                  {"file", summary.file},
                                  {"profile", summary.profile},
                                  {"frame_unit", summary.unit()},
                                  {"frames", summary.reading.frames},
                                  {"messages", summary.messages},
                                  {"checked", summary.checked},
                                  {"media_packets", summary.media_packets},
                                  {"devices", summary.devices},
                                  {"truncated", summary.reading.truncated},
                                  {"notes", summary.reading.notes}});
    head.pop_back();
    return (Output(file) << head << ",\n\"violations\":[" << findings_ << "],\n\"calls\":[" << calls_
                         << "]}\n")
        .finish();
  }

 private:
  static void add(Spool& list, const Document& entry) {
    list.add((list.entries() == 0 ? "\n" : ",\n") + json_text(entry));
  }

  Spool findings_, calls_;
};

}  // namespace

std::unique_ptr<Report> make_json_report() {
  return std::make_unique<JsonReport>();
}

std::string json_failure(const std::string& cause) {
  return json_text({{"ok", false}, {"error", {{"cause", cause}}}}) + "\n";
}

}  // namespace gm::check
