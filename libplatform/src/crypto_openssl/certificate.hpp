/// @file
/// Reads what the checks need from one of OpenSSL's certificates.
#pragma once

#include <openssl/x509.h>

#include "gm/platform/certificate.hpp"

namespace gm::openssl {

CertificateNames names_of(const X509* certificate);

/// Whether its extended usage allows a SIP server, and no other extension forbids one.
bool has_sip_usage(X509* certificate, bool is_issuer);

/// `error` is an X509_V_ERR value for `certificate`, which may be null.
std::string describe_chain_error(int error, const X509* certificate);

}  // namespace gm::openssl
