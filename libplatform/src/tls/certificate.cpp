#include "tls/certificate.hpp"

#include <openssl/x509v3.h>

#include <algorithm>
#include <ctime>
#include <memory>
#include <vector>

#include "gm/platform/address.hpp"

namespace gm::native {
namespace {

std::string_view asn1_text(const ASN1_STRING* string) {
  return as_text({ASN1_STRING_get0_data(string), static_cast<std::size_t>(ASN1_STRING_length(string))});
}

/// The host of a sip URI without a user part; otherwise empty.
std::string_view sip_uri_host(std::string_view uri) {
  if (!iequals(uri.substr(0, 4), "sip:") || uri.find('@') != std::string_view::npos) return {};
  uri.remove_prefix(4);
  if (uri.starts_with('[')) return uri.substr(1, uri.find(']') - 1);
  return uri.substr(0, uri.find_first_of(":;?"));
}

std::vector<std::string> sip_identities(const X509* certificate) {
  int found = 0;
  const std::unique_ptr<GENERAL_NAMES, decltype(&GENERAL_NAMES_free)> names(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(certificate, NID_subject_alt_name, &found, nullptr)),
      GENERAL_NAMES_free);
  std::vector<std::string> uris;
  std::vector<std::string> hosts;
  if (!names && found == -1) {  // The common name counts only if there is no subjectAltName at all.
    const X509_NAME* subject = X509_get_subject_name(certificate);
    const int at = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);
    if (at >= 0) hosts.emplace_back(asn1_text(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at))));
  }
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(names.get(), i);
    if (name->type == GEN_URI) {
      const std::string_view host = sip_uri_host(asn1_text(name->d.uniformResourceIdentifier));
      if (!host.empty()) uris.emplace_back(host);
    } else if (name->type == GEN_DNS) {
      hosts.emplace_back(asn1_text(name->d.dNSName));
    } else if (name->type == GEN_IPADD) {
      const auto address = IpAddress::from_bytes(as_bytes(asn1_text(name->d.iPAddress)));
      if (address) hosts.push_back(address->to_string());
    }
  }
  return uris.empty() ? hosts : uris;
}

/// A peer's text, made fit for an error message.
std::string printable_excerpt(std::string text) {
  text.resize(std::min<std::size_t>(text.size(), 200));
  std::replace_if(text.begin(), text.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return text;
}

std::string format_day(const std::tm& time) {
  char text[32];
  return {text, std::strftime(text, sizeof(text), "%Y-%m-%d", &time)};
}

std::string certificate_day(const ASN1_TIME* time) {
  std::tm parts{};
  return ASN1_TIME_to_tm(time, &parts) ? format_day(parts) : "an unreadable date";
}

std::string device_day() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  gmtime_r(&now, &parts);
  return format_day(parts);
}

}  // namespace

bool has_sip_usage(X509* certificate, bool is_issuer) {
  if (certificate == nullptr || (X509_get_extension_flags(certificate) & EXFLAG_NSCERT) != 0) return false;
  const std::uint32_t key_usages =
      is_issuer ? KU_KEY_CERT_SIGN : KU_DIGITAL_SIGNATURE | KU_KEY_ENCIPHERMENT | KU_KEY_AGREEMENT;
  if ((X509_get_key_usage(certificate) & key_usages) == 0) return false;
  if (is_issuer && X509_check_ca(certificate) == 0) return false;

  const std::unique_ptr<EXTENDED_KEY_USAGE, decltype(&EXTENDED_KEY_USAGE_free)> usages(
      static_cast<EXTENDED_KEY_USAGE*>(X509_get_ext_d2i(certificate, NID_ext_key_usage, nullptr, nullptr)),
      EXTENDED_KEY_USAGE_free);
  constexpr std::string_view sip_domain = "1.3.6.1.5.5.7.3.20";
  constexpr std::string_view any_usage = "2.5.29.37.0";
  for (int i = 0; i < sk_ASN1_OBJECT_num(usages.get()); ++i) {
    char oid[64] = "";
    OBJ_obj2txt(oid, sizeof(oid), sk_ASN1_OBJECT_value(usages.get(), i), 1);
    if (oid == sip_domain || oid == any_usage) return true;
  }
  return false;
}

Result<> check_sip_domain(const X509* certificate, std::string_view domain) {
  const auto address = IpAddress::parse(domain);
  std::string listed;
  for (const std::string& identity : sip_identities(certificate)) {
    if (iequals(identity, address ? address->to_string() : domain)) return {};
    listed += (listed.empty() ? "" : ", ") + identity;
  }
  return fail(Errc::Tls, "wrong name: the certificate is for " +
                             (listed.empty() ? "no SIP domain" : printable_excerpt(listed)) + ", not for " +
                             std::string(domain));
}

std::string describe_chain_error(int error, const X509* certificate) {
  const std::string words = X509_verify_cert_error_string(error);
  if (!certificate) return "the certificate is refused: " + words;
  switch (error) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return "the certificate expired on " + certificate_day(X509_get0_notAfter(certificate)) +
             " (the device clock says " + device_day() + ")";
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return "the certificate is not yet valid: it starts on " +
             certificate_day(X509_get0_notBefore(certificate)) + ", and the device clock, which says " +
             device_day() + ", may not be set";
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN: {
      char issuer[256] = "";
      X509_NAME_oneline(X509_get_issuer_name(certificate), issuer, sizeof(issuer));
      return "unknown issuer: " + printable_excerpt(issuer) + " is not among the trusted roots";
    }
    default: return "the certificate is refused: " + words;
  }
}

}  // namespace gm::native
