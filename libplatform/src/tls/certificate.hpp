/// @file
/// Whether a certificate stands for a SIP domain, and words for why one was refused.
#pragma once

#include <openssl/x509.h>

#include <string>

#include "gm/platform/result.hpp"

namespace gm::native {

/// RFC 5922 7.1 and 7.2. A `domain` that is an IP address also matches an iPAddress name.
Result<> check_sip_domain(const X509* certificate, std::string_view domain);

/// `error` is an X509_V_ERR value for `certificate`, which may be null.
std::string describe_chain_error(int error, const X509* certificate);

}  // namespace gm::native
