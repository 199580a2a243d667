// The real platform on each pair of event loop and cryptographic library.
#pragma once

#include <poll.h>

#include <ostream>
#include <vector>

#include "gm/platform/asio.hpp"
#include "gm/platform/linux.hpp"
#include "platform_linux/libevent_reactor.hpp"

namespace gm::test {

enum class LoopKind : std::uint8_t { Asio, Poll, Libevent };
enum class Library : std::uint8_t { Openssl, Mbedtls };

inline std::unique_ptr<Crypto> make_crypto(Library library) {
  return library == Library::Openssl ? make_openssl_crypto() : make_mbedtls_crypto();
}

struct Pair {
  LoopKind loop = LoopKind::Asio;
  Library library = Library::Openssl;

  std::string name() const {
    const char* const loops[] = {"Asio", "Poll", "Libevent"};
    return loops[static_cast<int>(loop)] + std::string(library == Library::Openssl ? "Openssl" : "Mbedtls");
  }
  friend std::ostream& operator<<(std::ostream& out, const Pair& pair) { return out << pair.name(); }
};

inline std::vector<Pair> each_loop(Library library = Library::Openssl) {
  return {{LoopKind::Asio, library}, {LoopKind::Poll, library}, {LoopKind::Libevent, library}};
}

inline std::vector<Pair> each_pair() {
  std::vector<Pair> pairs = each_loop();
  for (const Pair& pair : each_loop(Library::Mbedtls)) pairs.push_back(pair);
  return pairs;
}

class RealPlatform {
 public:
  RealPlatform(LoopKind kind, std::unique_ptr<Crypto> crypto) {
    if (kind == LoopKind::Asio) {
      asio_.emplace(std::move(crypto));
      return;
    }
    if (kind == LoopKind::Poll) {
      auto made = PollReactor::create().value();
      polled_ = made.get();
      reactor_ = std::move(made);
    } else {
      reactor_ = std::make_unique<LibeventReactor>();
    }
    on_reactor_ = LinuxPlatform::create(*reactor_, std::move(crypto)).value();
  }

  Platform& get() { return asio_ ? static_cast<Platform&>(*asio_) : *on_reactor_; }
  EventLoop& loop() { return get().loop(); }
  Network& network() { return get().network(); }
  void add_tap(PacketTap tap) {
    asio_ ? asio_->add_tap(std::move(tap)) : on_reactor_->add_tap(std::move(tap));
  }
  void run() { asio_ ? asio_->run() : reactor_->run(); }
  void stop() { asio_ ? asio_->stop() : reactor_->stop(); }

  /// A PollReactor is driven as a firmware's own loop would drive it.
  bool run_until(const std::function<bool()>& done, Duration limit) {
    if (polled_ == nullptr) return asio_ ? asio_->run_until(done, limit) : reactor_->run_until(done, limit);
    for (const TimePoint end = loop().now() + limit; !done();) {
      const auto left = std::chrono::ceil<std::chrono::milliseconds>(end - loop().now()).count();
      if (left <= 0) return false;
      pollfd wanted{.fd = polled_->descriptor(), .events = POLLIN};
      if (::poll(&wanted, 1, static_cast<int>(left)) == 1) polled_->dispatch();
    }
    return true;
  }

 private:
  std::optional<AsioPlatform> asio_;
  std::unique_ptr<MainLoop> reactor_;
  PollReactor* polled_ = nullptr;
  std::unique_ptr<LinuxPlatform> on_reactor_;
};

/// One end of a connection, and all that happened to it.
struct End {
  StreamHandlers handlers() {
    return {[this] { connected = true; }, [this](Bytes data) { received += as_text(data); },
            [this](const Error& error) { closed = error; }};
  }

  std::unique_ptr<Stream> stream;
  bool connected = false;
  std::string received;
  std::optional<Error> closed;
};

}  // namespace gm::test
