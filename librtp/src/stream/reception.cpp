#include "stream/reception.hpp"

#include <algorithm>
#include <cstdlib>

#include "wire/octets.hpp"

namespace gm::rtp::detail {
namespace {

constexpr int max_dropout = 3000;
constexpr int max_misorder = 64;  // As many as seen_ has bits.
// While the new source is heard this often, packets of the one before it are stragglers.
constexpr std::chrono::milliseconds handover_time{200};

int steps_after(std::uint16_t a, std::uint32_t b) {
  return static_cast<std::int16_t>(a - b);
}

}  // namespace

Order Reception::count(const RtpPacket& packet, Content content, TimePoint now, std::uint32_t clock_rate) {
  const bool media = content == Content::Audio || content == Content::Video;
  if (!started_ || packet.ssrc != ssrc_) {
    // Some gateways send events and keep-alives under an SSRC of their own.
    if (started_ && !media) return Order::Overtaken;
    if (has_media_ && packet.ssrc == previous_ssrc_ && now - last_media_ < handover_time)
      return Order::Discard;
    previous_ssrc_ = std::exchange(ssrc_, packet.ssrc);
    has_media_ = false;
    last_report_ = 0;
    begin(packet.sequence);
  } else {
    const bool proven_new =
        content == Content::Audio && has_media_ && after(packet.timestamp, media_timestamp_) > 0;
    if (!follow_sequence(packet.sequence, proven_new)) return Order::Discard;
  }
  ++received_;
  if (content != Content::Other)
    follow_jitter(packet, now, clock_rate);  // Events count too (RFC 4733 2.5.2.2).
  return media ? follow_media(packet, now) : Order::Newest;
}

void Reception::begin(std::uint16_t sequence) {
  lost_earlier_ = lost();
  started_ = true;
  base_ = highest_ = sequence;
  media_sequence_ = static_cast<std::uint16_t>(sequence - 1);
  seen_ = 1;
  received_ = received_prior_ = expected_prior_ = 0;
  after_jump_.reset();
}

bool Reception::follow_sequence(std::uint16_t sequence, bool proven_new) {
  const int step = steps_after(sequence, highest_);
  if (step > 0 && step < max_dropout) {
    highest_ += static_cast<std::uint32_t>(step);
    seen_ = step < max_misorder ? seen_ << step | 1 : 1;
    after_jump_.reset();
    return true;
  }
  const bool went_back = proven_new && steps_after(sequence, media_sequence_) <= 0;
  if (step <= 0 && step > -max_misorder && !went_back) {
    const std::uint64_t bit = std::uint64_t{1} << -step;
    return (std::exchange(seen_, seen_ | bit) & bit) == 0;
  }
  // The sender has renumbered, if its timestamp or a second packet in a row bears that out.
  if (!proven_new && after_jump_ != sequence) {
    after_jump_ = static_cast<std::uint16_t>(sequence + 1);
    return false;
  }
  begin(sequence);
  return true;
}

void Reception::follow_jitter(const RtpPacket& packet, TimePoint now, std::uint32_t clock_rate) {
  const auto micros = static_cast<std::uint64_t>(now.time_since_epoch().count());
  const auto arrival = static_cast<std::uint32_t>(micros / 125 * (clock_rate / 1000) / 8);
  const std::uint32_t transit = arrival - packet.timestamp;
  const std::int64_t change = std::abs(std::int64_t{after(transit, std::exchange(transit_, transit))});
  // A change of more than a second is a jump of the timestamp, not jitter.
  if (has_media_ && change < clock_rate) jitter_ += static_cast<std::uint32_t>(change) - ((jitter_ + 8) >> 4);
}

Order Reception::follow_media(const RtpPacket& packet, TimePoint now) {
  last_media_ = now;
  // Measured from the highest number, since keep-alives may have gone round since the last media.
  const int behind = -steps_after(packet.sequence, highest_);
  if (has_media_ && behind > 0 && steps_after(packet.sequence, media_sequence_) < 0) return Order::Overtaken;
  media_sequence_ = packet.sequence;
  media_timestamp_ = packet.timestamp;
  return std::exchange(has_media_, true) ? Order::Newest : Order::NewSource;
}

void Reception::note_sender_report(const RtcpReport& report, TimePoint now) {
  if (!report.sender || report.ssrc != ssrc_) return;
  last_report_ = short_ntp(report.sender->ntp);
  report_arrival_ = now;
}

std::uint64_t Reception::lost() const {
  return lost_earlier_ + (started_ ? static_cast<std::uint64_t>(std::max(missing(), 0)) : 0);
}

std::optional<ReportBlock> Reception::make_block(TimePoint now) {
  const std::uint32_t got = received_ - std::exchange(received_prior_, received_);
  if (got == 0) return std::nullopt;
  const std::uint32_t due = expected() - std::exchange(expected_prior_, expected());
  const auto waited = static_cast<std::uint32_t>((now - report_arrival_).count() * 1024 / 15625);
  return ReportBlock{
      .ssrc = ssrc_,
      .fraction_lost = static_cast<std::uint8_t>(due > got ? std::uint64_t{due - got} * 256 / due : 0),
      .lost = std::clamp(missing(), -0x800000, 0x7FFFFF),
      .highest_sequence = highest_,
      .jitter = jitter(),
      .last_report = last_report_,
      .delay_since_last_report = last_report_ != 0 ? waited : 0};
}

}  // namespace gm::rtp::detail
