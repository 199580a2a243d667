// One page with no script and no other file. All text of the trace goes through html_text().
#include <fmt/format.h>

#include <algorithm>

#include "trace/report/report.hpp"

namespace gm::check {
namespace {

// The page has limits, beyond which a browser would choke on it.
constexpr std::uint64_t most_rows = 5000;
constexpr std::uint64_t most_page_bytes = 24 << 20;

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
:root { color-scheme: light dark; --bad: #c0261b; --good: #17753a; --tint: #8881 }
@media (prefers-color-scheme: dark) { :root { --bad: #ff8a80; --good: #6fd08c } }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem } h2 { font-size: 1.2rem; margin-top: 2.2rem } h3 { font-size: 1rem; margin: 2rem 0 0 }
h1, h3, p, td, li { overflow-wrap: anywhere }
.bad { color: var(--bad) } .good { color: var(--good) } .quiet { opacity: .7; margin-top: 0 }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .3rem .8rem .3rem 0; border-bottom: 1px solid #8884 }
th, td:nth-child(-n+2) { white-space: nowrap } td:last-child { width: 26%; opacity: .8 }
.scroll { overflow-x: auto } .ladder { min-width: calc(8rem + var(--n) * 15rem); font-size: 14px }
.row { display: grid; grid-template-columns: 3.5rem 4.5rem 1fr; list-style: none }
summary.row { cursor: pointer } summary.row:hover, details:target > summary { background: var(--tint) }
.row > span { align-self: end; text-align: right; opacity: .7; font-variant-numeric: tabular-nums }
.lanes { display: grid; grid-template-columns: repeat(calc(2 * var(--n)), 1fr) }
summary .lanes { padding-bottom: 7px; background:
  linear-gradient(90deg, #0000 calc(50% - 1px), #8887 0 calc(50% + 1px), #0000 0) 0 0 / calc(100% / var(--n)) }
.lanes b { grid-column: span 2; text-align: center; padding: .4rem 0 }
.arrow { position: relative; text-align: center; border-bottom: 2px solid; padding: 2px 12px 0 }
.arrow::after { content: ""; position: absolute; bottom: -6px; border: 5px solid #0000 }
.right::after { right: -1px; border-right: 0; border-left: 10px solid }
.left::after { left: -1px; border-left: 0; border-right: 10px solid }
.marks { margin: .1rem 0 .4rem 8rem; padding: .25rem .7rem; list-style: none; background: var(--tint);
  border-left: 3px solid var(--bad) }
pre { margin: .3rem 0 .3rem 8rem; padding: .6rem; background: var(--tint); white-space: pre-wrap;
  overflow-wrap: anywhere; font-size: 13px }
</style>
)";

std::string html_text(std::string_view text) {
  std::string result;
  for (const char c : ladder::printable(text, true)) {
    switch (c) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      case '"': result += "&quot;"; break;
      case '\'': result += "&#39;"; break;
      default: result += c;
    }
  }
  return result;
}

std::string step_html(const LadderEntry& entry, const std::vector<std::string>& parties, bool is_anchor) {
  const auto lane = [&](const std::string& party) {
    return std::find(parties.begin(), parties.end(), party) - parties.begin();
  };
  const auto from = lane(entry.step.from);
  const auto to = lane(entry.step.to);
  // Each lane is two columns of the grid, and its lifeline runs between them.
  const auto first = 2 * std::min(from, to) + 2;
  const auto last = from == to ? first + 1 : 2 * std::max(from, to) + 2;
  const auto& time = entry.step.time;
  std::string html = fmt::format(
      "<details{}><summary class=\"row\"><span>{}</span><span>{}</span><div class=\"lanes\">"
      "<div class=\"arrow {}{}\" "
      "style=\"grid-column:{}/{}\">{}</div></div></summary><pre>{}</pre></details>\n",
      is_anchor ? fmt::format(" id=\"at{}\"", entry.frame) : "", entry.frame,
      time ? fmt::format("{:.3f}", static_cast<double>(time->count()) / 1e6) : "",
      from < to ? "right" : "left", entry.violations.empty() ? "" : " bad", first, last,
      html_text(entry.step.label), html_text(entry.text));
  if (entry.violations.empty()) return html;
  html += "<ul class=\"marks\">";
  for (const tr114::Violation& violation : entry.violations) {
    html += fmt::format("<li><b class=\"bad\">{}</b> {}</li>", html_text(violation.rule),
                        html_text(violation.explanation));
  }
  return html + "</ul>\n";
}

class HtmlReport : public Report {
 public:
  explicit HtmlReport(std::string_view unit) : unit_(unit) {}

  void add_finding(const Finding& finding, const std::string& /*call_id*/, std::uint64_t shown_at) override {
    if (rows_.entries() == most_rows) return;
    const tr114::Violation& violation = finding.violation;
    rows_.add(
        fmt::format("<tr><td><a href=\"#at{}\">{} {}</a></td><td><b "
                    "class=\"bad\">{}</b></td><td>{}</td><td>{}</td></tr>\n",
                    shown_at, unit_, finding.frame, html_text(violation.rule),
                    html_text(violation.explanation), html_text(violation.clause)));
  }

  void add_ladder(const Call& call) override {
    // Half of the room is kept for calls with violations.
    if (ladders_.bytes() > (call.has_findings ? most_page_bytes : most_page_bytes / 2)) {
      ++omitted_;
      return;
    }
    std::vector<ladder::Step> steps;
    steps.reserve(call.ladder.size());
    for (const LadderEntry& entry : call.ladder) steps.push_back(entry.step);
    const std::vector<std::string> parties = ladder::parties(steps);
    std::string html = fmt::format(
        "<h3>{}{}</h3><p class=\"quiet\">Call-ID: {}</p>\n<div class=\"scroll\"><div class=\"ladder\" "
        "style=\"--n:{}\">"
        "<div class=\"row\"><span>{}</span><span>time</span><div class=\"lanes\">",
        html_text(call.title), call.is_continued ? ", continued" : "", html_text(call.id), parties.size(),
        unit_);
    for (const std::string& party : parties) html += fmt::format("<b>{}</b>", html_text(party));
    html += "</div></div>\n";
    std::uint64_t previous = 0;
    for (const LadderEntry& entry : call.ladder)
      html += step_html(entry, parties, std::exchange(previous, entry.frame) != entry.frame);
    ladders_.add(html + "</div></div>\n");
  }

  Result<> write(const Summary& summary, std::FILE* file) override {
    Output out(file);
    out << page_head
        << fmt::format(
               "<title>gm-check: {0}</title></head><body>\n<h1>{0}</h1>\n<p class=\"{1}\"><b>{2}</b></p>\n",
               html_text(summary.file), summary.violations == 0 ? "good" : "bad",
               html_text(summary.verdict()));
    std::string devices;
    for (const std::string& device : summary.devices) devices += (devices.empty() ? "" : ", ") + device;
    if (!devices.empty()) out << "<p>Devices: " << html_text(devices) << "</p>\n";
    for (const std::string& note : summary.reading.notes) out << "<p>Note: " << html_text(note) << "</p>\n";

    if (summary.violations != 0) {
      out << "<h2>Violations</h2>\n<table><tr><th>Where</th><th>Rule</th><th>Explanation</th><th>Clause</"
             "th></tr>\n"
          << rows_ << "</table>\n";
    }
    if (summary.violations > rows_.entries())
      out << left_out(summary.violations - rows_.entries(), "violations");
    out << "<h2>Ladders</h2>\n<p class=\"quiet\">Select an arrow to see its message. Secrets are overwritten "
           "with X.</p>\n"
        << ladders_;
    if (omitted_ != 0) out << left_out(omitted_, "ladders");
    return (out << "</body></html>\n").finish();
  }

 private:
  static std::string left_out(std::uint64_t count, std::string_view things) {
    return fmt::format("<p>{} more {} are left out here. The text and JSON forms have all.</p>\n", count,
                       things);
  }

  std::string_view unit_;
  Spool rows_, ladders_;
  std::uint64_t omitted_ = 0;
};

}  // namespace

std::unique_ptr<Report> make_html_report(std::string_view unit) {
  return std::make_unique<HtmlReport>(unit);
}

}  // namespace gm::check
