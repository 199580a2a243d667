#include "streams.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace gm::iad {
namespace {

files::QueuedWriter::Destination copy_of(int descriptor) {
  return {.descriptor = ::fcntl(descriptor, F_DUPFD_CLOEXEC, 0)};
}

bool is_same_file(int one, int other) {
  struct stat a{}, b{};
  return ::fstat(one, &a) == 0 && ::fstat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

}  // namespace

bool is_open(int descriptor) {
  return ::fcntl(descriptor, F_GETFD) >= 0;
}

void occupy_standard_descriptors() {
  // Each open takes the lowest number that is free.
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (!is_open(descriptor) && ::open("/dev/null", O_RDWR) < 0) {
      throw std::system_error(errno, std::generic_category(), "/dev/null");
    }
  }
}

Streams::Streams() : events_(copy_of(STDOUT_FILENO)) {
  if (!is_same_file(STDOUT_FILENO, STDERR_FILENO)) errors_.emplace(copy_of(STDERR_FILENO));
}

}  // namespace gm::iad
