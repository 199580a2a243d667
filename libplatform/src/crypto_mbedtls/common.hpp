/// @file
/// What the files on Mbed TLS share. Its three versions differ most in primitives.cpp.
#pragma once

#include <mbedtls/version.h>

#include "gm/platform/crypto.hpp"

namespace gm::mbed {

/// One of Mbed TLS's structs, between its init and its free function.
template <class T, void (*Init)(T*), void (*Free)(T*)>
class Owned {
 public:
  Owned() { Init(&value_); }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { Free(&value_); }
  T* get() { return &value_; }

 private:
  T value_;
};

/// "`action`: Mbed TLS's words for `code`".
tl::unexpected<Error> failure(Errc kind, const std::string& action, int code);

/// The kernel's random bytes, in the form of Mbed TLS's callback. It needs no descriptor, and never fails.
int fill_random(void* unused, unsigned char* out, std::size_t size);

Result<std::vector<std::uint8_t>> hash(HashAlgorithm algorithm, Bytes data);
Result<std::vector<std::uint8_t>> hmac(HashAlgorithm algorithm, Bytes key, Bytes data);
Result<std::unique_ptr<AesCounter>> make_aes(Bytes key);
Result<std::unique_ptr<HmacSha1>> make_hmac(Bytes key);
Result<std::unique_ptr<TlsContext>> make_context(TlsRole role, const TlsOptions& options);

}  // namespace gm::mbed
