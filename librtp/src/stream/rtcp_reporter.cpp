#include "stream/rtcp_reporter.hpp"

#include <algorithm>

#include "wire/octets.hpp"

namespace gm::rtp::detail {

RtcpReporter::RtcpReporter(const SessionContext& session, Transport& transport, const LocalSource& source,
                           Reception& reception, Task after_report)
    : session_(session),
      transport_(transport),
      source_(source),
      reception_(reception),
      after_report_(std::move(after_report)),
      timer_(session.platform.loop()) {}

void RtcpReporter::start(std::uint32_t bits_per_second) {
  bits_per_second_ = bits_per_second;
  if (timer_.running()) return;
  last_report_ = session_.now();
  schedule(last_report_ + random_interval());
}

// The interval of RFC 3550 6.3.1. With two members, the senders are either none or more than a quarter of
// them.
Duration RtcpReporter::random_interval() {
  const bool any_sender = sender_reports_left_ != 0 || peer_sends_;
  const std::int64_t members = reception_.ssrc() ? 2 : 1;
  const std::int64_t share = std::int64_t{bits_per_second_} * (any_sender ? 4 : 3) / 80;
  const Duration by_bandwidth{members * average_report_size_ * 8 * 1'000'000 /
                              std::max<std::int64_t>(share, 100)};
  const Duration least = std::chrono::milliseconds(has_reported_ ? 5000 : 2500);
  const Duration mean = std::max(by_bandwidth, least);
  // Reconsideration lengthens the intervals, which the division by e - 3/2 makes up for.
  return session_.platform.random().between(mean / 2, mean * 3 / 2) * 100'000 / 121'828;
}

void RtcpReporter::schedule(TimePoint due) {
  timer_.start_at(due, [this] { reconsider(); });
}

// When the timer fires, the interval is drawn again, and the report waits if that is longer (RFC 3550 6.3.6).
void RtcpReporter::reconsider() {
  const TimePoint due = last_report_ + random_interval();
  if (due > session_.now()) return schedule(due);
  send(false);
  last_report_ = session_.now();
  schedule(last_report_ + random_interval());
  after_report_();
}

// A source that has never sent anything must not say BYE (RFC 3550 6.3.7).
void RtcpReporter::say_bye() {
  if (timer_.running() && (has_reported_ || source_.packets() != 0)) send(true);
}

void RtcpReporter::send(bool bye) {
  RtcpReport report{.ssrc = source_.ssrc(), .block = reception_.make_block(session_.now()), .bye = bye};
  if (sender_reports_left_ != 0) {
    --sender_reports_left_;
    report.sender = {ntp_now(), source_.timestamp(), source_.packets(), source_.octets()};
  }
  PacketBuffer buffer;
  const std::size_t size = write_rtcp(report, {session_.cname.data(), session_.cname.size()}, buffer.bytes);
  if (const auto data = transport_.protect(PacketKind::Rtcp, buffer, size)) {
    (void)transport_.send(PacketKind::Rtcp, *data);
    note_report_size(data->size());
  }
  has_reported_ = true;
}

bool RtcpReporter::receive(Datagram& datagram) {
  const auto report = parse_rtcp(transport_.unprotect(datagram), source_.ssrc());
  if (!report) return false;
  transport_.note_valid(datagram, false);
  note_report_size(datagram.data.size());
  reception_.note_sender_report(*report, session_.now());

  const auto& block = report->block;
  if (!block) return true;
  feedback_.packets_lost = static_cast<std::uint32_t>(std::max(block->lost, 0));
  feedback_.jitter = Duration(std::int64_t{block->jitter} * 1'000'000 / source_.clock_rate());
  // The round trip is the time since our report, less the time that the peer held it (RFC 3550 6.4.1).
  const std::int64_t trip = after(short_ntp(ntp_now()), block->last_report + block->delay_since_last_report);
  if (block->last_report != 0 && trip >= 0) feedback_.round_trip = Duration(trip * 1'000'000 / 65536);
  return true;
}

// Each report, sent or received, has a weight of one sixteenth in the average (RFC 3550 6.3.3).
void RtcpReporter::note_report_size(std::size_t size) {
  average_report_size_ = static_cast<std::uint16_t>(
      (transport_.size_on_wire(size) + std::size_t{15} * average_report_size_ + 8) / 16);
}

std::uint64_t RtcpReporter::ntp_now() const {
  return to_ntp(WallTime(session_.now().time_since_epoch() + session_.wall_offset));
}

}  // namespace gm::rtp::detail
