/// @file
/// A TCP connection, with or without TLS.
#pragma once

#include "native/environment.hpp"
#include "native/socket.hpp"

namespace gm::native {

class NativeStream final : public Stream {
 public:
  /// `socket` is connecting or connected. Either way `on_connected` runs once data can flow.
  static Result<std::unique_ptr<NativeStream>> make(Environment& environment, Socket socket,
                                                    const Endpoint& remote, const StreamOptions& options,
                                                    StreamTls tls);
  NativeStream(Environment& environment, Socket socket, const Endpoint& remote, const StreamOptions& options,
               StreamTls tls);
  ~NativeStream() override;

  Endpoint local() const override { return local_; }
  Endpoint remote() const override { return remote_; }
  void set_handlers(StreamHandlers handlers) override;
  Result<> send(Bytes data) override;

 private:
  enum class State : std::uint8_t { Connecting, ReadingRoots, Handshaking, Open, Closed };

  void on_ready(Ready way);
  void finish_connecting();
  void prepare_handshake();
  void read();
  void decrypt(Bytes cipher);
  void become_open();
  void deliver(Bytes plain);
  Result<> enqueue(Bytes plain);
  void flush();
  /// `on_closed` follows from the loop, so this never destroys the stream.
  void shut(Error error);

  Environment& environment_;
  Socket socket_;
  Endpoint local_;
  Endpoint remote_;
  Dscp dscp_;
  Egress egress_;
  std::size_t max_queued_bytes_;
  Duration send_timeout_;
  State state_ = State::Connecting;
  std::shared_ptr<SharedTlsContext> tls_context_;
  std::unique_ptr<TlsSession> tls_;
  std::string early_;   ///< Plain text that waits for the connection.
  std::string unsent_;  ///< What the system has not taken yet.
  /// Shared, as a handler may replace the handlers or destroy the stream while it runs.
  std::shared_ptr<const StreamHandlers> handlers_ = std::make_shared<StreamHandlers>();
  std::shared_ptr<bool> alive_ = std::make_shared<bool>(true);
  Timer deadline_;  ///< For the connection to stand, and later for the system to take `unsent_`.
  Timer next_root_;
  std::unique_ptr<Watch> watch_;
  std::unique_ptr<AddressWatch> interface_;
};

}  // namespace gm::native
