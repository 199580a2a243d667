// The real platform without Boost: on PollReactor with OpenSSL, and on a vendor's own loop and cryptography.
// Every later release must compile it unchanged.
#include <poll.h>
#include <sys/random.h>

#include <cstdio>
#include <gm/platform/linux.hpp>
#include <set>
#include <stdexcept>

using namespace std::chrono_literals;

namespace {

/// The least that a vendor must write for a loop of its own.
class OwnLoop final : public gm::Reactor {
 public:
  gm::Result<std::unique_ptr<gm::Watch>> watch(int descriptor, gm::ReadyHandler handler) override {
    return std::make_unique<Entry>(entries_, descriptor, std::move(handler));
  }

  /// Runs one handler, since that may destroy any watch.
  void run_once() {
    const std::vector<Entry*> entries(entries_.begin(), entries_.end());
    std::vector<pollfd> wanted;
    for (const Entry* entry : entries) wanted.push_back(entry->wanted);
    poll(wanted.data(), wanted.size(), 10);
    for (std::size_t index = 0; index < wanted.size(); ++index) {
      if (wanted[index].revents == 0) continue;
      const gm::ReadyHandler handler = entries[index]->handler;
      return handler(wanted[index].revents == POLLOUT ? gm::Ready::Write : gm::Ready::Read);
    }
  }

 private:
  struct Entry final : gm::Watch {
    Entry(std::set<Entry*>& list, int descriptor, gm::ReadyHandler on_ready)
        : all(list), wanted{descriptor, 0, 0}, handler(std::move(on_ready)) {
      all.insert(this);
    }
    ~Entry() override { all.erase(this); }
    void want(bool read, bool write) override {
      wanted.events = static_cast<short>((read ? POLLIN : 0) | (write ? POLLOUT : 0));
    }

    std::set<Entry*>& all;
    pollfd wanted;
    gm::ReadyHandler handler;
  };

  std::set<Entry*> entries_;
};

/// The least that a vendor must write for a cryptographic library. This one has only random numbers.
class OwnCrypto final : public gm::Crypto, private gm::Random, private gm::Hashes {
 public:
  gm::Random& random() override { return *this; }
  gm::Hashes& hashes() override { return *this; }
  gm::Result<std::unique_ptr<gm::AesCounter>> make_aes_counter(gm::Bytes /*key*/) override {
    return missing();
  }
  gm::Result<std::unique_ptr<gm::HmacSha1>> make_hmac_sha1(gm::Bytes /*key*/) override { return missing(); }

 private:
  using Digest = gm::Result<std::vector<std::uint8_t>>;

  static tl::unexpected<gm::Error> missing() { return gm::fail(gm::Errc::Unsupported, "not in this chip"); }
  void fill(std::span<std::uint8_t> out) override {
    if (getentropy(out.data(), out.size()) != 0) std::abort();
  }
  Digest hash(gm::HashAlgorithm /*algorithm*/, gm::Bytes /*data*/) override { return missing(); }
  Digest hmac(gm::HashAlgorithm /*algorithm*/, gm::Bytes /*key*/, gm::Bytes /*data*/) override {
    return missing();
  }
};

/// A timer sends a random token to a socket on loopback.
void exchange_a_datagram(gm::Platform& platform, const std::function<void()>& run_once, const char* where) {
  const std::string sent = platform.random().token(16);
  std::string received;
  const auto on_datagram = [&](gm::Bytes data, const gm::Endpoint& /*from*/) {
    received = gm::as_text(data);
  };
  const auto socket =
      platform.network()
          .open_udp({.local = {gm::IpAddress::loopback(gm::Family::V4)}}, {.on_datagram = on_datagram})
          .value();
  gm::Timer timer(platform.loop());
  timer.start(20ms, [&] { (void)socket->send(gm::as_bytes(sent), socket->local()); });

  const gm::TimePoint limit = platform.loop().now() + 30s;
  while (received.empty() && platform.loop().now() < limit) run_once();
  if (received != sent) throw std::runtime_error(std::string("nothing arrived ") + where);
  std::printf("ok: a datagram arrives %s\n", where);
}

}  // namespace

int main() try {
  const auto reactor = gm::PollReactor::create().value();
  const auto on_poll = gm::LinuxPlatform::create(*reactor, gm::make_openssl_crypto()).value();
  const auto wait_and_dispatch = [&] {
    pollfd wanted{reactor->descriptor(), POLLIN, 0};
    if (poll(&wanted, 1, 10) > 0) reactor->dispatch();
  };
  exchange_a_datagram(*on_poll, wait_and_dispatch, "on PollReactor");

  OwnLoop loop;
  const auto on_own = gm::LinuxPlatform::create(loop, std::make_unique<OwnCrypto>()).value();
  exchange_a_datagram(*on_own, [&] { loop.run_once(); }, "on the vendor's loop");
} catch (const std::exception& error) {
  std::printf("FAILED: %s\n", error.what());
  return 1;
}
