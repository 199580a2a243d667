// Standard output and standard error, which never make the loop wait.
#pragma once

#include <optional>

#include "queued_writer.hpp"

namespace gm::iad {

bool is_open(int descriptor);

/// Puts /dev/null in place of a closed standard input, output or error, so that no socket or file gets its
/// number. Call it before anything is opened.
void occupy_standard_descriptors();

class Streams {
 public:
  Streams();

  files::QueuedWriter& events() { return events_; }
  /// The same writer as for events if both go to one place, so that the lines keep their order.
  files::QueuedWriter& errors() { return errors_ ? *errors_ : events_; }

 private:
  files::QueuedWriter events_;
  std::optional<files::QueuedWriter> errors_;
};

}  // namespace gm::iad
