// The real platform on loopback, for all tests of this folder.
#pragma once

#include <gtest/gtest.h>

#include "gm/platform/asio.hpp"

namespace gm::test {

using namespace std::chrono_literals;

class Loopback : public ::testing::Test {
 protected:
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

  AsioPlatform platform;
  Network& network = platform.network();
  std::unique_ptr<Listener> listener;
  End client;
  End server;
};

}  // namespace gm::test
