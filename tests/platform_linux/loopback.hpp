// The real platform on loopback, for all tests of this folder.
#pragma once

#include <gtest/gtest.h>

#include "platform_linux/real_platform.hpp"

namespace gm::test {

using namespace std::chrono_literals;

/// Our own end of a connection is on the library under test. The server is always on OpenSSL, which presents
/// even a certificate that is unfit for a server.
class ServingWithOpenssl final : public Crypto {
 public:
  explicit ServingWithOpenssl(Library library) : ours_(make_crypto(library)) {}

  Random& random() override { return ours_->random(); }
  Hashes& hashes() override { return ours_->hashes(); }
  Result<std::unique_ptr<AesCounter>> make_aes_counter(Bytes key) override {
    return ours_->make_aes_counter(key);
  }
  Result<std::unique_ptr<HmacSha1>> make_hmac_sha1(Bytes key) override { return ours_->make_hmac_sha1(key); }
  bool has_tls() const override { return ours_->has_tls(); }
  std::string system_roots_file() const override { return ours_->system_roots_file(); }
  Result<std::unique_ptr<TlsContext>> make_tls_context(TlsRole role, const TlsOptions& options) override {
    return (role == TlsRole::Server ? servers_ : ours_)->make_tls_context(role, options);
  }

 private:
  std::unique_ptr<Crypto> ours_;
  std::unique_ptr<Crypto> servers_ = make_openssl_crypto();
};

class Loopback : public ::testing::TestWithParam<Pair> {
 protected:
  static Endpoint any_port(Family family = Family::V4) { return {IpAddress::loopback(family), {}}; }

  bool eventually(const std::function<bool()>& done) { return platform.run_until(done, 30s); }
  bool has_ipv6() { return network.open_udp({any_port(Family::V6)}, {}).has_value(); }

  /// Each connection becomes `server`.
  Endpoint listen(const StreamOptions& options) {
    listener = network
                   .listen(options,
                           [this](std::unique_ptr<Stream> stream) {
                             server = {std::move(stream), true};
                             server.stream->set_handlers(server.handlers());
                           })
                   .value();
    return listener->local();
  }

  void connect(const Endpoint& to, const StreamOptions& options = {}) {
    client = {};
    client.stream = network.connect(to, options, client.handlers()).value();
  }

  RealPlatform platform{GetParam().loop, std::make_unique<ServingWithOpenssl>(GetParam().library)};
  Network& network = platform.network();
  std::unique_ptr<Listener> listener;
  End client;
  End server;
};

}  // namespace gm::test
