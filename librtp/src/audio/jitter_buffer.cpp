#include "audio/jitter_buffer.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "wire/octets.hpp"

namespace gm::rtp::detail {
namespace {

using namespace std::chrono_literals;

/// A receiver should take packets of up to 200 ms (RFC 3551 4.2).
constexpr std::int32_t longest_packet = 200 * octets_per_ms;
constexpr int review_interval = 25;    // Packets.
constexpr int shortcut_interval = 25;  // Frames, while there is sound.
// So many late packets in a row, with nothing left to play, mean that the path or the sender has changed.
constexpr int late_run_limit = 3;
// After so many packets in a row with plenty of slack, what came before them says nothing any more.
constexpr std::size_t early_run_limit = 100;
constexpr std::int32_t plenty_of_slack = 100 * octets_per_ms;
// A fixed buffer shrinks only while so many of the last packets would still wait for so many frames.
constexpr std::size_t packets_to_trust = 25;
constexpr int spare_frames = 2;

std::uint8_t tag_of(Codec codec) {
  return static_cast<std::uint8_t>(static_cast<int>(codec) + 1);
}

/// What it would cost if every packet were late.
std::int64_t loss_cost(Duration delay_per_percent, std::int32_t frame_size) {
  const Duration frame = Duration(1ms) * frame_size / octets_per_ms;
  return 100 * DelayHistory::frame_cost * std::clamp<Duration>(delay_per_percent, 0s, 1s) / frame;
}

}  // namespace

JitterBuffer::JitterBuffer(const JitterOptions& options, std::uint32_t frame_size)
    : frame_(static_cast<std::int32_t>(frame_size)),
      min_frames_(frames(options.min_delay)),
      max_frames_(std::max(min_frames_, frames(options.max_delay))),
      fixed_frames_(frames(options.fixed_delay)),
      loss_cost_(loss_cost(options.delay_per_percent, frame_)),
      reach_(std::max({max_frames_, 2 * fixed_frames_, frames(100ms)}) * frame_),
      octets_(std::bit_ceil(static_cast<std::uint32_t>(reach_ + longest_packet))),
      tags_(octets_.size()) {}

int JitterBuffer::frames(std::chrono::milliseconds time) const {
  return (static_cast<int>(std::clamp(time, 0ms, 500ms).count() * octets_per_ms) + frame_ - 1) / frame_;
}

void JitterBuffer::reset() {
  std::fill(tags_.begin(), tags_.end(), 0);
  history_.keep(0);
  heard_ = end_ = play_;
  gap_ = 0;
  plan_ = {};
  mean_slack_ = late_run_ = 0;
  early_run_ = 0;
  started_ = false;
}

void JitterBuffer::set_fixed(bool fixed) {
  if (std::exchange(fixed_, fixed) == fixed || !fixed) return;
  plan_ = {};
  if (!history_.empty()) refill();
}

// Adds delay until the fastest packets wait for the fixed delay.
void JitterBuffer::refill() {
  grow(fixed_frames_ - std::max(history_.most_slack(), 0));
}

bool JitterBuffer::put(const RtpPacket& packet, Codec codec, Order order) {
  if (packet.payload.size() > static_cast<std::size_t>(longest_packet)) return false;
  if (breaks_timeline(packet.timestamp + shift_, order)) {
    join_timeline(packet.timestamp);
    order = Order::Newest;
  }
  const std::uint32_t position = packet.timestamp + shift_;
  const std::int32_t slack = after(position, play_);
  if (slack > reach_ || slack < -reach_) return false;

  const std::uint32_t end = position + static_cast<std::uint32_t>(packet.payload.size());
  if (order != Order::Overtaken) newest_ = position;
  if (after(end, end_) > 0) end_ = end;
  if (packet.marker) talkspurt_ = position;
  // The stream is held up if this packet is not the only late one: the last was late too, or the next is
  // overdue.
  adapt(slack, end == end_ && (late_run_ > 1 || after(play_, end) > 0));

  // Growing may have made room for it. What lies before audio that was played is lost for good.
  const std::int32_t missed = std::max({after(play_, position), after(heard_, position), 0});
  const std::size_t cut = std::min(static_cast<std::size_t>(missed), packet.payload.size());
  write(position + static_cast<std::uint32_t>(cut), packet.payload.subspan(cut), codec);
  if (missed == 0) late_run_ = 0;
  return missed == 0;
}

bool JitterBuffer::breaks_timeline(std::uint32_t position, Order order) {
  if (!started_ || order == Order::NewSource) return true;
  if (order == Order::Overtaken) return false;
  const std::int32_t slack = after(position, play_);
  late_run_ = slack < 0 && after(end_, play_) <= 0 ? late_run_ + 1 : 0;
  return slack > reach_ || slack < -reach_ || after(position, newest_) <= 0 || late_run_ == late_run_limit;
}

// Puts `timestamp` where a packet usually lands, or behind what is still waiting.
void JitterBuffer::join_timeline(std::uint32_t timestamp) {
  if (after(end_, play_) > reach_) reset();
  const int usual =
      fixed_ ? fixed_frames_ : std::clamp((mean_slack_ / 16 + frame_ / 2) / frame_, min_frames_, max_frames_);
  std::uint32_t position = play_ + static_cast<std::uint32_t>(usual * frame_);
  if (after(end_, position) > 0) position = end_;
  shift_ = position - timestamp;
  late_run_ = 0;
  if (std::exchange(started_, true)) return;
  talkspurt_ = position;
  mean_slack_ = usual * frame_ * 16;
  packets_to_review_ = 2 * review_interval;
}

void JitterBuffer::adapt(std::int32_t slack, bool held_up) {
  mean_slack_ += std::max(slack, 0) - mean_slack_ / 16;
  const int slack_frames = slack >= 0 ? slack / frame_ : (slack + 1) / frame_ - 1;
  history_.add(slack_frames);
  early_run_ = slack >= plenty_of_slack ? early_run_ + 1 : 0;
  if (early_run_ == early_run_limit) history_.keep(early_run_limit);
  // What drift has used up is put back in one slip, or more and more packets would be late.
  if (fixed_ && slack < 0) refill();
  if (!fixed_ && (slack < 0 || --packets_to_review_ <= 0)) review(slack_frames, held_up);
}

void JitterBuffer::review(int slack_frames, bool held_up) {
  packets_to_review_ = review_interval;
  history_.forget_if_changed();
  const int most = history_.most_slack();
  const int least_change = min_frames_ - most;
  // While a queue in the network drains, every packet is late. Waiting for them costs only the gap that is
  // already there.
  const int best = history_.best_change(loss_cost_);
  const int change =
      std::clamp(held_up ? std::max(best, -slack_frames) : best, least_change, max_frames_ - most);
  plan_ = {};
  if (change > 0) {
    // Growing by more than was just concealed would make a gap, so the rest waits for the next missing
    // packet.
    const int at_once = std::min(change, std::max(after(play_, heard_) / frame_, least_change));
    grow(at_once);
    plan_.add = change - at_once;
  } else if (slack_frames >= 0) {
    plan_.drop = -change;
    // Skipping a lost frame costs no audio, and neither does growing back: a weaker case is enough.
    plan_.skip = change == 0 && least_change < 0 && history_.best_change(loss_cost_ / 2) < 0;
  }
}

// Adds delay by moving the play position back. Over frames that were just concealed this is not heard;
// further back it makes a gap.
void JitterBuffer::grow(int frames) {
  const std::int32_t room = static_cast<std::int32_t>(octets_.size()) - std::max(after(end_, play_), 0);
  frames = std::min(frames, room / frame_);
  if (frames <= 0) return;
  play_ -= static_cast<std::uint32_t>(frames * frame_);
  history_.shift(frames);
}

bool JitterBuffer::take_shortcut(bool quiet) {
  if (frames_to_shortcut_ > 0) --frames_to_shortcut_;
  if (plan_.skip && missing(play_) && !missing(play_ + static_cast<std::uint32_t>(frame_)))
    plan_ = {.drop = 1};
  if (plan_.drop == 0) return false;
  if (!quiet && frames_to_shortcut_ > 0 && !missing(play_)) return false;
  frames_to_shortcut_ = shortcut_interval;
  --plan_.drop;
  history_.shift(-1);
  // A missing frame that is dropped is never heard, so it does not count as concealed.
  if (missing(play_)) gap_ -= static_cast<std::uint32_t>(frame_);
  return true;
}

bool JitterBuffer::take_back_fixed_delay() {
  if (history_.most_slack() <= fixed_frames_ || history_.least_slack(packets_to_trust) <= spare_frames)
    return false;
  history_.shift(-1);
  return true;
}

void JitterBuffer::write(std::uint32_t position, Bytes octets, Codec codec) {
  while (!octets.empty()) {
    const std::size_t at = index(position);
    const std::size_t size = std::min(octets.size(), octets_.size() - at);
    std::memcpy(&octets_[at], octets.data(), size);
    std::memset(&tags_[at], tag_of(codec), size);
    position += static_cast<std::uint32_t>(size);
    octets = octets.subspan(size);
  }
}

JitterBuffer::Played JitterBuffer::pull(std::span<std::uint8_t> out) {
  if (plan_.add > 0 && missing(play_)) {
    --plan_.add;
    grow(1);
  }
  const std::uint32_t start = play_;
  const std::uint8_t first_tag = tags_[index(play_)];
  if (first_tag != 0) codec_ = static_cast<Codec>(first_tag - 1);
  const std::uint8_t wanted = tag_of(codec_);

  bool complete = true;
  while (!out.empty()) {
    const std::size_t at = index(play_);
    const std::size_t size = std::min(out.size(), octets_.size() - at);
    std::uint8_t* tags = &tags_[at];
    std::memcpy(out.data(), &octets_[at], size);
    // All are equal if the first is as wanted and each is like the next.
    if (tags[0] != wanted || std::memcmp(tags, tags + 1, size - 1) != 0) {
      complete = false;
      const std::uint8_t idle = idle_octet(codec_);
      for (std::size_t i = 0; i < size; ++i) out[i] = tags[i] == wanted ? out[i] : idle;
    }
    std::memset(tags, 0, size);
    play_ += static_cast<std::uint32_t>(size);
    out = out.subspan(size);
  }

  if (!complete) {
    gap_ += static_cast<std::uint32_t>(frame_);
    // In a pause of days these would otherwise wrap round and seem to lie ahead.
    const std::uint32_t horizon = play_ - 2 * static_cast<std::uint32_t>(octets_.size());
    if (after(horizon, heard_) > 0) heard_ = horizon;
    if (after(horizon, end_) > 0) end_ = newest_ = horizon;
    return {codec_, false};
  }
  heard_ = play_;
  const std::uint32_t gap = std::exchange(gap_, 0);
  const bool after_pause = start - talkspurt_ < static_cast<std::uint32_t>(frame_);
  return {codec_, true, after_pause ? 0 : gap};
}

}  // namespace gm::rtp::detail
