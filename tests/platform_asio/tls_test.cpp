#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <sys/inotify.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "platform_asio/loopback.hpp"

namespace gm::test {
namespace {

struct CertificateSpec {
  const char* alt_names = "DNS:ims.test";
  const char* common_name = "proxy";
  long from_days = -1;
  long to_days = 1;
  const char* extended_usage = nullptr;
  const char* key_usage = nullptr;
};

class RealTls : public Loopback {
 protected:
  struct Identity {
    std::shared_ptr<EVP_PKEY> key;
    std::shared_ptr<X509> certificate;
    std::string file;  ///< Certificate and key.
  };

  ~RealTls() override {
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

  /// "ok", or the cause of the failure.
  std::string handshake(const Identity& identity, const std::string& name = "ims.test", bool verify = true) {
    server = {};
    const Endpoint at = listen({.local = any_port(), .tls = TlsOptions{.certificate_file = identity.file}});
    connect(at, {.tls = TlsOptions{name, ca_file, verify}});
    EXPECT_TRUE(client.stream->send(as_bytes("secret")));
    EXPECT_TRUE(eventually([&] { return server.received == "secret" || client.closed; }));
    if (!client.closed) return "ok";
    EXPECT_EQ(client.closed->code, Errc::Tls);
    EXPECT_FALSE(client.connected || server.connected);
    return client.closed->cause;
  }

  std::string handshake(const CertificateSpec& spec, const std::string& name = "ims.test") {
    return handshake(issue(spec, &root), name);
  }

  /// A file in which `root` comes after `count` other roots.
  std::string bundle(int count) {
    const std::string file = issue({nullptr, "Other Root"}, nullptr).file;
    std::ofstream out(file, std::ios::app);
    for (int i = 1; i < count; ++i)
      out << std::ifstream(issue({nullptr, "Other Root"}, nullptr).file).rdbuf();
    out << std::ifstream(root.file).rdbuf();
    return file;
  }

  /// What a client sends first, as a plain TCP listener sees it.
  std::string client_hello(const std::string& name) {
    server = {};
    connect(listen({any_port()}), {.tls = TlsOptions{name, root.file}});
    EXPECT_TRUE(eventually([&] { return !server.received.empty(); }));
    return server.received;
  }

  std::vector<std::string> files_;
  Identity root = issue({nullptr, "Test Root", -10, 10}, nullptr);
  std::string ca_file = root.file;
};

#define EXPECT_SAYS(text, part) \
  EXPECT_PRED2([](const std::string& all, const char* one) { return all.find(one) != all.npos; }, text, part)

TEST_F(RealTls, Net1_CarriesManyRecordsAndShowsPlainTextToTheTap) {
  std::string tapped;
  platform.add_tap([&](const Packet& packet) {
    if (packet.protocol == WireProtocol::Tls && packet.outgoing) tapped += as_text(packet.data);
  });
  ASSERT_EQ(handshake(CertificateSpec{}), "ok");
  const std::string bulk(100'000, 'x');
  ASSERT_TRUE(server.stream->send(as_bytes(bulk)));
  ASSERT_TRUE(eventually([&] { return client.received.size() == bulk.size(); }));
  EXPECT_TRUE(tapped == "secret" + bulk);

  ASSERT_TRUE(client.stream->send(as_bytes(", bye")));
  client.stream.reset();
  ASSERT_TRUE(eventually([&] { return server.closed.has_value(); }));
  EXPECT_EQ(server.received, "secret, bye");
  EXPECT_EQ(server.closed->code, Errc::Closed);
}

TEST_F(RealTls, Net1_AWrongNameIsRefused) {
  EXPECT_EQ(handshake({"DNS:other.test,DNS:more.test"}),
            "wrong name: the certificate is for other.test, more.test, not for ims.test");
}

TEST_F(RealTls, Net1_AnExpiredCertificateIsRefused) {
  EXPECT_SAYS(handshake({.from_days = -5, .to_days = -2}), "the certificate expired on 2");
}

TEST_F(RealTls, Net1_ACertificateFromTheFutureBlamesTheClock) {
  const std::string cause = handshake({.from_days = 2, .to_days = 5});
  EXPECT_SAYS(cause, "not yet valid");
  EXPECT_SAYS(cause, "device clock");
}

TEST_F(RealTls, Net1_AnUnknownIssuerIsRefusedUnlessChecksAreOff) {
  const Identity stranger = issue({nullptr, "Stranger"}, nullptr);
  const Identity identity = issue({}, &stranger);
  EXPECT_SAYS(handshake(identity), "unknown issuer: /CN=Stranger");
  EXPECT_SAYS(handshake(issue({}, nullptr)), "unknown issuer");
  EXPECT_EQ(handshake(identity, "other.test", false), "ok");
}

TEST_F(RealTls, Net1_NamesAreMatchedAsRfc5922Says) {
  EXPECT_EQ(handshake({"URI:sip:IMS.test;transport=tcp"}), "ok");
  EXPECT_EQ(handshake({"DNS:a.test,DNS:ims.test"}, "ims.test."), "ok");
  EXPECT_EQ(handshake({"URI:sip:alice@other.test,DNS:ims.test"}), "ok");
  EXPECT_EQ(handshake({nullptr, "ims.test"}), "ok");
  EXPECT_EQ(handshake({"IP:127.0.0.1"}, "127.0.0.1"), "ok");
  EXPECT_SAYS(handshake({"URI:sip:other.test,DNS:ims.test"}), "wrong name");
  EXPECT_SAYS(handshake({"URI:sip:alice@ims.test"}), "wrong name");
  EXPECT_SAYS(handshake({"URI:https://ims.test"}), "wrong name");
  EXPECT_SAYS(handshake({"DNS:other.test", "ims.test"}), "wrong name");
  EXPECT_SAYS(handshake({"DNS:*.ims.test"}, "proxy.ims.test"), "wrong name");
  EXPECT_SAYS(handshake({"DNS:ims.test"}, "proxy.ims.test"), "wrong name");
}

TEST_F(RealTls, Net1_AnExtendedUsageMustAllowASipServer) {
  const char* const sip_domain = "1.3.6.1.5.5.7.3.20";
  for (const char* usage :
       {"serverAuth", sip_domain, "anyExtendedKeyUsage", "clientAuth,1.3.6.1.5.5.7.3.20"}) {
    EXPECT_EQ(handshake({.extended_usage = usage, .key_usage = "digitalSignature"}), "ok") << usage;
  }
  EXPECT_SAYS(handshake({.extended_usage = "clientAuth"}), "purpose");
  EXPECT_SAYS(handshake({.extended_usage = "emailProtection,1.3.6.1.5.5.7.3.200"}), "purpose");
  EXPECT_SAYS(handshake({.extended_usage = sip_domain, .key_usage = "cRLSign"}), "purpose");
  EXPECT_SAYS(handshake({.alt_names = "DNS:other.test", .extended_usage = sip_domain}), "wrong name");
  EXPECT_SAYS(handshake({.from_days = -5, .to_days = -2, .extended_usage = sip_domain}), "expired");
  EXPECT_SAYS(handshake(issue({.extended_usage = sip_domain}, nullptr)), "unknown issuer");
}

TEST_F(RealTls, Net1_AnIssuerMayBeLimitedToSipToo) {
  root = issue({.alt_names = nullptr, .common_name = "SIP Root", .extended_usage = "1.3.6.1.5.5.7.3.20"},
               nullptr);
  ca_file = root.file;
  EXPECT_EQ(handshake(CertificateSpec{}), "ok");
  root =
      issue({.alt_names = nullptr, .common_name = "Mail Root", .extended_usage = "emailProtection"}, nullptr);
  ca_file = root.file;
  EXPECT_SAYS(handshake(CertificateSpec{}), "purpose");
}

TEST_F(RealTls, TheRootsAreReadOverManyTurnsOfTheLoop) {
  ca_file = bundle(100);
  connect(listen({any_port()}), {.tls = TlsOptions{"ims.test", ca_file}});
  int turns = 0;
  ASSERT_TRUE(eventually([&] { return ++turns, !server.received.empty(); }));
  EXPECT_GT(turns, 100);
  EXPECT_EQ(handshake(CertificateSpec{}), "ok");
}

TEST_F(RealTls, AReconnectDoesNotOpenTheRootsAgainUntilTheyAreReplaced) {
  ca_file = bundle(3);
  const Identity identity = issue({}, &root);
  ASSERT_EQ(handshake(identity), "ok");
  client = {};
  const int opened = inotify_init1(IN_NONBLOCK);
  ASSERT_GE(inotify_add_watch(opened, ca_file.c_str(), IN_OPEN), 0);
  EXPECT_EQ(handshake(identity), "ok");
  char event[256];
  EXPECT_LT(read(opened, event, sizeof(event)), 0);
  close(opened);

  const Identity new_root = issue({nullptr, "New Root"}, nullptr);
  std::filesystem::rename(new_root.file, ca_file);
  EXPECT_SAYS(handshake(identity), "unknown issuer");
  EXPECT_EQ(handshake(issue({}, &new_root)), "ok");
}

TEST_F(RealTls, ADamagedRootFailsTheUsersFileButNotTheSystemsBundle) {
  const std::string file = bundle(1);
  std::ofstream(file, std::ios::app) << "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
  ca_file = file;
  EXPECT_SAYS(handshake(CertificateSpec{}), "cannot read the trusted roots in");
  ca_file = "";
  setenv("SSL_CERT_FILE", file.c_str(), 1);
  EXPECT_EQ(handshake(CertificateSpec{}), "ok");
  unsetenv("SSL_CERT_FILE");
}

TEST_F(RealTls, Net1_TheDomainIsTheSniAndAnAddressIsNot) {
  EXPECT_SAYS(client_hello("ims.test"), "ims.test");
  EXPECT_EQ(client_hello("127.0.0.1").find("127.0.0.1"), std::string::npos);
}

TEST_F(RealTls, Net1_AServerThatChoosesTls11IsRefused) {
  client_hello("ims.test");
  // A ServerHello for version 3.2, with no session id and TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA.
  const std::string hello = std::string("\x16\x03\x02\x00\x2a\x02\x00\x00\x26\x03\x02", 11) +
                            std::string(32, 'r') + std::string("\x00\xc0\x13\x00", 4);
  ASSERT_TRUE(server.stream->send(as_bytes(hello)));
  ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
  EXPECT_EQ(client.closed->code, Errc::Tls);
  EXPECT_SAYS(client.closed->cause, "unsupported protocol");
}

TEST_F(RealTls, AClientWithoutTlsIsNeverHandedOver) {
  connect(listen({.local = any_port(), .tls = TlsOptions{.certificate_file = issue({}, &root).file}}));
  ASSERT_TRUE(client.stream->send(as_bytes("OPTIONS sip:ims.test SIP/2.0\r\n\r\n")));
  ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
  EXPECT_FALSE(server.connected);
}

TEST_F(RealTls, BadSettingsAreExplained) {
  const Endpoint at = listen({any_port()});
  const auto cause = [&](TlsOptions tls) {
    return network.connect(at, {.tls = std::move(tls)}, {}).error().cause;
  };
  EXPECT_SAYS(cause({"ims.test", root.file + ".missing"}), ".missing: No such file");
  EXPECT_SAYS(cause({"ims.test", "/dev/null"}), "cannot read the trusted roots in /dev/null");
  EXPECT_SAYS(cause({"", root.file}), "needs a server name");
  EXPECT_SAYS(cause({"ims.test", root.file, true, issue({}, &root).file, root.file}), "cannot use the key");
  EXPECT_SAYS(network.listen({.local = any_port(), .tls = TlsOptions{}}, {}).error().cause,
              "needs a certificate");
}

}  // namespace
}  // namespace gm::test
