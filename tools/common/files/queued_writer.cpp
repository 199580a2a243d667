#include "queued_writer.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

namespace gm::files {
namespace {

/// The far end of a QueuedWriter. Its functions block, and return an errno or 0.
class Sink {
 public:
  explicit Sink(QueuedWriter::Destination destination) : to_(std::move(destination)) {}
  ~Sink() { disconnect(); }
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;

  int write(std::string_view records) {
    int error = connect();
    if (error == 0) error = write_whole(records);
    if (error == EPIPE && !to_.fifo_path.empty()) disconnect();
    return error;
  }

  /// Waits for the reader of a FIFO, and writes the header.
  int connect() {
    if (to_.descriptor < 0 && !to_.fifo_path.empty()) {
      to_.descriptor = ::open(to_.fifo_path.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY);
      if (to_.descriptor < 0) return errno;
    }
    const int error = header_written_ ? 0 : write_whole(to_.header);
    header_written_ = error == 0;
    return error;
  }

 private:
  void disconnect() {
    if (to_.descriptor >= 0) ::close(std::exchange(to_.descriptor, -1));
    header_written_ = false;
  }

  int write_whole(std::string_view bytes) const {
    for (std::size_t done = 0; done < bytes.size();) {
      const ssize_t count = ::write(to_.descriptor, bytes.data() + done, bytes.size() - done);
      if (count >= 0) {
        done += static_cast<std::size_t>(count);
      } else if (errno == EAGAIN) {
        pollfd writable{to_.descriptor, POLLOUT, 0};
        ::poll(&writable, 1, -1);
      } else if (const int error = errno; error != EINTR) {
        take_back(static_cast<off_t>(done));
        return error;
      }
    }
    return 0;
  }

  /// A full disk may have taken the first part of a record. The file is cut back to the last whole one,
  /// unless another program has written to it since.
  void take_back(off_t bytes) const {
    struct stat facts{};
    if (bytes == 0 || ::fstat(to_.descriptor, &facts) != 0 || !S_ISREG(facts.st_mode)) return;
    if (::lseek(to_.descriptor, 0, SEEK_CUR) != facts.st_size) return;
    if (::ftruncate(to_.descriptor, facts.st_size - bytes) == 0) ::lseek(to_.descriptor, 0, SEEK_END);
  }

  QueuedWriter::Destination to_;
  bool header_written_ = false;
};

}  // namespace

/// A record stays in the queue until its write has returned.
class QueuedWriter::Queue {
 public:
  struct Batch {
    std::string bytes;
    std::size_t records = 0;
  };

  void push(std::string record) {
    const std::lock_guard lock(mutex_);
    if (!fits(record.size())) {
      ++status_.dropped;
      return;
    }
    bytes_ += record.size();
    records_.push_back(std::move(record));
    changed_.notify_all();
  }

  /// Waits for records, and gives none once the queue is closed. A pipe takes up to PIPE_BUF bytes whole or
  /// not at all, so its reader finds no half line when we exit.
  std::optional<Batch> next_batch() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closed_ || !records_.empty(); });
    if (closed_) return std::nullopt;
    Batch batch;
    for (const std::string& record : records_) {
      if (batch.records != 0 && batch.bytes.size() + record.size() > PIPE_BUF) break;
      batch.bytes += record;
      ++batch.records;
    }
    return batch;
  }

  void finish(const Batch& batch, int error) {
    const std::lock_guard lock(mutex_);
    if (closed_) return;
    connecting_ = false;
    records_.erase(records_.begin(), records_.begin() + static_cast<std::ptrdiff_t>(batch.records));
    bytes_ -= batch.bytes.size();
    status_.last_write = Clock::now();
    status_.is_failing = error != 0;
    if (error != 0) {
      status_.error = error;
      status_.dropped += batch.records;
    }
    changed_.notify_all();
  }

  /// Returns whether a write may still be under way.
  bool close() {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    status_.dropped += records_.size();
    changed_.notify_all();
    const bool was_busy = is_busy();
    records_.clear();
    connecting_ = false;
    return was_busy;
  }

  bool wait_until_empty(Clock::duration limit) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, limit, [this] { return !is_busy(); });
  }

  bool has_room_for(std::size_t bytes) const {
    const std::lock_guard lock(mutex_);
    return fits(bytes);
  }

  Status status() const {
    const std::lock_guard lock(mutex_);
    return status_;
  }

 private:
  bool is_busy() const { return connecting_ || !records_.empty(); }
  bool fits(std::size_t bytes) const { return !closed_ && bytes_ + bytes <= capacity; }

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::string> records_;
  std::size_t bytes_ = 0;
  Status status_;
  bool connecting_ = true;
  bool closed_ = false;
};

QueuedWriter::QueuedWriter(Destination destination) : queue_(std::make_shared<Queue>()) {
  thread_ = std::thread([queue = queue_, destination = std::move(destination)] {
    Sink sink(destination);
    queue->finish({}, sink.connect());
    while (const auto batch = queue->next_batch()) queue->finish(*batch, sink.write(batch->bytes));
  });
}

QueuedWriter::~QueuedWriter() {
  abandon();
}

void QueuedWriter::write(std::string record) {
  queue_->push(std::move(record));
}

bool QueuedWriter::has_room_for(std::size_t bytes) const {
  return queue_->has_room_for(bytes);
}

QueuedWriter::Status QueuedWriter::status() const {
  return queue_->status();
}

bool QueuedWriter::wait_until_written(Clock::duration limit) {
  return queue_->wait_until_empty(limit);
}

void QueuedWriter::abandon() {
  if (!thread_.joinable()) return;
  const bool may_block = queue_->close();
  may_block ? thread_.detach() : thread_.join();
}

}  // namespace gm::files
