// Issues certificates for a test, and removes their files afterwards.
#pragma once

#include <gtest/gtest.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include "gm/platform/bytes.hpp"

namespace gm::test {

struct CertificateSpec {
  const char* alt_names = "DNS:ims.test";
  const char* common_name = "proxy";
  long from_days = -1;
  long to_days = 1;
  const char* extended_usage = nullptr;
  const char* key_usage = nullptr;
};

class Authority {
  std::vector<std::string> files_;

 public:
  struct Identity {
    std::shared_ptr<EVP_PKEY> key;
    std::shared_ptr<X509> certificate;
    std::string file;  ///< Certificate and key.
  };

  ~Authority() {
    for (const std::string& file : files_) unlink(file.c_str());
  }

  /// Without an issuer it is a root.
  Identity issue(const CertificateSpec& spec, const Identity* issuer) {
    Identity made{{EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free},
                  {X509_new(), X509_free}};
    X509* certificate = made.certificate.get();
    X509_set_version(certificate, X509_VERSION_3);
    ASN1_INTEGER_set(X509_get_serialNumber(certificate), static_cast<long>(files_.size()) + 1);
    X509_gmtime_adj(X509_getm_notBefore(certificate), spec.from_days * 86400);
    X509_gmtime_adj(X509_getm_notAfter(certificate), spec.to_days * 86400);
    X509_NAME_add_entry_by_txt(X509_get_subject_name(certificate), "CN", MBSTRING_ASC,
                               as_bytes(spec.common_name).data(), -1, -1, 0);
    const Identity& signer = issuer ? *issuer : made;
    X509_set_issuer_name(certificate, X509_get_subject_name(signer.certificate.get()));
    X509_set_pubkey(certificate, made.key.get());
    const auto extend = [&](int kind, const char* value) {
      X509_EXTENSION* extension = X509V3_EXT_conf_nid(nullptr, nullptr, kind, value);
      X509_add_ext(certificate, extension, -1);
      X509_EXTENSION_free(extension);
    };
    if (!issuer) extend(NID_basic_constraints, "critical,CA:TRUE");
    if (spec.alt_names) extend(NID_subject_alt_name, spec.alt_names);
    if (spec.extended_usage) extend(NID_ext_key_usage, spec.extended_usage);
    if (spec.key_usage) extend(NID_key_usage, spec.key_usage);
    X509_sign(certificate, signer.key.get(), EVP_sha256());

    made.file = ::testing::TempDir() + "gm-tls-XXXXXX";
    FILE* file = fdopen(mkstemp(made.file.data()), "w");
    PEM_write_X509(file, certificate);
    PEM_write_PrivateKey(file, made.key.get(), nullptr, nullptr, 0, nullptr, nullptr);
    std::fclose(file);
    files_.push_back(made.file);
    return made;
  }

  Identity root = issue({nullptr, "Test Root", -10, 10}, nullptr);
};

}  // namespace gm::test
