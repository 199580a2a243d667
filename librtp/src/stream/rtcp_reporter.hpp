// The RTCP of one stream: when our reports are due, what they say, and what the peer's tell us (RFC 3550 6).
#pragma once

#include "stream/local_source.hpp"
#include "stream/reception.hpp"
#include "stream/transport.hpp"

namespace gm::rtp::detail {

class RtcpReporter {
 public:
  /// What the peer's reports have said of our packets.
  struct Feedback {
    std::optional<Duration> round_trip;
    std::optional<Duration> jitter;
    std::optional<std::uint32_t> packets_lost;
  };

  /// `after_report` runs after each regular report.
  RtcpReporter(const SessionContext& session, Transport& transport, const LocalSource& source,
               Reception& reception, Task after_report);

  /// Starts the reports, or lets them run on. They take a share of the stream's bandwidth.
  void start(std::uint32_t bits_per_second);
  void stop() { timer_.stop(); }
  /// Ends the present SSRC.
  void say_bye();

  void note_rtp_sent() { sender_reports_left_ = 2; }
  void note_new_ssrc() { sender_reports_left_ = 0; }
  void set_peer_sends(bool sends) { peer_sends_ = sends; }

  /// False if the datagram is no valid report of the peer's.
  bool receive(Datagram& datagram);
  const Feedback& feedback() const { return feedback_; }

 private:
  Duration random_interval();
  void schedule(TimePoint due);
  void reconsider();
  void send(bool bye);
  void note_report_size(std::size_t size);
  std::uint64_t ntp_now() const;

  const SessionContext& session_;
  Transport& transport_;
  const LocalSource& source_;
  Reception& reception_;
  Task after_report_;
  Timer timer_;
  Feedback feedback_;
  TimePoint last_report_;
  std::uint32_t bits_per_second_ = 0;
  std::uint16_t average_report_size_ = 100;
  /// We count as a sender for two reports after our last RTP packet (RFC 3550 6.4).
  std::uint8_t sender_reports_left_ = 0;
  bool peer_sends_ = false;
  bool has_reported_ = false;
};

}  // namespace gm::rtp::detail
