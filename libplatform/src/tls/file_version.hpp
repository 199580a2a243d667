/// @file
/// Tells that a file has been replaced or rewritten, without reading it.
#pragma once

#include <sys/stat.h>

#include <array>
#include <cstdint>
#include <string>

namespace gm::native {

/// All zeros if there is no such file.
using FileVersion = std::array<std::int64_t, 5>;

inline FileVersion version_of(const std::string& path) {
  struct stat file{};
  if (::stat(path.c_str(), &file) != 0) return {};
  return {static_cast<std::int64_t>(file.st_dev), static_cast<std::int64_t>(file.st_ino), file.st_size,
          file.st_ctim.tv_sec, file.st_ctim.tv_nsec};
}

}  // namespace gm::native
