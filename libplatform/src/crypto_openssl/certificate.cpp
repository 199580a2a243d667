#include "crypto_openssl/certificate.hpp"

#include <openssl/x509v3.h>

#include <memory>

#include "core/certificate_errors.hpp"

namespace gm::openssl {
namespace {

std::string_view asn1_text(const ASN1_STRING* string) {
  return as_text({ASN1_STRING_get0_data(string), static_cast<std::size_t>(ASN1_STRING_length(string))});
}

std::tm calendar_time(const ASN1_TIME* time) {
  std::tm parts{};
  ASN1_TIME_to_tm(time, &parts);
  return parts;
}

}  // namespace

CertificateNames names_of(const X509* certificate) {
  int found = 0;
  const std::unique_ptr<GENERAL_NAMES, decltype(&GENERAL_NAMES_free)> alt_names(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(certificate, NID_subject_alt_name, &found, nullptr)),
      GENERAL_NAMES_free);
  CertificateNames names{.has_alt_names = alt_names || found != -1};
  const X509_NAME* subject = X509_get_subject_name(certificate);
  if (const int at = X509_NAME_get_index_by_NID(subject, NID_commonName, -1); at >= 0) {
    names.common_name = asn1_text(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at)));
  }
  for (int i = 0; i < sk_GENERAL_NAME_num(alt_names.get()); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(alt_names.get(), i);
    if (name->type == GEN_URI) {
      names.uris.emplace_back(asn1_text(name->d.uniformResourceIdentifier));
    } else if (name->type == GEN_DNS) {
      names.dns_names.emplace_back(asn1_text(name->d.dNSName));
    } else if (name->type == GEN_IPADD) {
      const auto address = IpAddress::from_bytes(as_bytes(asn1_text(name->d.iPAddress)));
      if (address) names.addresses.push_back(*address);
    }
  }
  return names;
}

bool has_sip_usage(X509* certificate, bool is_issuer) {
  if (certificate == nullptr || (X509_get_extension_flags(certificate) & EXFLAG_NSCERT) != 0) return false;
  const std::uint32_t key_usages =
      is_issuer ? KU_KEY_CERT_SIGN : KU_DIGITAL_SIGNATURE | KU_KEY_ENCIPHERMENT | KU_KEY_AGREEMENT;
  if ((X509_get_key_usage(certificate) & key_usages) == 0) return false;
  if (is_issuer && X509_check_ca(certificate) == 0) return false;

  const std::unique_ptr<EXTENDED_KEY_USAGE, decltype(&EXTENDED_KEY_USAGE_free)> usages(
      static_cast<EXTENDED_KEY_USAGE*>(X509_get_ext_d2i(certificate, NID_ext_key_usage, nullptr, nullptr)),
      EXTENDED_KEY_USAGE_free);
  for (int i = 0; i < sk_ASN1_OBJECT_num(usages.get()); ++i) {
    const ASN1_OBJECT* const usage = sk_ASN1_OBJECT_value(usages.get(), i);
    if (allows_sip_server({OBJ_get0_data(usage), OBJ_length(usage)})) return true;
  }
  return false;
}

std::string describe_chain_error(int error, const X509* certificate) {
  const std::string words = X509_verify_cert_error_string(error);
  if (!certificate) return "the certificate is refused: " + words;
  switch (error) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return detail::describe_expired(calendar_time(X509_get0_notAfter(certificate)));
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return detail::describe_not_yet_valid(calendar_time(X509_get0_notBefore(certificate)));
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN: {
      char issuer[256] = "";
      X509_NAME_oneline(X509_get_issuer_name(certificate), issuer, sizeof(issuer));
      return detail::describe_unknown_issuer(issuer);
    }
    default: return "the certificate is refused: " + words;
  }
}

}  // namespace gm::openssl
