// One stream with one fork: an RTP session of two parties, with its RTCP, keys and keep-alives.
#pragma once

#include <array>

#include "stream/peer_address.hpp"
#include "stream/port_pair.hpp"
#include "stream/protection.hpp"
#include "stream/reception.hpp"

namespace gm::rtp::detail {

/// What the links of one session have in common.
class LinkOwner {
 public:
  LinkOwner(Platform& host, const SessionOptions& session_options);
  virtual ~LinkOwner() = default;
  /// Queues an event for the application.
  virtual void report(const SessionEvent& event) = 0;

  Platform& platform;
  const SessionOptions options;
  /// Random, so that it tells nothing of our address (NET-7, RFC 7022 4.2).
  std::array<char, 16> cname{};
  /// Wall time less loop time at the start, so that a jump of the calendar does not spoil round trips.
  const Duration wall_offset;
};

struct LinkSettings {
  std::uint32_t clock_rate = 8000;
  std::uint32_t bits_per_second = 80'000;
  PayloadType keep_alive_type{20};
  Duration rtp_timeout{0};  ///< Zero: nobody is told when media starts or stops.
};

class Link {
 public:
  Link(LinkOwner& owner, const PortPair& ports, ForkId fork, StreamKind stream);
  /// Says BYE.
  ~Link();

  /// All that can fail in update(). `current` may be null.
  static Result<Protection::NewKeys> prepare(Srtp* srtp, const Path& path, const Link* current);
  void update(const Path& path, Protection::NewKeys keys, const LinkSettings& settings);

  bool may_send() const;
  bool may_receive() const;
  std::size_t max_payload() const;

  /// The media clock now, in whole frames from the last set_timestamp().
  std::uint32_t timestamp() const;
  void set_timestamp(std::uint32_t timestamp);
  /// Where timestamps start (RFC 3550 5.1).
  std::uint32_t first_timestamp() const { return first_timestamp_; }
  /// Fills in the sequence number and the SSRC.
  Result<> send(RtpPacket packet);

  Fit fit(PacketKind kind, const Endpoint& source) const { return peer_.fit(kind, source, now()); }
  /// Authenticates and parses. The payload lies in `data` or in `buffer`.
  std::optional<RtpPacket> open_rtp(Bytes data, const Endpoint& source, PacketBuffer& buffer);
  Order count(const RtpPacket& packet, Content content);
  /// Feeds the watch behind RtpStarted and RtpStopped.
  void note_media();
  void receive_rtcp(Bytes data, const Endpoint& source);
  void receive_error(const UdpError& error);

  Statistics statistics() const;
  /// For the figures that only the jitter buffer knows.
  Statistics& counters() { return counters_; }

 private:
  TimePoint now() const { return owner_.platform.loop().now(); }
  std::uint32_t ticks_since_anchor() const;
  std::size_t header_overhead() const;
  void choose_source();
  Result<> transmit(PacketKind kind, Bytes data);
  std::optional<Bytes> seal(PacketKind kind, PacketBuffer& buffer, std::size_t size);
  std::optional<Bytes> seal_rtp(RtpPacket packet, PacketBuffer& buffer);

  // link_timers.cpp
  bool reporting() const { return reports_ && peer_.reachable(); }
  bool keeping_alive() const { return owner_.options.keep_alive != KeepAlive::None && peer_.reachable(); }
  void arm();
  void on_timer();
  void send_keep_alive();
  Duration report_interval();
  void reconsider_report();
  void send_report(bool bye);
  void say_bye();
  void note_report_size(std::size_t size);
  std::uint64_t ntp_now() const;

  LinkOwner& owner_;
  const PortPair& ports_;
  const ForkId fork_;
  LinkSettings settings_;
  PeerAddress peer_;
  Reception reception_;
  std::unique_ptr<Protection> protection_;
  Statistics counters_;
  Timer timer_;

  TimePoint anchor_time_;
  TimePoint last_media_;
  TimePoint keep_alive_due_;
  TimePoint last_report_;
  TimePoint report_due_;
  std::uint32_t anchor_timestamp_ = 0;
  std::uint32_t first_timestamp_ = 0;
  std::uint32_t ssrc_ = 0;
  std::uint32_t source_packets_ = 0;  ///< Under this SSRC.
  std::uint32_t source_octets_ = 0;
  std::uint16_t sequence_ = 0;
  std::uint16_t max_ip_packet_ = 0;
  std::uint16_t average_report_size_ = 100;
  std::uint8_t reports_as_sender_ = 0;  ///< How many more are sender reports, if no more RTP goes out.
  const StreamKind stream_;
  Direction direction_ = Direction::Inactive;
  bool reports_ = false;
  bool has_reported_ = false;
  bool has_collided_ = false;
};

}  // namespace gm::rtp::detail
