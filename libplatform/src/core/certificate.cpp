#include "gm/platform/certificate.hpp"

#include "core/certificate_errors.hpp"

namespace gm {
namespace {

/// The host of a sip URI without a user part; otherwise empty.
std::string_view sip_uri_host(std::string_view uri) {
  if (!iequals(uri.substr(0, 4), "sip:") || uri.find('@') != std::string_view::npos) return {};
  uri.remove_prefix(4);
  if (uri.starts_with('[')) return uri.substr(1, uri.find(']') - 1);
  return uri.substr(0, uri.find_first_of(":;?"));
}

/// SIP URIs count first, other alternative names only without them, and the common name only if there is no
/// subjectAltName at all (RFC 5922 7.1).
std::vector<std::string> sip_identities(const CertificateNames& names) {
  std::vector<std::string> identities;
  for (const std::string& uri : names.uris) {
    if (const std::string_view host = sip_uri_host(uri); !host.empty()) identities.emplace_back(host);
  }
  if (!identities.empty()) return identities;
  identities = names.dns_names;
  for (const IpAddress& address : names.addresses) identities.push_back(address.to_string());
  if (!names.has_alt_names && names.common_name) identities.push_back(*names.common_name);
  return identities;
}

}  // namespace

Result<> check_sip_domain(const CertificateNames& names, std::string_view domain) {
  const auto address = IpAddress::parse(domain);
  const std::string wanted = address ? address->to_string() : std::string(domain);
  std::string listed;
  for (const std::string& identity : sip_identities(names)) {
    if (!wanted.empty() && iequals(identity, wanted)) return {};
    listed += (listed.empty() ? "" : ", ") + identity;
  }
  return fail(Errc::Tls, concat({"wrong name: the certificate is for ",
                                 listed.empty() ? "no SIP domain" : detail::printable_excerpt(listed),
                                 ", not for ", domain}));
}

bool allows_sip_server(Bytes oid) {
  using namespace std::string_view_literals;
  constexpr auto server_auth = "\x2b\x06\x01\x05\x05\x07\x03\x01"sv;  // 1.3.6.1.5.5.7.3.1
  constexpr auto sip_domain = "\x2b\x06\x01\x05\x05\x07\x03\x14"sv;   // 1.3.6.1.5.5.7.3.20
  constexpr auto any_usage = "\x55\x1d\x25\x00"sv;                    // 2.5.29.37.0
  return as_text(oid) == server_auth || as_text(oid) == sip_domain || as_text(oid) == any_usage;
}

}  // namespace gm
