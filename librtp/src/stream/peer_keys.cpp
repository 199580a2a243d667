#include "stream/peer_keys.hpp"

#include <algorithm>

#include "wire/octets.hpp"
#include "wire/packet.hpp"

namespace gm::rtp::detail {
namespace {

// So many keys that no fork names any more are remembered, in case they come back.
constexpr std::size_t max_idle_keys = 32;
constexpr std::size_t max_senders = 16;

int steps_after(std::uint16_t sequence, std::uint16_t earlier) {
  return static_cast<std::int16_t>(sequence - earlier);
}

/// A sender may have wrapped before we had its key, or in an earlier dialog. Each packet tries one counter
/// besides zero: every other one tries 1, and the rest take turns up to 16, which is about six hours of
/// audio.
std::uint32_t guess_rollover_counter(std::uint16_t sequence) {
  return sequence % 2 == 0 ? 1 : 2 + sequence / 2U % 15;
}

}  // namespace

// The counter that puts the packet nearest to the last one (RFC 3711 3.3.1).
std::uint32_t PeerKeys::Sender::rollover_counter_at(std::uint16_t next_sequence) const {
  const std::int64_t index =
      (std::int64_t{rollover_counter} << 16 | sequence) + steps_after(next_sequence, sequence);
  return static_cast<std::uint32_t>(std::max<std::int64_t>(index, 0) >> 16);
}

Result<std::shared_ptr<PeerKey>> PeerKeys::find_or_add(Srtp& srtp, SrtpSuite suite, const SrtpKey& key) {
  for (const auto& known : keys_) {
    if (known->suite == suite && known->key == key) return known;
  }
  auto context = srtp.make_receiver(suite, key);
  if (!context) return fail(context.error());
  forget_idle_keys();
  senders_.reserve(max_senders);
  return keys_.emplace_back(std::make_shared<PeerKey>(PeerKey{suite, key, std::move(*context)}));
}

void PeerKeys::forget_idle_keys() {
  std::ranges::sort(keys_, std::greater{}, [](const auto& key) { return key->last_use; });
  std::size_t idle = 0;
  for (auto& key : keys_) {
    const bool named_by_a_fork = key.use_count() > 1;
    if (named_by_a_fork || (key->last_use != 0 && ++idle <= max_idle_keys)) continue;
    for (Sender& sender : senders_) {
      if (sender.key == key.get()) sender.key = nullptr;
    }
    key.reset();
  }
  std::erase(keys_, nullptr);
}

std::optional<Bytes> PeerKeys::unprotect(PeerKey& key, PacketKind kind, Bytes data, PacketBuffer& buffer) {
  if (data.size() < rtp_header_size || data.size() > buffer.bytes.size()) return std::nullopt;
  const std::uint16_t sequence = read16(&data[2]);
  const std::uint32_t ssrc = read32(&data[8]);
  if (kind == PacketKind::Rtp) announce_rollover(key, ssrc, sequence);

  std::ranges::copy(data, buffer.bytes.begin());
  const auto size = key.context->unprotect(kind, {buffer.bytes.data(), data.size()});
  if (!size) return std::nullopt;
  key.last_use = ++authentic_packets_;
  if (kind == PacketKind::Rtp) {
    key.has_carried_rtp = true;
    key.expected.reset();
    follow_sender(key, ssrc, sequence);
  }
  return Bytes(buffer.bytes.data(), *size);
}

// A key's context has not seen the wraps that took place under another key.
void PeerKeys::announce_rollover(PeerKey& key, std::uint32_t ssrc, std::uint16_t sequence) {
  const auto sender = std::ranges::find(senders_, ssrc, &Sender::ssrc);
  const bool known = sender != senders_.end();
  // Guessing stops with the first authentic packet, so that forged ones cannot displace a stream of this key.
  if (known ? sender->key == &key : key.has_carried_rtp) return;
  const PeerKey::Rollover rollover{
      ssrc, known ? sender->rollover_counter_at(sequence) : guess_rollover_counter(sequence)};
  if (rollover.counter == 0 || key.expected == rollover) return;
  key.expected = rollover;
  key.context->expect_rollover(ssrc, rollover.counter);
}

void PeerKeys::follow_sender(const PeerKey& key, std::uint32_t ssrc, std::uint16_t sequence) {
  auto sender = std::ranges::find(senders_, ssrc, &Sender::ssrc);
  if (sender == senders_.end()) {
    if (senders_.size() == max_senders) senders_.pop_back();
    sender = senders_.insert(senders_.end(), {.ssrc = ssrc, .sequence = sequence});
  }
  if (sender->key != &key || steps_after(sequence, sender->sequence) > 0) {
    const std::uint32_t counter =
        key.context->rollover_counter(ssrc).value_or(sender->rollover_counter_at(sequence));
    *sender = {ssrc, counter, sequence, &key};
  }
  std::rotate(senders_.begin(), sender, sender + 1);
}

}  // namespace gm::rtp::detail
