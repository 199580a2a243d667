/// @file
/// The transport layer (RFC 3261 18): it owns sockets and flows, and turns bytes into messages.
#pragma once

#include <list>
#include <map>
#include <vector>

#include "gm/sip/stack.hpp"

namespace gm::sip::detail {

class UdpPort;

/// The layer above. Each call may end in Transport::close().
class TransportUser {
 public:
  virtual void on_message(MessageView& message, const Flow& flow) = 0;
  virtual void on_malformed(std::string_view text, const ParseError& error, const Flow& flow) = 0;
  virtual void on_flow_failure(const Flow& flow, const Error& error) = 0;

 protected:
  ~TransportUser() = default;
};

struct FlowWatcher {
  FlowWatcher(std::shared_ptr<FlowState> watched, std::function<void(const Error&)> handler,
              const KeepAliveOptions& options);
  FlowWatcher(const FlowWatcher&) = delete;
  FlowWatcher& operator=(const FlowWatcher&) = delete;
  ~FlowWatcher();

  std::shared_ptr<FlowState> flow;
  std::shared_ptr<const std::function<void(const Error&)>> on_failure;
  std::shared_ptr<const Task> on_connected;
  KeepAliveOptions keep_alive;
};

/// Owns the sockets and listeners, and lists the flows. Flows hold it, so it outlives its stack for as long
/// as they do; it is closed by then.
class Transport : public std::enable_shared_from_this<Transport> {
 public:
  Transport(Platform& on, const StackOptions& with, TransportUser& user)
      : platform(on), options(with), user_(&user) {}

  Result<Flow> open(const FlowOptions& flow_options);
  Result<Endpoint> listen(const ListenOptions& listen_options);
  Flow find(FlowId id) const;
  void close();
  bool closed() const { return user_ == nullptr; }

  /// Whether anything at all is heard from there.
  bool hears(const IpAddress& address) const;
  void receive(std::string_view text, const Flow& flow);
  void reject(std::string_view text, const ParseError& error, const Flow& flow);
  void report(const Flow& flow, const Error& error);
  StreamOptions stream_options(const Endpoint& local, WireProtocol protocol, const TlsOptions& tls) const;

  Platform& platform;
  StackOptions options;
  StackCounters counters;

  // Flows and ports enter and leave these by themselves. A vector would keep the size of its busiest day.
  FlowId last_flow;
  std::map<FlowId, FlowState*> flows;
  std::list<FlowState*> opened;  ///< Those that open() has handed out.
  std::list<UdpPort*> ports;
  std::map<FlowId, Flow> accepted;  ///< Kept here, as nothing else need hold them.

 private:
  bool hears_requests(const Flow& flow) const;

  TransportUser* user_;
  std::vector<std::shared_ptr<UdpPort>> listening_ports_;
  std::vector<std::unique_ptr<Listener>> listeners_;
};

/// What all kinds of flow share. Another protocol is another subclass and a case in Transport::open.
class FlowState : public std::enable_shared_from_this<FlowState> {
 public:
  FlowState(Transport& transport, WireProtocol over, const Endpoint& to);
  FlowState(const FlowState&) = delete;
  FlowState& operator=(const FlowState&) = delete;
  virtual ~FlowState();

  /// Makes the flow usable if it can be, so that `local` is that of the next message.
  Result<> prepare();
  /// Sends without calling any handler. A datagram goes to `port` if that is given.
  Result<> send(std::string_view text, std::optional<Port> port = {});
  virtual bool usable() const = 0;
  virtual bool connected() const { return usable(); }
  /// See Flow::outbound_flow.
  virtual Flow outbound_flow() { return Flow(shared_from_this()); }
  /// Whether a later message may get through although the last one could not be sent.
  virtual bool can_recover() const { return !transport_->closed(); }
  virtual void close();
  /// How often the flow has failed: whoever noted this earlier can tell whether it has broken since.
  std::uint32_t failures() const { return failures_; }
  /// Whether the last failure was that of a connection which never came up, so that nothing was delivered.
  virtual bool failed_to_connect() const { return false; }

  void add_watcher(FlowWatcher& watcher);
  void remove_watcher(FlowWatcher& watcher);
  /// Tells the transactions and the watchers. The caller must hold the flow.
  void report(const Error& error);

  const FlowId id;
  const WireProtocol protocol;
  const Endpoint remote;
  Endpoint local;
  bool opened = false;
  bool shareable = false;

 protected:
  virtual Result<> reopen() = 0;
  virtual Result<> write(std::string_view text, Port port) = 0;
  virtual void send_keep_alive(const KeepAliveOptions& options) = 0;
  /// Tells the watchers alone, so that the transactions go on. The caller must hold the flow.
  void tell_watchers(const Error& error);
  /// Tells the watchers that the connection is up. The caller must hold the flow.
  void report_connected();

  const std::shared_ptr<Transport> transport_;

 private:
  void choose_keep_alive();
  void schedule_keep_alive();

  /// The handlers of the present watchers. One that runs may end any watch, or start another.
  template <class Handler>
  std::vector<std::weak_ptr<const Handler>> watchers_handlers(
      std::shared_ptr<const Handler> FlowWatcher::* which) const;

  std::list<FlowWatcher*> watchers_;
  std::uint32_t failures_ = 0;
  KeepAliveOptions keep_alive_;
  Timer keep_alive_timer_;
};

/// `local` has its address filled in.
Result<Flow> open_datagram_flow(Transport& transport, const FlowOptions& options, const Endpoint& local);
Result<std::shared_ptr<UdpPort>> open_listening_port(Transport& transport, Endpoint& local);
void close_port(UdpPort& port);

/// `source` is the address that a new connection would have.
Result<Flow> open_stream_flow(Transport& transport, const FlowOptions& options, const IpAddress& source);
void accept_stream_flow(Transport& transport, std::unique_ptr<Stream> stream, WireProtocol protocol);
/// Takes a TCP connection that the peer of `udp` has made to the same port, and returns its id, if any.
FlowId accept_stream_beside(Transport& transport, std::unique_ptr<Stream> stream, FlowState& udp);

/// The request with `received` and `rport` in its top Via (RFC 3261 18.2.1, RFC 3581 4).
Parsed<std::shared_ptr<Message>> stamp_via(const MessageView& request, const Endpoint& source);
/// Where a response goes (RFC 3261 18.2.2). The address is always the source's: `maddr` and a `received` of
/// the sender's own would let anyone aim our responses at others.
Port response_port(const Via& via, const Flow& flow);

}  // namespace gm::sip::detail
