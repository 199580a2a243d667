/// @file
/// Flows: the paths on which messages travel (RFC 5626 3). Stack::open_flow makes them.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "gm/platform/id.hpp"
#include "gm/platform/network.hpp"

namespace gm::sip {

namespace detail {
class FlowState;
struct FlowWatcher;
}  // namespace detail

using FlowId = Id<struct FlowTag>;

/// `UDP`, `TCP` or `TLS`, as in a Via.
std::string_view via_transport(WireProtocol protocol);

struct FlowOptions {
  Endpoint remote{};
  WireProtocol protocol = WireProtocol::Udp;
  /// An unspecified address means the one that routes to `remote`. For UDP, port 0 means that of a socket
  /// which the stack has open on that address, or else a free one.
  Endpoint local{};
  TlsOptions tls{};  ///< For WireProtocol::Tls.
  /// A connection, or with port 0 a UDP socket, that is new and is never shared with another open_flow().
  bool dedicated = false;
};

/// The keep-alives that we send. A ping from the peer is answered whatever is set here.
struct KeepAliveOptions {
  /// Each wait is a random 80 to 100 % of this (RFC 5626 4.4.1). Zero sends nothing.
  Duration interval{0};
  /// On a stream, two CRLFs that must be answered in place of one. UDP always sends an empty datagram.
  bool ping = false;
  Duration pong_timeout = std::chrono::seconds(10);
};

/// A message as it was sent, to be sent again unchanged. Copies share the text.
class SentMessage {
 public:
  SentMessage() = default;
  explicit SentMessage(std::string text) : text_(std::make_shared<const std::string>(std::move(text))) {}

  explicit operator bool() const { return text_ != nullptr; }
  std::string_view text() const { return text_ ? std::string_view(*text_) : std::string_view(); }

 private:
  std::shared_ptr<const std::string> text_;
};

/// Holds a flow, and ends its part in keep-alives and its handler when it is destroyed or replaced.
class FlowWatch {
 public:
  FlowWatch();
  FlowWatch(FlowWatch&& other) noexcept;
  FlowWatch& operator=(FlowWatch&& other) noexcept;
  ~FlowWatch();

 private:
  friend class Flow;
  std::unique_ptr<detail::FlowWatcher> watcher_;
};

/// A counted handle. The socket or connection stays open while a copy, a watch or a transaction holds it, so
/// a call keeps its flow when the registration moves. A connection of ours that broke is made anew by the
/// next message sent on it. A handle may outlive its stack; sending then fails. An empty handle gives default
/// values.
class Flow {
 public:
  Flow() = default;
  explicit Flow(std::shared_ptr<detail::FlowState> state) : state_(std::move(state)) {}

  explicit operator bool() const { return state_ != nullptr; }
  friend bool operator==(const Flow&, const Flow&) = default;

  FlowId id() const;
  WireProtocol protocol() const;
  bool reliable() const { return protocol() != WireProtocol::Udp; }
  Endpoint remote() const;
  /// Known at once. A new connection has a new port.
  Endpoint local() const;
  /// False from the loss of a connection until the next one is begun.
  bool usable() const;
  /// Whether the connection is up, its TLS handshake included. For UDP it is the same as usable().
  bool connected() const;
  /// For a connection that StackOptions::accept_tcp_on_udp_port took: our UDP flow to the same peer, on which
  /// our own requests belong. For any other flow, the flow itself.
  Flow outbound_flow() const;
  /// A URI for Contact that leads to our end: `sip:user@192.0.2.1:5060;transport=tcp`. `user` is escaped
  /// here.
  std::string local_uri(std::string_view user = {}) const;

  /// `on_failure` hears of each ICMP error, failed or lost connection and missing pong, from the loop and
  /// after the transactions that it ended. Of several watches, the one with the shortest interval sets the
  /// keep-alive.
  [[nodiscard]] FlowWatch watch(std::function<void(const Error&)> on_failure,
                                const KeepAliveOptions& keep_alive = {}) const;
  /// `on_connected` runs from the loop each time that a connection of this flow comes up from now on.
  [[nodiscard]] FlowWatch watch_connected(std::function<void()> on_connected) const;

  /// From now on open_flow() makes a new connection in place of sharing this one. Its holders go on using it.
  void retire() const;

  /// Repeats what Stack::send_ack returned.
  Result<> resend(const SentMessage& message) const;

  /// For the library's own use: not part of the API.
  const std::shared_ptr<detail::FlowState>& state() const { return state_; }

 private:
  std::shared_ptr<detail::FlowState> state_;
};

}  // namespace gm::sip
