#include "losses.hpp"

#include <fmt/format.h>

#include <cstring>

namespace gm::iad {
namespace {

constexpr std::size_t longest_report = 256;

/// A report that is dropped in its turn would only raise the count.
bool can_take_report(const files::QueuedWriter& writer) {
  return !writer.status().is_failing && writer.has_room_for(longest_report);
}

}  // namespace

Losses::Losses(EventLoop& loop, const Output& output, Streams& streams, const files::QueuedWriter* capture)
    : output_(output), streams_(streams), timer_(loop) {
  watched_.push_back({"stdout", "lines of standard output", &streams.events()});
  if (&streams.errors() != &streams.events()) {
    watched_.push_back({"stderr", "lines of standard error", &streams.errors()});
  }
  if (capture != nullptr) watched_.push_back({"capture", "packets of the capture", capture});
  watch();
}

void Losses::watch() {
  for (Watched& watched : watched_) {
    report_as_event(watched);
    if (watched.count_in_log == 0) report_in_log(watched);
  }
  timer_.start(std::chrono::seconds(1), [this] { watch(); });
}

void Losses::report_totals() {
  for (Watched& watched : watched_) {
    report_as_event(watched);
    report_in_log(watched);
  }
}

void Losses::report_as_event(Watched& watched) {
  const std::uint64_t count = watched.writer->status().dropped;
  if (count == watched.count_in_event || !can_take_report(streams_.events())) return;
  watched.count_in_event = count;
  output_.event("dropped",
                {{"output", std::string(watched.name)}, {"count", static_cast<std::int64_t>(count)}});
}

void Losses::report_in_log(Watched& watched) {
  const files::QueuedWriter::Status status = watched.writer->status();
  if (status.dropped == watched.count_in_log || !can_take_report(streams_.errors())) return;
  watched.count_in_log = status.dropped;
  output_.log(fmt::format("dropped {} {}: {}", status.dropped, watched.records,
                          status.error != 0 ? std::strerror(status.error) : "they were not read in time"));
}

}  // namespace gm::iad
