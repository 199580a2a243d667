/// @file
/// Datagram sockets, and streams with or without TLS.
///
/// Handlers run from the loop, never inside a call on the socket, and never after the socket is destroyed.
/// A handler may destroy its own socket. An empty handler is skipped. Bytes are valid during the call only.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "gm/platform/address.hpp"
#include "gm/platform/loop.hpp"

namespace gm {

/// How packets leave the device when the routing table alone must not decide, as with a voice VLAN (NET-10).
struct Egress {
  std::string interface_name{};  ///< Packets leave and arrive by this interface alone. Empty means any.
  std::uint32_t mark = 0;        ///< The firewall mark that policy routing sees. Zero sets none.
  friend bool operator==(const Egress&, const Egress&) = default;
};

struct UdpOptions {
  Endpoint local{};  ///< Port 0 takes a free port.
  Dscp dscp{};
  bool dont_fragment = false;  ///< A datagram over the path's MTU then fails with Errc::TooBig.
  Egress egress{};
};

/// What ICMP said of a datagram that we sent.
struct UdpError {
  Endpoint remote{};         ///< Where the datagram was going.
  Error error;               ///< Errc::Unreachable or Errc::TooBig.
  std::size_t path_mtu = 0;  ///< For Errc::TooBig: the largest IP packet that passes.
};

struct UdpHandlers {
  std::function<void(Bytes data, const Endpoint& from)> on_datagram{};
  std::function<void(const UdpError&)> on_error{};
};

class UdpSocket {
 public:
  virtual ~UdpSocket() = default;
  virtual Endpoint local() const = 0;
  /// Never blocks. `data` may be empty. Errc::TooBig and Errc::InvalidArgument would come again. Any other
  /// error can pass, as when a firewall drops the datagram or the link is down.
  virtual Result<> send(Bytes data, const Endpoint& to) = 0;
};

/// TLS 1.2 or later.
struct TlsOptions {
  /// Client: the SNI, and the SIP domain that the certificate must name (RFC 5922).
  std::string server_name{};
  std::string ca_file{};           ///< Client: trusted roots as PEM. Empty means the system's store.
  bool verify = true;              ///< Client: check the chain and the name.
  std::string certificate_file{};  ///< Our chain as PEM. A server needs one.
  std::string key_file{};
};

struct StreamOptions {
  Endpoint local{};  ///< An unspecified address and port 0 leave the choice to the system.
  Dscp dscp{};
  std::optional<TlsOptions> tls{};
  std::size_t max_queued_bytes = 256 * 1024;
  Duration connect_timeout = std::chrono::seconds(10);  ///< The TLS handshake included.
  /// Sent bytes that stay unacknowledged for this long close the stream with Errc::Timeout.
  Duration send_timeout = std::chrono::seconds(15);
  Egress egress{};
};

struct StreamHandlers {
  std::function<void()> on_connected{};  ///< Not called for an accepted stream.
  std::function<void(Bytes data)> on_data{};
  /// The last call: connecting failed, or the stream ended (Errc::Closed if the peer closed it).
  std::function<void(const Error&)> on_closed{};
};

/// Destroying a stream closes it; bytes that the system has already taken are still delivered.
class Stream {
 public:
  virtual ~Stream() = default;
  /// Known as soon as Network::connect returns.
  virtual Endpoint local() const = 0;
  virtual Endpoint remote() const = 0;
  virtual void set_handlers(StreamHandlers handlers) = 0;
  /// Queues all of `data`, also while connecting, or none of it (Errc::LimitExceeded, Errc::Closed).
  virtual Result<> send(Bytes data) = 0;
};

class Listener {
 public:
  virtual ~Listener() = default;
  virtual Endpoint local() const = 0;
};

/// Takes a new stream, after its TLS handshake if there is one, and sets its handlers or drops it.
using AcceptHandler = std::function<void(std::unique_ptr<Stream>)>;

/// Destroying it ends the watch.
class AddressWatch {
 public:
  virtual ~AddressWatch() = default;
};

class Network {
 public:
  virtual ~Network() = default;
  virtual Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions& options, UdpHandlers handlers) = 0;
  virtual Result<std::unique_ptr<Stream>> connect(const Endpoint& remote, const StreamOptions& options,
                                                  StreamHandlers handlers) = 0;
  /// A user agent never listens, so a device's platform can do without.
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  virtual Result<std::unique_ptr<Listener>> listen(const StreamOptions& /*options*/, AcceptHandler /*take*/) {
    return fail(Errc::Unsupported, "this platform accepts no connections");
  }
  /// Whether StreamOptions::tls can be used. If not, a user agent refuses TLS, and passes over it in DNS.
  virtual bool has_tls() const { return true; }
  /// Our address on the route to `remote`, or Errc::Unreachable. Sends nothing.
  virtual Result<IpAddress> source_address_for(const IpAddress& remote) = 0;
  /// The same for packets that leave by `egress`.
  virtual Result<IpAddress> source_address_by(const Egress& /*egress*/, const IpAddress& remote) {
    return source_address_for(remote);
  }
  /// False only if the address is known not to be ours. A lack of descriptors or memory says nothing of that.
  virtual bool has_address(const IpAddress& address) {
    const auto socket = open_udp({.local = {address}}, {});
    return socket || socket.error().code != Errc::Unreachable;
  }
  /// `on_change` runs from the loop soon after an address, link or route of the device has come or gone. It
  /// may also run when nothing that matters has changed. Null if the platform cannot tell.
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  [[nodiscard]] virtual std::unique_ptr<AddressWatch> watch_addresses(Task /*on_change*/) { return nullptr; }
};

enum class WireProtocol : std::uint8_t { Udp, Tcp, Tls };

/// A datagram, or a piece of a stream (for TLS, the plain text), as a capture sees it.
struct Packet {
  WallTime time{};
  WireProtocol protocol = WireProtocol::Udp;
  bool outgoing = true;
  Endpoint from{};
  Endpoint to{};
  Dscp dscp{};  ///< Of an incoming packet: zero if the system does not tell.
  bool dont_fragment = false;
  Bytes data{};
  Egress egress{};  ///< Of an outgoing packet.
};

/// Both implementations of Platform can show every packet to one of these.
using PacketTap = std::function<void(const Packet&)>;

}  // namespace gm
