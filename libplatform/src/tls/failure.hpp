/// @file
/// OpenSSL's errors as ours.
#pragma once

#include <openssl/err.h>

#include <cstring>

#include "gm/platform/result.hpp"

namespace gm::native {

/// "`action`: OpenSSL's words". It empties the thread's error queue, which the program shares with us.
inline tl::unexpected<Error> tls_failure(const std::string& action) {
  const unsigned long code = ERR_get_error();
  const char* reason =
      ERR_SYSTEM_ERROR(code) ? std::strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
  ERR_clear_error();
  return fail(Errc::Tls, reason ? action + ": " + reason : action);
}

}  // namespace gm::native
