/// @file
/// Whether a certificate stands for a SIP domain. Every TLS library uses this one check.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gm/platform/address.hpp"

namespace gm {

/// The names in a certificate, as they stand there.
struct CertificateNames {
  bool has_alt_names = false;  ///< Whether there is a subjectAltName, of whatever kind.
  std::vector<std::string> uris{};
  std::vector<std::string> dns_names{};
  std::vector<IpAddress> addresses{};
  std::optional<std::string> common_name{};
};

/// Compares the certificate's SIP identities with `domain` (RFC 5922 7.1 and 7.2). A `domain` that is an IP
/// address also matches one of `addresses`. A mismatch is Errc::Tls, with the names that were found.
Result<> check_sip_domain(const CertificateNames& names, std::string_view domain);

/// Whether this entry of an extendedKeyUsage allows a SIP server: id-kp-serverAuth, id-kp-sipDomain
/// (RFC 5924) or anyExtendedKeyUsage. `oid` is the content of the object identifier in DER.
bool allows_sip_server(Bytes oid);

}  // namespace gm
