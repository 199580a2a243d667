#include <sys/inotify.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "platform_linux/certificates.hpp"
#include "platform_linux/loopback.hpp"

namespace gm::test {
namespace {

class RealTls : public Loopback, protected Authority {
 protected:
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

  std::string ca_file = root.file;
};

#define EXPECT_SAYS(text, part) \
  EXPECT_PRED2([](const std::string& all, const char* one) { return all.find(one) != all.npos; }, text, part)

TEST_P(RealTls, Net1_CarriesManyRecordsAndShowsPlainTextToTheTap) {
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

TEST_P(RealTls, Net1_AWrongNameIsRefused) {
  EXPECT_EQ(handshake({"DNS:other.test,DNS:more.test"}),
            "wrong name: the certificate is for other.test, more.test, not for ims.test");
}

TEST_P(RealTls, Net1_AnExpiredCertificateIsRefused) {
  EXPECT_SAYS(handshake({.from_days = -5, .to_days = -2}), "the certificate expired on 2");
}

TEST_P(RealTls, Net1_ACertificateFromTheFutureBlamesTheClock) {
  const std::string cause = handshake({.from_days = 2, .to_days = 5});
  EXPECT_SAYS(cause, "not yet valid");
  EXPECT_SAYS(cause, "device clock");
}

TEST_P(RealTls, Net1_AnUnknownIssuerIsRefusedUnlessChecksAreOff) {
  const Identity stranger = issue({nullptr, "Stranger"}, nullptr);
  const Identity identity = issue({}, &stranger);
  EXPECT_SAYS(handshake(identity), "unknown issuer: /CN=Stranger");
  EXPECT_SAYS(handshake(issue({}, nullptr)), "unknown issuer");
  EXPECT_EQ(handshake(identity, "other.test", false), "ok");
}

TEST_P(RealTls, Net1_NamesAreMatchedAsRfc5922Says) {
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

TEST_P(RealTls, Net1_AnExtendedUsageMustAllowASipServer) {
  const char* const sip_domain = "1.3.6.1.5.5.7.3.20";
  for (const char* usage :
       {"serverAuth", sip_domain, "anyExtendedKeyUsage", "clientAuth,1.3.6.1.5.5.7.3.20"}) {
    EXPECT_EQ(handshake({.extended_usage = usage, .key_usage = "digitalSignature"}), "ok") << usage;
  }
  EXPECT_SAYS(handshake({.extended_usage = "clientAuth"}), "purpose");
  EXPECT_SAYS(handshake({.extended_usage = "emailProtection,1.3.6.1.5.5.7.3.200"}), "purpose");
  // In TLS 1.2, which is all that Mbed TLS 2 speaks, the server itself refuses to sign with this key.
  const std::string cause = handshake({.extended_usage = sip_domain, .key_usage = "cRLSign"});
  EXPECT_SAYS(cause, cause.find("from our peer") == std::string::npos ? "purpose" : "fatal alert");
  EXPECT_SAYS(handshake({.alt_names = "DNS:other.test", .extended_usage = sip_domain}), "wrong name");
  EXPECT_SAYS(handshake({.from_days = -5, .to_days = -2, .extended_usage = sip_domain}), "expired");
  EXPECT_SAYS(handshake(issue({.extended_usage = sip_domain}, nullptr)), "unknown issuer");
}

TEST_P(RealTls, Net1_AnIssuerMayBeLimitedToSipToo) {
  root = issue({.alt_names = nullptr, .common_name = "SIP Root", .extended_usage = "1.3.6.1.5.5.7.3.20"},
               nullptr);
  ca_file = root.file;
  EXPECT_EQ(handshake(CertificateSpec{}), "ok");
  root =
      issue({.alt_names = nullptr, .common_name = "Mail Root", .extended_usage = "emailProtection"}, nullptr);
  ca_file = root.file;
  EXPECT_SAYS(handshake(CertificateSpec{}), "purpose");
}

TEST_P(RealTls, TheRootsAreReadOverManyTurnsOfTheLoop) {
  ca_file = bundle(100);
  connect(listen({any_port()}), {.tls = TlsOptions{"ims.test", ca_file}});
  int turns = 0;
  ASSERT_TRUE(eventually([&] { return ++turns, !server.received.empty(); }));
  EXPECT_GT(turns, 20);
  EXPECT_EQ(handshake(CertificateSpec{}), "ok");
}

TEST_P(RealTls, AReconnectDoesNotOpenTheRootsAgainUntilTheyAreReplaced) {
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

TEST_P(RealTls, ADamagedRootFailsTheUsersFileButNotTheSystemsBundle) {
  const std::string file = bundle(1);
  std::ofstream(file, std::ios::app) << "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
  ca_file = file;
  EXPECT_SAYS(handshake(CertificateSpec{}), "cannot read the trusted roots in");
  ca_file = "";
  setenv("SSL_CERT_FILE", file.c_str(), 1);
  EXPECT_EQ(handshake(CertificateSpec{}), "ok");
  unsetenv("SSL_CERT_FILE");
}

TEST_P(RealTls, Net1_TheDomainIsTheSniAndAnAddressIsNot) {
  EXPECT_SAYS(client_hello("ims.test"), "ims.test");
  EXPECT_EQ(client_hello("127.0.0.1").find("127.0.0.1"), std::string::npos);
}

TEST_P(RealTls, Net1_AServerThatChoosesTls11IsRefused) {
  client_hello("ims.test");
  // A ServerHello for version 3.2, with no session id and TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA.
  const std::string hello = std::string("\x16\x03\x02\x00\x2a\x02\x00\x00\x26\x03\x02", 11) +
                            std::string(32, 'r') + std::string("\x00\xc0\x13\x00", 4);
  ASSERT_TRUE(server.stream->send(as_bytes(hello)));
  ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
  EXPECT_EQ(client.closed->code, Errc::Tls);
  EXPECT_SAYS(client.closed->cause, "unsupported protocol");
}

TEST_P(RealTls, AClientWithoutTlsIsNeverHandedOver) {
  connect(listen({.local = any_port(), .tls = TlsOptions{.certificate_file = issue({}, &root).file}}));
  ASSERT_TRUE(client.stream->send(as_bytes("OPTIONS sip:ims.test SIP/2.0\r\n\r\n")));
  ASSERT_TRUE(eventually([&] { return client.closed.has_value(); }));
  EXPECT_FALSE(server.connected);
}

TEST_P(RealTls, BadSettingsAreExplained) {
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

INSTANTIATE_TEST_SUITE_P(, RealTls, testing::ValuesIn(each_pair()), testing::PrintToStringParamName());

}  // namespace
}  // namespace gm::test
