// gm-bench-parser: our parsers beside sofia-sip, osip2 and libre. docs/performance.md explains the rows.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "jobs.hpp"

namespace gm::bench {
namespace {

struct Options {
  std::string folder = GM_BENCH_CORPUS;
  std::string json;
  double seconds = 13;
  std::string only;
  std::size_t passes = 1000;
};

const Job* find_job(const std::vector<Job>& jobs, std::string_view row, std::string_view name) {
  const auto found = std::find_if(jobs.begin(), jobs.end(),
                                  [&](const Job& job) { return job.row == row && job.name == name; });
  return found == jobs.end() ? nullptr : &*found;
}

void print_table(const std::vector<Job>& jobs) {
  fmt::print("{:<18}{:>8}{:>8}{:>8}{:>8}{:>10}{:>9}{:>10}{:>16}\n", "ns a message", "gm", "sofia", "osip",
             "libre", "sofia/gm", "osip/gm", "libre/gm", "gm allocations");
  for (const Job& ours : jobs) {
    if (ours.name != "gm") continue;
    std::string times;
    std::string ratios;
    for (const std::string_view name : {"sofia", "osip", "libre"}) {
      const Job* peer = find_job(jobs, ours.row, name);
      times += fmt::format("{:>8}", peer ? fmt::format("{:.0f}", peer->nanoseconds) : "");
      ratios += fmt::format("{:>{}}", peer ? fmt::format("{:.1f}", peer->nanoseconds / ours.nanoseconds) : "",
                            name.size() + 5);
    }
    fmt::print("{:<18}{:>8.0f}{}{}{:>16.2g}\n", ours.row, ours.nanoseconds, times, ratios, ours.allocations);
  }
}

bool write_json(const std::vector<Job>& jobs, const std::filesystem::path& path) {
  nlohmann::ordered_json json;
  for (const Job& job : jobs) {
    const bool main_row = job.row == "route" || job.row == "full" || job.row == "sdp";
    (main_row ? json : json["more"])[job.row][job.name] = std::round(job.nanoseconds * 10) / 10;
  }
  std::error_code ignored;  // Writing the file tells.
  std::filesystem::create_directories(path.parent_path(), ignored);
  std::ofstream file(path);
  return (file << json.dump(2) << '\n' << std::flush).good();
}

/// Not inlined, so that callgrind can be told to count this alone.
[[gnu::noinline]] void run_passes(const Job& job, std::size_t passes) {
  for (std::size_t i = 0; i < passes; ++i) job.pass();
}

int complain(const std::string& cause) {
  fmt::print(stderr, "gm-bench-parser: {}\n", cause);
  return 1;
}

int run(const Options& options) {
  const auto samples = load_folder(options.folder);
  if (!samples) return complain(samples.error().cause);
  // Making the large set would take a profiler minutes.
  const bool shuffles = options.only.empty() || options.only.find("shuffled") != std::string::npos;
  Plan plan = make_plan(*samples, shuffles ? std::size_t{64} << 20 : 0);
  for (const std::string& note : plan.notes) fmt::print("note: {}\n", note);
  if (plan.jobs.empty()) return complain("no message in " + options.folder + " is taken by all the parsers");

  if (!options.only.empty()) {
    const std::size_t slash = options.only.find('/');
    const Job* job = find_job(plan.jobs, options.only.substr(0, slash), options.only.substr(slash + 1));
    if (!job) return complain("no such cell: " + options.only);
    run_passes(*job, options.passes);
    fmt::print("{} messages\n", options.passes * job->messages);
    return 0;
  }

  fmt::print("{} of {} files, {} values compared\n", plan.jobs[0].messages, samples->size(),
             plan.values_compared);
  measure(plan.jobs, std::chrono::duration<double>(options.seconds));
  print_table(plan.jobs);
  if (!options.json.empty() && !write_json(plan.jobs, options.json))
    return complain("cannot write " + options.json);
  if (plan.outvoted) return complain("the other parsers agree on a value that ours reads differently");
  // Other people's messages may be beyond a parser. Ours are not, and the published figures rest on all of
  // them.
  std::error_code absent;
  if (!plan.notes.empty() && std::filesystem::equivalent(options.folder, GM_BENCH_CORPUS, absent))
    return complain("the parsers do not all read the project's own messages alike");
  for (const char* row : {"route", "full", "sdp"}) {
    const Job* job = find_job(plan.jobs, row, "gm");
    if (job && job->allocations > 0) return complain("our parser allocates in the row " + job->row);
  }
  return 0;
}

}  // namespace
}  // namespace gm::bench

int main(int argc, char** argv) try {
  gm::bench::Options options;
  CLI::App app("Times our parsers beside sofia-sip, osip2 and libre.", "gm-bench-parser");
  app.add_option("DIR", options.folder, "A folder with one SIP message a file")->capture_default_str();
  app.add_option("--json", options.json, "Write the nanoseconds to this file");
  app.add_option("--seconds", options.seconds, "Processor time to use")
      ->check(CLI::Range(0.0, 3600.0))
      ->capture_default_str();
  app.add_option("--only", options.only, "Run one cell, such as route/gm, untimed: for a profiler");
  app.add_option("--passes", options.passes, "Passes over the messages with --only")->capture_default_str();
  CLI11_PARSE(app, argc, argv);
  return gm::bench::run(options);
} catch (const std::exception& error) {
  std::cerr << "gm-bench-parser: " << error.what() << '\n';
  return 1;
}
