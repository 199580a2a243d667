// One end of a simulated TCP connection, as a kernel keeps it: it outlives its Stream until its last bytes
// are acknowledged or have timed out.
#pragma once

#include "sim/host.hpp"

namespace gm::sim {

class SimListener final : public Listener {
 public:
  SimListener(Host& host, StreamOptions listen_options, AcceptHandler handler)
      : options(std::move(listen_options)), on_accept(std::move(handler)), host_(host) {
    host_.listeners[options.local] = this;
  }
  ~SimListener() override { host_.listeners.erase(options.local); }
  Endpoint local() const override { return options.local; }

  const StreamOptions options;
  const AcceptHandler on_accept;

 private:
  Host& host_;
};

/// The world owns each end. Events name an end by its id, as it may be gone when they are due.
class TcpEnd {
 public:
  /// The stream of a new end, which starts to connect.
  static std::unique_ptr<Stream> connect(Host& host, StreamOptions options, const Endpoint& remote);
  TcpEnd(Host& host, StreamOptions options, const Endpoint& remote);

  void reset_if_on(const Host& host);

 private:
  class Handle;
  enum class State : std::uint8_t { SynSent, Established, FinWait, Closed };
  /// What becomes of a segment that is sent now.
  enum class Fate : std::uint8_t { Arrives, Lost, DrawsReset };

  static TcpEnd& add(Host& host, StreamOptions options, const Endpoint& remote);
  Result<> send(Bytes data);
  void release();

  void send_syn();
  void accept_at(Host& server, const SimListener& listener);
  void become_established();
  void transmit();
  void await_acknowledgement();
  void receive(const std::string& data);
  void close(const Error& error);

  Packet segment(std::string_view data) const;
  Fate fate_of(const Packet& packet);
  TcpEnd* peer() const;
  void at(TimePoint when, StreamId end, std::function<void(TcpEnd&)> event);
  void to_peer(std::function<void(TcpEnd&)> event);

  Host& host_;
  World& world_;
  StreamId id_;
  StreamId peer_;
  StreamOptions options_;
  Endpoint remote_;
  std::shared_ptr<Nat::Connection> translation_;  ///< If the end that connected is behind a NAT.
  StreamHandlers handlers_;                       ///< Copied for each call, as a handler may replace them.
  State state_ = State::SynSent;
  std::string unsent_;
  int retransmissions_ = 0;
  TimePoint last_arrival_;
  Timer retransmission_;
  Timer deadline_;
};

}  // namespace gm::sim
