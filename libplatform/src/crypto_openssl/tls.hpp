/// @file
/// TLS on OpenSSL.
#pragma once

#include "gm/platform/crypto.hpp"

namespace gm::openssl {

Result<std::unique_ptr<TlsContext>> make_context(TlsRole role, const TlsOptions& options);

}  // namespace gm::openssl
