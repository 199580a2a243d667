// Tells how many lines and packets were dropped because nobody read them or the disk was full.
#pragma once

#include "output.hpp"

namespace gm::iad {

/// While the gateway runs, a count that has grown becomes a `dropped` event within a second of there being
/// room for it. Standard error hears of a loss once when it begins, and gets the total at the end.
class Losses {
 public:
  /// `capture` may be null.
  Losses(EventLoop& loop, const Output& output, Streams& streams, const files::QueuedWriter* capture);

  void report_totals();

 private:
  struct Watched {
    std::string_view name;
    std::string_view records;
    const files::QueuedWriter* writer;
    std::uint64_t count_in_event = 0;
    std::uint64_t count_in_log = 0;
  };

  void watch();
  void report_as_event(Watched& watched);
  void report_in_log(Watched& watched);

  const Output& output_;
  Streams& streams_;
  std::vector<Watched> watched_;
  Timer timer_;
};

}  // namespace gm::iad
