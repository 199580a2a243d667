// The network's end of one call's audio, at a border gateway that works through NATs.
#pragma once

#include <memory>
#include <string>

#include "gm/platform/platform.hpp"
#include "gm/sip/message.hpp"

namespace gm::bench {

/// Both ends send one packet in this time and not twenty, which makes a thousand weeks affordable. It is
/// short enough for the device to see a steady stream, as its watch on RTP waits 500 ms.
inline constexpr Duration packet_interval = std::chrono::milliseconds(400);

/// A gateway sends to where the device's packets come from, and not to the address in its SDP (RFC 7362).
enum class Latching : std::uint8_t {
  Always,
  OncePerExchange,  ///< A NAT's new mapping then needs a new offer.
};

class FarMedia {
 public:
  /// `addresses` are those of `host`, IPv4 first.
  FarMedia(Platform& host, std::array<IpAddress, 2> addresses, Latching latching);

  /// Follows the SDP of a message from the device, if it has one.
  void take_description(const sip::MessageView& message);
  /// Our next offer or answer. `wanted` is `sendrecv`, or `sendonly` or `inactive` to hold the call.
  std::string offer(Family family, std::string_view wanted);
  std::string answer(std::string_view wanted);

  /// Sends audio from now on, whenever the directions allow it.
  void start();
  void close();

  bool is_sending() const { return timer_.running() && we_send_ && device_receives_; }
  /// When the device's voice last arrived.
  TimePoint last_heard() const { return last_heard_; }

 private:
  std::string describe(Family family, bool send, bool receive);
  void send_packet();
  void receive(Bytes packet, const Endpoint& from);

  Platform& host_;
  std::array<IpAddress, 2> addresses_;
  Latching latching_;
  Timer timer_;
  std::unique_ptr<UdpSocket> socket_;
  Endpoint announced_;
  Endpoint destination_;
  TimePoint last_heard_;
  std::uint32_t ssrc_;
  std::uint16_t sequence_ = 0;
  unsigned version_ = 0;
  bool latched_ = false;
  bool we_send_ = true;
  bool device_sends_ = true;
  bool device_receives_ = true;
};

}  // namespace gm::bench
