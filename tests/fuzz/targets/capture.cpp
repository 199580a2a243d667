// What `gm-check trace` reads: captures and text logs, through its rules to its reports.
#include <sys/mman.h>

#include "agent/play.hpp"
#include "capture_file.hpp"
#include "seeds.hpp"
#include "sip/message/samples.hpp"
#include "trace/rules/checker.hpp"

namespace gm::fuzz {
namespace {

/// libpcap needs a descriptor.
check::File file_in_memory() {
  check::File file(fdopen(memfd_create("gm-fuzz", 0), "w+b"));
  require(file != nullptr, "a file can be made in memory");
  return file;
}

void run_capture(std::string_view input) {
  static const tr114::Profile profile = tr114::telekom();
  const check::File file = file_in_memory();
  require((check::Output(file.get()) << input).finish().has_value(), "the input can be stored");
  auto roles = check::Roles::make({});
  const auto first = check::read_trace(file.get(), *roles);
  if (!first) return;

  const auto report = input.size() % 2 ? check::make_text_report("frame") : check::make_html_report("frame");
  check::Checker checker(profile, *roles, {report.get()}, true);
  const auto second = check::read_trace(file.get(), checker);
  require(second && second->frames == first->frames, "both passes read the same");
  require(report->write(checker.finish(*second), file_in_memory().get()).has_value(),
          "the report is written");
}

Inputs capture_seeds() {
  constexpr std::size_t enough_bytes = 6000;
  Inputs seeds;
  for (const std::string& script : scripts()) {
    const check::File file = file_in_memory();
    const std::string path = "/proc/self/fd/" + std::to_string(fileno(file.get()));
    const auto capture = files::CaptureFile::create(path).value();
    std::string log;
    play(script, [&](const Packet& packet) {
      if (log.size() > enough_bytes) return;
      capture->write(packet);
      log += "2026-01-31 12:00:00.5 " + packet.from.to_string() + " -> " + packet.to.to_string() + "\n";
      log += as_text(packet.data);
    });
    require(capture->flush().has_value(), "a capture can be written");
    seeds.push_back(sip::test::read_file(path));
    if (seeds.size() % 4 == 1) seeds.push_back(log);
  }
  return seeds;
}

}  // namespace

Target capture_target() {
  return {"capture", run_capture, capture_seeds, {}};
}

}  // namespace gm::fuzz
