/// @file
/// Judges the certificates of a chain that Mbed TLS has built.
#pragma once

#include <mbedtls/x509_crt.h>

#include "gm/platform/certificate.hpp"

namespace gm::mbed {

CertificateNames names_of(const mbedtls_x509_crt& certificate);

/// `faults` are the MBEDTLS_X509_BADCERT flags that Mbed TLS has found. This adds the checks of the dates,
/// which a build may leave out, and of the usages.
Result<> check_certificate(const mbedtls_x509_crt& certificate, bool is_issuer, std::uint32_t faults);

std::string describe_faults(std::uint32_t faults);

}  // namespace gm::mbed
