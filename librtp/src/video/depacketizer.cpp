// Puts packets into the order of their sequence numbers, and decides when a missing one is lost.
#include <algorithm>

#include "video/assembler.hpp"

namespace gm::rtp {

class Depacketizer::State {
 public:
  State(const DepacketizerOptions& options, std::function<void(const Picture&)> deliver)
      : options_(options), assembler_(options, std::move(deliver)) {}

  void push(const VideoPayload& payload) {
    if (ssrc_ && *ssrc_ != payload.ssrc) restart();
    if (next_ && distance(*next_, payload.sequence) < 0) {
      if (++late_in_a_row_ < late_before_restart) return;
      restart();
    }
    ssrc_ = payload.ssrc;
    late_in_a_row_ = 0;

    if (payload.sequence == next_) {
      pass_on(payload);
      release_in_order();
      return;
    }
    hold(payload);
    if (!next_ && first_picture_is_whole()) release_after_gap();
    while (!waiting_.empty() && has_waited_enough(payload.timestamp)) release_after_gap();
  }

  void flush() {
    while (!waiting_.empty()) release_after_gap();
    assembler_.abandon();
  }

 private:
  /// So many old packets and no new one mean that the sender's numbers have jumped back.
  static constexpr unsigned late_before_restart = 32;

  struct Waiting {
    VideoPayload header;
    std::vector<std::uint8_t> data;
  };

  static int distance(std::uint16_t from, std::uint16_t to) { return static_cast<std::int16_t>(to - from); }

  void restart() {
    flush();
    assembler_.note_loss();
    next_.reset();
  }

  void hold(const VideoPayload& payload) {
    const auto place = std::ranges::find_if(waiting_, [&](const Waiting& other) {
      return distance(payload.sequence, other.header.sequence) >= 0;
    });
    if (place != waiting_.end() && place->header.sequence == payload.sequence) return;
    waiting_.insert(place, {payload, {payload.data.begin(), payload.data.end()}});
  }

  /// The first packet to arrive need not be the first that was sent, and a key frame depends on it.
  bool first_picture_is_whole() {
    if (!assembler_.starts_picture(waiting_.front().data)) return false;
    std::uint16_t expected = waiting_.front().header.sequence;
    for (const Waiting& packet : waiting_) {
      if (packet.header.sequence != expected++) return false;
      if (packet.header.marker) return true;
    }
    return false;
  }

  bool has_waited_enough(std::uint32_t newest) const {
    const auto span = static_cast<std::int32_t>(newest - waiting_.front().header.timestamp);
    return waiting_.size() > options_.reorder_packets || span / 90 > options_.reorder_time.count();
  }

  void pass_on(const VideoPayload& payload) {
    next_ = static_cast<std::uint16_t>(payload.sequence + 1);
    assembler_.add(payload);
  }

  void release_after_gap() {
    if (next_) assembler_.note_loss();
    next_ = waiting_.front().header.sequence;
    release_in_order();
  }

  void release_in_order() {
    auto packet = waiting_.begin();
    for (; packet != waiting_.end() && packet->header.sequence == next_; ++packet) {
      packet->header.data = packet->data;
      pass_on(packet->header);
    }
    waiting_.erase(waiting_.begin(), packet);
  }

  DepacketizerOptions options_;
  video::Assembler assembler_;
  std::optional<std::uint32_t> ssrc_;
  std::optional<std::uint16_t> next_;  ///< None until the stream's start is settled.
  std::vector<Waiting> waiting_;       ///< In order.
  unsigned late_in_a_row_ = 0;
};

Depacketizer::Depacketizer(const DepacketizerOptions& options, std::function<void(const Picture&)> deliver)
    : state_(std::make_unique<State>(options, std::move(deliver))) {}
Depacketizer::Depacketizer(Depacketizer&&) noexcept = default;
Depacketizer& Depacketizer::operator=(Depacketizer&&) noexcept = default;
Depacketizer::~Depacketizer() = default;

void Depacketizer::push(const VideoPayload& payload) {
  state_->push(payload);
}

void Depacketizer::flush() {
  state_->flush();
}

}  // namespace gm::rtp
