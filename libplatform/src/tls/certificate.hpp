/// @file
/// Whether a certificate stands for a SIP domain, and words for why one was refused.
#pragma once

#include <openssl/x509.h>

#include <string>

#include "gm/platform/result.hpp"

namespace gm::native {

/// Whether its extended usage allows a SIP server, by id-kp-sipDomain (RFC 5924) or by anyExtendedKeyUsage,
/// and no other extension forbids it.
bool has_sip_usage(X509* certificate, bool is_issuer);

/// Compares the certificate's SIP identities with `domain` (RFC 5922 7.1 and 7.2). A `domain` that is an IP
/// address also matches an iPAddress name.
Result<> check_sip_domain(const X509* certificate, std::string_view domain);

/// `error` is an X509_V_ERR value for `certificate`, which may be null.
std::string describe_chain_error(int error, const X509* certificate);

}  // namespace gm::native
