/// @file
/// Reads trusted roots one at a time. A system's bundle takes 25 ms on a PC and far longer on a router, and
/// the loop must not stand still for that long, as it carries the audio.
#pragma once

#include <cstdio>

#include "gm/platform/crypto.hpp"

namespace gm::native {

class RootReader {
 public:
  /// The system's bundle is not the user's to mend: it may be missing, and a damaged root is passed over.
  enum class Owner : std::uint8_t { User, System };

  explicit RootReader(TlsContext& context) : context_(context) {}

  /// Reads the first root, so that a file which cannot be used fails at once.
  Result<> open(const std::string& path, Owner owner);
  /// Reads one more. True once the context has them all.
  Result<bool> read_next();
  bool has_failed() const { return failure_.has_value(); }

 private:
  struct CloseFile {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  std::string next_certificate();
  tl::unexpected<Error> give_up(const std::string& cause);

  TlsContext& context_;
  std::string path_;
  Owner owner_ = Owner::User;
  std::unique_ptr<std::FILE, CloseFile> file_;
  bool has_roots_ = false;
  std::optional<Error> failure_;
};

}  // namespace gm::native
