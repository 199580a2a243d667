#include "crypto_mbedtls/certificate.hpp"

#include <tuple>

#include "core/certificate_errors.hpp"

namespace gm::mbed {
namespace {

Bytes bytes_of(const mbedtls_asn1_buf& buffer) {
  return {buffer.p, buffer.len};
}

/// The attribute's short name, for those that tell most about an issuer; otherwise empty.
std::string_view attribute_name(const mbedtls_x509_name& attribute) {
  const std::string_view oid = as_text(bytes_of(attribute.oid));
  if (oid == "\x55\x04\x03") return "CN";
  if (oid == "\x55\x04\x06") return "C";
  return oid == "\x55\x04\x0a" ? "O" : "";
}

std::string issuer_of(const mbedtls_x509_crt& certificate) {
  std::string text;
  for (const mbedtls_x509_name* part = &certificate.issuer; part != nullptr; part = part->next) {
    const std::string_view name = attribute_name(*part);
    if (!name.empty()) text += concat({"/", name, "=", as_text(bytes_of(part->val))});
  }
  return text;
}

std::tm calendar_time(const mbedtls_x509_time& time) {
  return {.tm_sec = time.sec,
          .tm_min = time.min,
          .tm_hour = time.hour,
          .tm_mday = time.day,
          .tm_mon = time.mon - 1,
          .tm_year = time.year - 1900};
}

bool is_before(const std::tm& a, const std::tm& b) {
  const auto key = [](const std::tm& time) {
    return std::tie(time.tm_year, time.tm_mon, time.tm_mday, time.tm_hour, time.tm_min, time.tm_sec);
  };
  return key(a) < key(b);
}

bool has_sip_usage(const mbedtls_x509_crt& certificate) {
  if (certificate.ext_key_usage.buf.p == nullptr) return true;
  for (const mbedtls_x509_sequence* usage = &certificate.ext_key_usage; usage != nullptr;
       usage = usage->next) {
    if (allows_sip_server(bytes_of(usage->buf))) return true;
  }
  return false;
}

bool has_server_key(const mbedtls_x509_crt& certificate) {
  const auto allows = [&](unsigned usage) {
    return mbedtls_x509_crt_check_key_usage(&certificate, usage) == 0;
  };
  return allows(MBEDTLS_X509_KU_DIGITAL_SIGNATURE) || allows(MBEDTLS_X509_KU_KEY_ENCIPHERMENT) ||
         allows(MBEDTLS_X509_KU_KEY_AGREEMENT);
}

}  // namespace

CertificateNames names_of(const mbedtls_x509_crt& certificate) {
  CertificateNames names{.has_alt_names = certificate.subject_alt_names.buf.p != nullptr};
  for (const mbedtls_x509_name* part = &certificate.subject; part != nullptr; part = part->next) {
    if (!names.common_name && attribute_name(*part) == "CN") names.common_name = as_text(bytes_of(part->val));
  }
  for (const mbedtls_x509_sequence* name = &certificate.subject_alt_names; name != nullptr;
       name = name->next) {
    const int kind = name->buf.tag & MBEDTLS_ASN1_TAG_VALUE_MASK;
    const Bytes value = bytes_of(name->buf);
    if (kind == MBEDTLS_X509_SAN_UNIFORM_RESOURCE_IDENTIFIER) {
      names.uris.emplace_back(as_text(value));
    } else if (kind == MBEDTLS_X509_SAN_DNS_NAME) {
      names.dns_names.emplace_back(as_text(value));
    } else if (kind == MBEDTLS_X509_SAN_IP_ADDRESS) {
      if (const auto address = IpAddress::from_bytes(value)) names.addresses.push_back(*address);
    }
  }
  return names;
}

Result<> check_certificate(const mbedtls_x509_crt& certificate, bool is_issuer, std::uint32_t faults) {
  if ((faults & MBEDTLS_X509_BADCERT_NOT_TRUSTED) != 0) {
    return fail(Errc::Tls, detail::describe_unknown_issuer(issuer_of(certificate)));
  }
  const std::tm now = detail::device_time();
  const std::tm not_before = calendar_time(certificate.valid_from);
  const std::tm not_after = calendar_time(certificate.valid_to);
  if (is_before(now, not_before)) return fail(Errc::Tls, detail::describe_not_yet_valid(not_before));
  if (is_before(not_after, now)) return fail(Errc::Tls, detail::describe_expired(not_after));
  if (!has_sip_usage(certificate)) faults |= MBEDTLS_X509_BADCERT_EXT_KEY_USAGE;
  if (!is_issuer && !has_server_key(certificate)) faults |= MBEDTLS_X509_BADCERT_KEY_USAGE;
  if (faults != 0) return fail(Errc::Tls, describe_faults(faults));
  return {};
}

std::string describe_faults(std::uint32_t faults) {
  constexpr std::uint32_t of_usage =
      MBEDTLS_X509_BADCERT_KEY_USAGE | MBEDTLS_X509_BADCERT_EXT_KEY_USAGE | MBEDTLS_X509_BADCERT_NS_CERT_TYPE;
  constexpr std::uint32_t of_strength =
      MBEDTLS_X509_BADCERT_BAD_MD | MBEDTLS_X509_BADCERT_BAD_PK | MBEDTLS_X509_BADCERT_BAD_KEY;
  const std::string start = "the certificate is refused: ";
  if ((faults & of_usage) != 0) return start + "unsuitable certificate purpose";
  if ((faults & of_strength) != 0) return start + "its key or its signature is too weak";
  return start + "Mbed TLS gives the flags " + std::to_string(faults);
}

}  // namespace gm::mbed
