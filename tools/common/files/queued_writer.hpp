// Writes records, such as lines or packets, on a thread of its own, so that the event loop never waits for a
// reader or a disk. The descriptor keeps its mode, as other programs may share it.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <thread>

namespace gm::files {

class QueuedWriter {
 public:
  using Clock = std::chrono::steady_clock;
  /// The bytes that may wait for the reader. A record beyond them is dropped whole.
  static constexpr std::size_t capacity = std::size_t{4} * 1024 * 1024;

  struct Destination {
    int descriptor = -1;      ///< The writer closes it. There is none while a FIFO has no reader.
    std::string fifo_path{};  ///< If set, it is opened anew for each reader.
    std::string header{};     ///< Each reader gets this first.
  };

  struct Status {
    std::uint64_t dropped = 0;  ///< Records, for want of room or because a write failed.
    int error = 0;              ///< The errno of the latest write that failed.
    bool is_failing = false;    ///< No write has succeeded since.
    Clock::time_point last_write{};
  };

  explicit QueuedWriter(Destination destination);
  /// Drops what has not been written.
  ~QueuedWriter();
  QueuedWriter(const QueuedWriter&) = delete;
  QueuedWriter& operator=(const QueuedWriter&) = delete;

  void write(std::string record);
  bool has_room_for(std::size_t bytes) const;
  Status status() const;

  /// Whether nothing was left to write within that time.
  bool wait_until_written(Clock::duration limit);
  /// Gives up on the reader: all that waits counts as dropped, and so does all that follows.
  void abandon();

 private:
  class Queue;
  std::shared_ptr<Queue> queue_;  ///< The thread shares it, as a write that blocks can outlive this object.
  std::thread thread_;
};

}  // namespace gm::files
