#include "misdn/b_channel.hpp"

#include <algorithm>

namespace gm::device::misdn {
namespace {

constexpr std::size_t octets_a_frame = 80;
constexpr int most_b_packets_at_once = 32;
/// A card that delivers nothing for this long gives no clock, and a timer stands in, so that tones go on.
constexpr std::chrono::milliseconds longest_clock_gap{80};

/// mISDN has the first bit on the line as the least significant, and the media engine as the most.
std::uint8_t reversed(std::uint8_t octet) {
  unsigned bits = 0;
  for (unsigned at = 0; at < 8; ++at) bits |= (octet >> at & 1U) << (7 - at);
  return static_cast<std::uint8_t>(bits);
}

}  // namespace

BChannel::BChannel(EventLoop& loop, rtp::SoftwareEngine& engine, int card, int number)
    : loop_(loop),
      engine_(engine),
      card_(card),
      number_(number),
      id_(engine.add_channel(*this, {.clock = rtp::ChannelClock::Driver})) {}

void BChannel::set_in_use(bool in_use) {
  in_use_ = in_use;
  if (!in_use) close();
}

void BChannel::close() {
  open_.reset();
  received_.clear();
}

Result<> BChannel::poll() {
  if (!in_use_) return {};
  if (!open_) {
    auto socket = Socket::open(Protocol::RawB, card_, number_);
    if (!socket) return fail(socket.error());
    open_.emplace(loop_, std::move(*socket)).socket.send(Primitive::ActivateRequest);
    last_frame_ = loop_.now();
  }
  if (auto outcome = receive(); !outcome) return outcome;
  for (std::size_t frames = received_.size() / octets_a_frame; frames > 0; --frames) {
    last_frame_ = loop_.now();
    (void)engine_.run_frame(id_);
    received_.erase(received_.begin(), received_.begin() + std::min(octets_a_frame, received_.size()));
  }
  if (loop_.now() - last_frame_ > longest_clock_gap) {
    last_frame_ = std::max(last_frame_, loop_.now() - 2 * longest_clock_gap) + rtp::frame_time;
    (void)engine_.run_frame(id_);
  }
  if (open_ && !to_send_.empty()) open_->transmitter.send(to_send_);
  to_send_.clear();
  return {};
}

Result<> BChannel::receive() {
  for (int count = 0; count < most_b_packets_at_once; ++count) {
    const auto packet = open_->socket.receive();
    if (!packet) return fail(packet.error());
    if (!*packet) break;
    const auto& [primitive, data] = **packet;
    if (primitive == Primitive::DataConfirm) open_->transmitter.on_confirm();
    if (primitive == Primitive::DataIndication) received_.insert(received_.end(), data.begin(), data.end());
  }
  return {};
}

void BChannel::exchange(Bytes to_line, std::span<std::uint8_t> from_line) {
  for (const std::uint8_t octet : to_line) to_send_.push_back(reversed(octet));
  if (received_.size() < from_line.size()) return;
  std::ranges::transform(Bytes(received_).first(from_line.size()), from_line.begin(), reversed);
}

}  // namespace gm::device::misdn
