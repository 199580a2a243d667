/// @file
/// OpenSSL's errors as ours.
#pragma once

#include <openssl/err.h>

#include <cstring>

#include "gm/platform/result.hpp"

namespace gm::openssl {

/// "`action`: OpenSSL's words". It empties the thread's error queue, which the program shares with us.
inline tl::unexpected<Error> failure(Errc kind, const std::string& action) {
  const unsigned long code = ERR_get_error();
  const char* reason =
      ERR_SYSTEM_ERROR(code) ? std::strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
  ERR_clear_error();
  return fail(kind, reason ? action + ": " + reason : action);
}

inline tl::unexpected<Error> tls_failure(const std::string& action) {
  return failure(Errc::Tls, action);
}

}  // namespace gm::openssl
