// How long gm-iad waits for the readers of its output before it exits.
#pragma once

#include <optional>

#include "queued_writer.hpp"

namespace gm::iad {

class LastWrites {
 public:
  explicit LastWrites(bool signalled);

  /// Waits while the reader goes on reading, and abandons one that has taken nothing for 2 s. After a signal,
  /// all readers together have half a second.
  void wait_for(files::QueuedWriter& writer);

 private:
  using Clock = files::QueuedWriter::Clock;
  bool gives_up_on(const files::QueuedWriter& writer);

  Clock::time_point start_ = Clock::now();
  std::optional<Clock::time_point> signalled_at_;
};

}  // namespace gm::iad
