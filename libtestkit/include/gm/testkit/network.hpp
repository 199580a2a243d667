/// @file
/// A scriptable IMS network, on any Platform: in virtual time or on loopback sockets.
///
///     network.expect(Method::Register).reply(403);
///     network.expect_after(15s, Method::Register).reply(200);
///     Leg call = network.call("+49305550100", {.body = offer});
///     call.expect(180);
///
/// Every message from a device is held to the profile, and a violation is a failure. A request goes to the
/// handler of on_request(), then to the services that are on, and otherwise waits for the script.
/// Retransmissions are answered as the first copy was, and are not shown again.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "gm/platform/platform.hpp"
#include "gm/testkit/script.hpp"
#include "gm/tr114/profile.hpp"

namespace gm::testkit {

/// Runs the loop until `done`, or for `limit`, and returns whether it is done.
using Runner = std::function<bool(const std::function<bool()>& done, Duration limit)>;

/// From a Simulation or an AsioPlatform.
template <class Loop>
Runner runner(Loop& loop) {
  return [&loop](const std::function<bool()>& done, Duration limit) { return loop.run_until(done, limit); };
}

/// Is told of each unmet expectation and each violation, with the last messages.
using FailureHandler = std::function<void(const std::string& text)>;

struct ProxyOptions {
  Endpoint address{};               ///< For UDP and TCP. Port 0 takes a free one.
  std::optional<TlsOptions> tls{};  ///< With these it also listens for TLS, on `tls_port`.
  Port tls_port{};
};

/// What the network does without a script.
struct Services {
  /// Answers REGISTER, with a challenge for numbers that have an account, and refuses SUBSCRIBE.
  bool registrar = false;
  /// Passes calls to registered numbers as a record-routing proxy, and asserts the caller's identity.
  bool routing = false;
  /// Answers OPTIONS with 200, unless the script is waiting for one. A device probes its flow and its calls
  /// so.
  bool options = true;
};

struct NetworkOptions {
  std::string domain = "ims.test";
  tr114::Profile profile = tr114::telekom();
  Services services{};
  std::chrono::seconds grant{3600};  ///< The longest registration.
  /// How far from its time a message of expect_after() may be, and how far outside that of expect_between().
  Duration tolerance = std::chrono::milliseconds(100);
  std::string service_route{};  ///< If set, the value of Service-Route in each 2xx to REGISTER.
};

/// One message on the wire, for a ladder.
using MessageObserver =
    std::function<void(const Flow& flow, bool from_device, const sip::MessageView& message)>;

class Network {
 public:
  Network(EventLoop& loop, Runner runner, FailureHandler on_failure, NetworkOptions options = {});
  ~Network();
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;

  /// Changes take effect at once. Do not keep the reference.
  NetworkOptions& options();
  /// The registrar challenges this number, and checks the answer.
  void add_account(const std::string& number, const std::string& password);

  /// Returns the proxy's index. All proxies share one registrar and one script.
  Result<std::size_t> add_proxy(Platform& host, const ProxyOptions& options);
  Endpoint address(std::size_t proxy = 0, WireProtocol protocol = WireProtocol::Udp) const;
  /// Closes its sockets and connections, as if it had been killed.
  void stop_proxy(std::size_t proxy);
  Result<> restart_proxy(std::size_t proxy);

  /// Takes the oldest request of that method that no one has taken, and waits for one if there is none.
  Received expect(sip::Method method, Duration within = default_wait);
  /// The next one must come that long from now,
  Received expect_after(Duration delay, sip::Method method);
  /// or in that span from now.
  Received expect_between(Duration earliest, Duration latest, sip::Method method);
  /// Takes any message that `wanted` likes, and is no failure if none comes.
  Received take(const std::function<bool(const Received&)>& wanted, Duration within = default_wait);
  /// No request of that method is waiting, or comes in that time.
  void expect_no(sip::Method method, Duration span = default_wait);
  /// Nothing new comes for the script in that time.
  void expect_silence(Duration span = default_wait);

  /// Sends an INVITE to the device that has registered `number`, from +49305550199 unless `content` has From.
  Leg call(const std::string& number, const Content& content = {});
  /// The same for any request outside a dialog.
  Leg request(sip::Method method, const std::string& number, const Content& content = {});
  /// Sends bytes as they are.
  void send_raw(const Flow& flow, std::string_view bytes);

  /// For a script that cannot wait: `handler` sees each new request first, and returns whether it took it.
  void on_request(std::function<bool(const Received&)> handler);
  /// `observer` sees every message in both directions, retransmissions too.
  void observe(MessageObserver observer);

  /// The flow of the number's binding, while that has not expired.
  std::optional<Flow> binding(const std::string& number) const;
  /// Empty datagrams and CRLFs so far. A ping is answered.
  std::size_t keep_alives() const;
  /// Drops the messages that no one has taken, and all memory of past ones: for tests that count bytes.
  void forget();

 private:
  std::unique_ptr<detail::Core> core_;
};

}  // namespace gm::testkit
