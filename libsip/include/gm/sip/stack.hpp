/// @file
/// Transport and transactions in one object.
///
///     auto serve = [](sip::IncomingRequest& in) { (void)in.transaction.reply(200); };
///     sip::Stack stack(platform, {}, {.on_request = serve});
///     auto flow = stack.open_flow({.remote = proxy});
///     auto sent = stack.send_request(*flow, request, {.on_response = show});
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "gm/platform/limits.hpp"
#include "gm/platform/platform.hpp"
#include "gm/sip/transaction.hpp"

namespace gm::sip {

namespace detail {
struct Core;
}

/// The values that all SIP timers are derived from (RFC 3261 17.1.1.1 and table 4).
struct Timers {
  Duration t1 = std::chrono::milliseconds(500);
  Duration t2 = std::chrono::seconds(4);
  Duration t4 = std::chrono::seconds(5);

  /// Timers B, F, H, J, L, M and N.
  Duration timeout() const { return 64 * t1; }
};

/// Whose requests are heard. The others are dropped without an answer.
enum class Sources : std::uint8_t {
  Any,
  FlowAddresses,  ///< Those from the address of a flow that open_flow() made, whatever the port.
  Flows,          ///< Only those that arrive on such a flow.
};

struct StackOptions {
  Timers timers{};
  Limits limits{};
  Dscp dscp{48};  ///< It marks every packet of the stack.
  Sources sources = Sources::Any;
  Mode mode = Mode::Lenient;
  bool rport = true;  ///< Ask for responses at the port that we send from (RFC 3581).
  /// A longer message on UDP is written in compact form.
  std::size_t udp_message_bytes = 1300;
  /// An INVITE that is unanswered for this long gets 100 Trying.
  Duration trying_delay = std::chrono::milliseconds(200);
  Duration connect_timeout = std::chrono::seconds(10);  ///< The TLS handshake included.
  Duration send_timeout = std::chrono::seconds(15);     ///< For bytes that the peer does not take.
  Duration receive_timeout = std::chrono::seconds(15);  ///< From the first byte of a message to its last.
  /// An accepted connection that nothing holds is closed after this much silence.
  Duration idle_timeout = std::chrono::minutes(5);
  Egress egress{};  ///< For every socket of the stack.
  /// The port of each UDP flow also takes TCP from that flow's remote address, and closes any other
  /// connection unread (RFC 3261 18.2.1). A platform that cannot listen does without.
  bool accept_tcp_on_udp_port = false;
};

/// What the inbound filter decides.
struct Verdict {
  enum class Action : std::uint8_t { Accept, Drop, Reject };

  static Verdict accept() { return {}; }
  /// As if it had been lost.
  static Verdict drop() { return {Action::Drop}; }
  /// The stack answers within a transaction. A response or an ACK is dropped instead.
  static Verdict reject(int status, Builder headers = {}) {
    return {Action::Reject, status, std::move(headers)};
  }

  Action action = Action::Accept;
  int status = 0;
  Builder headers{};
  /// With Accept: what is passed on in place of the message. It has the same start line, Via and CSeq.
  std::optional<Message> replacement{};
};

/// Any of these may be empty. `on_request` may do anything; the others decide, and must not call the stack.
/// Each message meets them once, the stack's own ACK, CANCEL and responses too; retransmissions do not. Only
/// the refusal of a request so broken that its answer is no valid message either goes out unseen.
struct StackHandlers {
  /// Without this, requests get 501.
  std::function<void(IncomingRequest& request)> on_request{};
  /// May add and remove headers. A request has neither its Via nor its credentials yet.
  std::function<void(Builder& message, const Flow& flow)> prepare{};
  /// Sees the final message. An error goes to whoever wanted it sent, and nothing is sent. It may replace the
  /// message by one with the same start line, Via and CSeq.
  std::function<Result<>(Message& message, const Flow& flow)> filter_outbound{};
  /// Sees each new request, and each response that belongs to a transaction. It may drop() headers.
  std::function<Verdict(MessageView& message, const Flow& flow)> filter_inbound{};
  /// A request is too long for UDP even in compact form. Return a stream flow to send it there, or an
  /// empty one to send it as it is. If that connection is refused, UDP is used after all (RFC 3261 18.1.1).
  /// This one may call open_flow().
  std::function<Flow(const Flow& udp, std::size_t bytes)> reroute_large{};
};

struct ListenOptions {
  Endpoint local{};  ///< Port 0 takes a free port.
  WireProtocol protocol = WireProtocol::Udp;
  TlsOptions tls{};  ///< For WireProtocol::Tls.
};

struct StackCounters {
  std::uint64_t sent = 0;             ///< Messages, retransmissions included.
  std::uint64_t received = 0;         ///< Messages, retransmissions included.
  std::uint64_t retransmissions = 0;  ///< Those that our transactions sent.
  std::uint64_t timeouts = 0;         ///< Our requests that had no final response in time.
  std::uint64_t malformed = 0;
  std::uint64_t foreign = 0;    ///< Messages and connections that StackOptions::sources kept out.
  std::uint64_t stray = 0;      ///< Responses that belong to no transaction.
  std::uint64_t overloads = 0;  ///< Requests and connections refused at a limit.
  std::uint64_t flow_errors = 0;
  std::size_t client_transactions = 0;  ///< As many as exist now.
  std::size_t server_transactions = 0;  ///< As many as exist now.
  std::size_t flows = 0;                ///< As many as exist now.
};

/// Destroying it closes every socket and ends every transaction, with no message sent and no handler called.
class Stack {
 public:
  explicit Stack(Platform& platform, const StackOptions& options = {}, StackHandlers handlers = {});
  ~Stack();
  Stack(const Stack&) = delete;
  Stack& operator=(const Stack&) = delete;

  Platform& platform() const;
  const StackOptions& options() const;
  StackCounters counters() const;
  /// The new values hold for whatever is timed from now on.
  void set_timers(const Timers& timers);

  /// An open flow with these options, or else a new one. It can be used at once, while it connects.
  Result<Flow> open_flow(const FlowOptions& options);
  /// The flow with that id if anything still holds it, else an empty handle.
  Flow find_flow(FlowId id) const;
  /// Takes messages or connections there from now on, and returns the address bound. A device that only
  /// talks over its own flows need not listen.
  Result<Endpoint> listen(const ListenOptions& options);

  /// Starts a transaction for anything but ACK and CANCEL. The stack adds Via, and Max-Forwards if it is
  /// missing. After an error nothing was sent, and no handler will run.
  [[nodiscard]] Result<ClientTransaction> send_request(const Flow& flow, Builder request,
                                                       ClientHandlers handlers = {},
                                                       const RequestOptions& options = {});
  /// Sends the ACK of a 2xx, which has no transaction. Flow::resend repeats it.
  Result<SentMessage> send_ack(const Flow& flow, Builder ack);
  /// The bytes that send_request() would put into a datagram in compact form, with Via and credentials, from
  /// the local endpoint of `flow`, whose protocol does not matter. Nothing is sent, and no nonce is counted.
  Result<std::size_t> compact_udp_size(const Flow& flow, Builder request,
                                       const RequestOptions& options = {}) const;

 private:
  std::shared_ptr<detail::Core> core_;
};

}  // namespace gm::sip
