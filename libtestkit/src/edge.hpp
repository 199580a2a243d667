// The sockets of one proxy.
#pragma once

#include <map>

#include "gm/sip/framer.hpp"
#include "gm/testkit/network.hpp"

namespace gm::testkit::detail {

class Edge {
 public:
  /// Gets each message as text, and empty text for a keep-alive.
  using Handler = std::function<void(const Flow& flow, std::string_view text)>;

  Edge(std::size_t index, Platform& host, ProxyOptions options, Handler handler)
      : index_(index), host_(host), options_(std::move(options)), handler_(std::move(handler)) {}

  Result<> start();
  void stop();
  Endpoint address(WireProtocol protocol) const;
  Platform& host() { return host_; }
  /// Bytes for a flow that has gone are lost, as they would be on a network.
  void send(const Flow& flow, std::string_view bytes);

 private:
  struct Connection {
    std::unique_ptr<Stream> stream;
    sip::Framer framer;
  };

  Result<> open_sockets();
  Result<std::unique_ptr<Listener>> listen(WireProtocol protocol);
  void read(const Flow& flow, Bytes data);

  std::size_t index_;
  Platform& host_;
  ProxyOptions options_;
  Handler handler_;
  std::unique_ptr<UdpSocket> udp_;
  std::unique_ptr<Listener> tcp_;
  std::unique_ptr<Listener> tls_;
  std::map<Flow, Connection> connections_;
};

}  // namespace gm::testkit::detail
