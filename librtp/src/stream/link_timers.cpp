// What a link does by the clock: RTCP, keep-alives, and the watch on arriving media. They share one timer.
#include <algorithm>

#include "stream/link.hpp"
#include "wire/octets.hpp"

namespace gm::rtp::detail {
namespace {

/// RFC 5389 6: a binding indication with no attributes.
Bytes write_stun_indication(Random& random, PacketBuffer& buffer) {
  constexpr std::uint16_t binding_indication = 0x0011;
  constexpr std::uint32_t magic_cookie = 0x2112A442;
  std::uint8_t* transaction =
      write32(write16(write16(buffer.bytes.data(), binding_indication), 0), magic_cookie);
  random.fill({transaction, 12});
  return {buffer.bytes.data(), 20};
}

}  // namespace

// Deadlines move later with every packet. The timer is left as it is, and finds out when it fires.
void Link::arm() {
  TimePoint next = TimePoint::max();
  if (reporting()) next = report_due_;
  if (keeping_alive()) next = std::min(next, keep_alive_due_);
  if (counters_.receiving) next = std::min(next, last_media_ + settings_.rtp_timeout);
  if (next == TimePoint::max()) {
    timer_.stop();
  } else {
    timer_.start_at(next, [this] { on_timer(); });
  }
}

void Link::on_timer() {
  if (counters_.receiving && now() >= last_media_ + settings_.rtp_timeout) {
    counters_.receiving = false;
    owner_.report(RtpStopped{fork_});
  }
  if (keeping_alive() && now() >= keep_alive_due_) send_keep_alive();
  if (reporting() && now() >= report_due_) reconsider_report();
  arm();
}

void Link::note_media() {
  last_media_ = now();
  if (std::exchange(counters_.receiving, true)) return;
  owner_.report(RtpStarted{fork_});
  arm();
}

// NET-6
void Link::send_keep_alive() {
  keep_alive_due_ = now() + owner_.options.keep_alive_interval;
  PacketBuffer buffer;
  const auto data = owner_.options.keep_alive == KeepAlive::Stun
                        ? write_stun_indication(owner_.platform.random(), buffer)
                        : seal_rtp({.type = settings_.keep_alive_type, .timestamp = timestamp()}, buffer);
  if (!data) return;
  (void)transmit(PacketKind::Rtp, *data);
  if (reports_) (void)transmit(PacketKind::Rtcp, *data);
}

// RFC 3550 6.3.1. Of two members, the senders are none or more than a quarter.
Duration Link::report_interval() {
  const bool any_sender = reports_as_sender_ != 0 || counters_.receiving;
  const std::int64_t members = reception_.ssrc() ? 2 : 1;
  const std::int64_t share = std::int64_t{settings_.bits_per_second} * (any_sender ? 4 : 3) / 80;
  const Duration by_bandwidth{members * average_report_size_ * 8 * 1'000'000 /
                              std::max<std::int64_t>(share, 100)};
  const Duration least = std::chrono::milliseconds(has_reported_ ? 5000 : 2500);
  const Duration mean = std::max(by_bandwidth, least);
  return owner_.platform.random().between(mean / 2, mean * 3 / 2) * 100'000 / 121'828;
}

// RFC 3550 6.3.6
void Link::reconsider_report() {
  report_due_ = last_report_ + report_interval();
  if (report_due_ > now()) return;
  send_report(false);
  last_report_ = now();
  report_due_ = last_report_ + report_interval();
  owner_.report(StatisticsReport{fork_, stream_, statistics()});
}

void Link::send_report(bool bye) {
  RtcpReport report{.ssrc = ssrc_, .block = reception_.make_block(now()), .bye = bye};
  if (reports_as_sender_ != 0) {
    --reports_as_sender_;
    report.sender = {ntp_now(), anchor_timestamp_ + ticks_since_anchor(), source_packets_, source_octets_};
  }
  PacketBuffer buffer;
  const std::size_t size = write_rtcp(report, {owner_.cname.data(), owner_.cname.size()}, buffer.bytes);
  if (const auto data = seal(PacketKind::Rtcp, buffer, size)) {
    (void)transmit(PacketKind::Rtcp, *data);
    note_report_size(data->size());
  }
  has_reported_ = true;
}

// RFC 3550 6.3.7: who has never sent anything must not.
void Link::say_bye() {
  if (reporting() && (has_reported_ || source_packets_ != 0)) send_report(true);
}

void Link::receive_rtcp(Bytes data, const Endpoint& source) {
  PacketBuffer buffer;
  const auto clear = protection_ ? protection_->unprotect(PacketKind::Rtcp, data, buffer) : data;
  const auto report = parse_rtcp(clear.value_or(Bytes{}), ssrc_);
  if (!report) {
    ++counters_.packets_refused;
    return;
  }
  peer_.heard(PacketKind::Rtcp, source, now());
  note_report_size(data.size());
  reception_.note_sender_report(*report, now());

  const auto& block = report->block;
  if (!block) return;
  counters_.remote_packets_lost = static_cast<std::uint32_t>(std::max(block->lost, 0));
  counters_.remote_jitter = Duration(std::int64_t{block->jitter} * 1'000'000 / settings_.clock_rate);
  // RFC 3550 6.4.1
  const std::int64_t trip = after(short_ntp(ntp_now()), block->last_report + block->delay_since_last_report);
  if (block->last_report != 0 && trip >= 0) counters_.round_trip = Duration(trip * 1'000'000 / 65536);
}

// RFC 3550 6.3.3
void Link::note_report_size(std::size_t size) {
  const std::size_t on_wire = std::min<std::size_t>(size + header_overhead(), max_ip_packet_);
  average_report_size_ =
      static_cast<std::uint16_t>((on_wire + std::size_t{15} * average_report_size_ + 8) / 16);
}

std::uint64_t Link::ntp_now() const {
  return to_ntp(WallTime(now().time_since_epoch() + owner_.wall_offset));
}

}  // namespace gm::rtp::detail
