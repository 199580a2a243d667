#include "trace/trace.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>

#include "trace/rules/checker.hpp"

namespace gm::check {
namespace {

bool is_same_file(std::FILE* file, const std::string& path) {
  struct stat a{}, b{};
  return fstat(fileno(file), &a) == 0 && stat(path.c_str(), &b) == 0 && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

Result<> write_page(Report& page, const Summary& summary, const std::string& path) {
  const File file(std::fopen(path.c_str(), "wb"));
  if (!file) return fail(Errc::System, fmt::format("cannot write {}: {}", path, std::strerror(errno)));
  return page.write(summary, file.get());
}

/// A verdict of "clean" on a trace in which nothing was checked would mislead.
Result<> require_checked(const Summary& summary, const TraceCommand& command) {
  if (summary.checked != 0) return {};
  std::string cause = command.file + ": ";
  if (summary.messages == 0) {
    cause += summary.reading.is_log ? "it is neither a capture nor a text with a whole SIP message"
                                    : "the capture holds no readable SIP message";
  } else {
    cause += fmt::format("none of its {} SIP messages is from a device; {}", summary.messages,
                         command.devices.empty() ? "--device names one" : "check --device");
  }
  for (const std::string& note : summary.reading.notes) cause += fmt::format(" ({})", note);
  return fail(Errc::NotFound, std::move(cause));
}

Result<Summary> check_trace(const TraceCommand& command) {
  const auto about_file = [&](const Error& error) {
    return fail(error.code, command.file + ": " + error.cause);
  };
  auto profile = tr114::profile_named(command.profile);
  if (!profile) return fail(profile.error());
  auto roles = Roles::make(command.devices);
  if (!roles) return fail(roles.error());
  const auto file = open_trace(command.file);
  if (!file) return about_file(file.error());
  if (is_same_file(file->get(), command.html))
    return fail(Errc::InvalidArgument, "--html would overwrite the trace");

  // What tells a device from the network may come last, so the trace is read twice.
  const auto first = read_trace(file->get(), *roles);
  if (!first) return about_file(first.error());
  const std::string_view unit = Summary{.reading = *first}.unit();
  const std::unique_ptr<Report> printed = command.json ? make_json_report() : make_text_report(unit);
  const std::unique_ptr<Report> page = command.html.empty() ? nullptr : make_html_report(unit);
  Checker checker(std::move(*profile), *roles,
                  page ? std::vector{printed.get(), page.get()} : std::vector{printed.get()},
                  page != nullptr);
  auto second = read_trace(file->get(), checker);
  if (!second) return about_file(second.error());

  Summary summary = checker.finish(std::move(*second));
  summary.file = command.file;
  Result<> done = require_checked(summary, command);
  if (done && page) done = write_page(*page, summary, command.html);
  if (done) done = printed->write(summary, stdout);
  if (!done) return fail(done.error());
  return summary;
}

}  // namespace

int run(const TraceCommand& command) {
  const Result<Summary> summary = check_trace(command);
  if (!summary) {
    if (command.json) std::fputs(json_failure(summary.error().cause).c_str(), stdout);
    fmt::print(stderr, "gm-check: {}\n", ladder::printable(summary.error().cause));
    return 2;
  }
  for (const std::string& note : summary->reading.notes)
    fmt::print(stderr, "gm-check: note: {}\n", ladder::printable(note));
  return summary->violations == 0 ? 0 : 1;
}

}  // namespace gm::check
