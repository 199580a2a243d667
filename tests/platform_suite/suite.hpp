// One suite for every platform: the simulation, and the real one on each loop and TLS library.
#pragma once

#include "platform_suite/real_testbed.hpp"
#include "platform_suite/simulated_testbed.hpp"

namespace gm::test {

using namespace std::chrono_literals;

struct Subject {
  std::optional<Pair> real;  ///< None is the simulation.
  Family family = Family::V4;

  friend std::ostream& operator<<(std::ostream& out, const Subject& subject) {
    return out << (subject.real ? subject.real->name() : "Simulated")
               << (subject.family == Family::V4 ? "V4" : "V6");
  }
};

inline std::vector<Subject> every_subject() {
  std::vector<Subject> subjects;
  for (const Family family : {Family::V4, Family::V6}) {
    subjects.push_back({std::nullopt, family});
    for (const Pair& pair : each_pair()) subjects.push_back({pair, family});
  }
  return subjects;
}

#define GM_RUN_ON_EVERY_PLATFORM(suite) \
  INSTANTIATE_TEST_SUITE_P(, suite, testing::ValuesIn(every_subject()), testing::PrintToStringParamName())

/// A socket, and all that came to it.
struct Mailbox {
  Mailbox(Network& network, const UdpOptions& options) {
    const auto on_datagram = [this](Bytes data, const Endpoint& source) {
      datagrams.emplace_back(as_text(data));
      from = source;
    };
    socket =
        network.open_udp(options, {on_datagram, [this](const UdpError& error) { errors.push_back(error); }})
            .value();
  }

  Endpoint local() const { return socket->local(); }
  Result<> send(std::string_view text, const Endpoint& to) const { return socket->send(as_bytes(text), to); }

  std::unique_ptr<UdpSocket> socket;
  std::vector<std::string> datagrams;
  Endpoint from;
  std::vector<UdpError> errors;
};

template <class T>
std::optional<Errc> error_of(const Result<T>& result) {
  return result ? std::nullopt : std::optional(result.error().code);
}

class Suite : public testing::TestWithParam<Subject> {
 protected:
  void SetUp() override {
    if (!network.has_address(ours)) GTEST_SKIP() << "this machine has no IPv6 on loopback";
  }

  bool eventually(const std::function<bool()>& done) { return bed->run_until(done, 30s); }
  /// Lets things happen that should not.
  void pause(Duration span = 30ms) {
    bed->run_until([] { return false; }, span);
  }

  /// The peer listens, and each connection becomes `server`.
  Endpoint listen(std::optional<TlsOptions> tls = {}) {
    listener = bed->peer().listen({.local = {theirs}, .tls = std::move(tls)}, accept_into(server)).value();
    return listener->local();
  }

  static AcceptHandler accept_into(End& end) {
    return [&end](std::unique_ptr<Stream> stream) {
      end = {std::move(stream), true};
      end.stream->set_handlers(end.handlers());
    };
  }

  void connect(const Endpoint& to, const StreamOptions& options = {}) {
    client = {};
    client.stream = network.connect(to, options, client.handlers()).value();
  }

  void establish(const StreamOptions& options = {}) {
    server = {};
    connect(listen(options.tls ? std::optional(bed->server_tls("ims.test")) : std::nullopt), options);
    ASSERT_TRUE(eventually([&] { return client.connected && server.connected; }));
  }

  Errc end_of(const End& end) {
    EXPECT_TRUE(eventually([&] { return end.closed.has_value(); }));
    return end.closed.value().code;
  }

  Result<DnsAnswer> ask(std::string_view name = "ims.test") {
    if (!resolver) resolver = device.open_resolver({{bed->name_server()}}).value();
    std::optional<Result<DnsAnswer>> result;
    const auto query =
        resolver->query(name, DnsType::A, [&](Result<DnsAnswer> got) { result = std::move(got); });
    EXPECT_FALSE(result) << "the handler ran inside query()";
    EXPECT_TRUE(eventually([&] { return result.has_value(); }));
    return result.value();
  }

  static std::unique_ptr<Testbed> make_testbed(const Subject& subject) {
    if (subject.real) return std::make_unique<RealTestbed>(*subject.real, subject.family);
    return std::make_unique<SimulatedTestbed>(subject.family);
  }

  const bool v4 = GetParam().family == Family::V4;
  const std::unique_ptr<Testbed> bed = make_testbed(GetParam());
  Platform& device = bed->device();
  EventLoop& loop = device.loop();
  Network& network = device.network();
  const IpAddress ours = bed->device_address(1);
  const IpAddress theirs = bed->peer_address();
  std::unique_ptr<Listener> listener;
  End client;
  End server;
  std::unique_ptr<Resolver> resolver;
};

/// For cases that change the network, which the real platform can do only with privileges.
class SuiteWithFaults : public Suite {
 protected:
  void SetUp() override {
    if (!bed->lacks_faults().empty()) GTEST_SKIP() << bed->lacks_faults();
  }
};

}  // namespace gm::test
