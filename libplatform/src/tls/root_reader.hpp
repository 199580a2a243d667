/// @file
/// Reads trusted roots one at a time. A system's bundle takes 25 ms on a PC and far longer on a router, and
/// the loop must not stand still for that long, as it carries the audio.
#pragma once

#include <openssl/x509_vfy.h>

#include <memory>
#include <string>

#include "gm/platform/result.hpp"

namespace gm::native {

class RootReader {
 public:
  /// The file that holds the roots: `ca_file`, or if that is empty the system's bundle.
  static std::string path_for(const std::string& ca_file);

  /// Reads the first root, so that a file which cannot be used fails at once. `store` outlives the reader.
  Result<> open(X509_STORE& store, const std::string& ca_file);
  /// Reads one more. True once the store has them all.
  Result<bool> read_next();
  bool has_failed() const { return failure_.has_value(); }

 private:
  X509_STORE* store_ = nullptr;
  std::string ca_file_;
  std::unique_ptr<BIO, decltype(&BIO_free)> file_{nullptr, BIO_free};
  bool has_roots_ = false;
  std::optional<Error> failure_;
};

}  // namespace gm::native
