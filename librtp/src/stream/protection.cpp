#include "stream/protection.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

// After so many packets under the new key, none under the old one is still on its way.
constexpr unsigned packets_to_retire_key = 50;

}  // namespace

Result<Protection::NewKeys> Protection::prepare(Srtp* srtp, const SrtpKeys& keys, const Protection* current) {
  if (srtp == nullptr) return fail(Errc::Unsupported, "the media engine was made without SRTP");
  const bool same_suite = current != nullptr && current->keys_.suite == keys.suite;
  NewKeys contexts;
  if (!same_suite || current->keys_.send != keys.send) {
    auto sender = srtp->make_sender(keys.suite, keys.send);
    if (!sender) return fail(sender.error());
    contexts.sender = std::move(*sender);
  }
  if (!same_suite || current->keys_.receive != keys.receive) {
    auto receiver = srtp->make_receiver(keys.suite, keys.receive);
    if (!receiver) return fail(receiver.error());
    contexts.receiver = std::move(*receiver);
  }
  return contexts;
}

void Protection::adopt(const SrtpKeys& keys, NewKeys contexts, const Reception& reception) {
  keys_ = keys;
  if (contexts.sender) sender_ = std::move(contexts.sender);
  if (!contexts.receiver) return;
  old_receiver_ = std::exchange(receiver_, std::move(contexts.receiver));
  packets_with_new_key_ = 0;
  if (reception.rollovers() != 0) receiver_->expect_rollover(*reception.ssrc(), reception.rollovers());
}

std::optional<std::size_t> Protection::protect(PacketKind kind, PacketBuffer& buffer, std::size_t size) {
  return sender_->protect(kind, buffer.bytes, size);
}

std::optional<Bytes> Protection::unprotect(PacketKind kind, Bytes data, PacketBuffer& buffer) {
  if (data.size() > buffer.bytes.size()) return std::nullopt;
  const auto attempt = [&](SrtpContext& context) -> std::optional<Bytes> {
    std::copy(data.begin(), data.end(), buffer.bytes.begin());
    const auto size = context.unprotect(kind, {buffer.bytes.data(), data.size()});
    if (!size) return std::nullopt;
    return Bytes(buffer.bytes.data(), *size);
  };
  const auto clear = attempt(*receiver_);
  if (!old_receiver_) return clear;
  if (!clear) return attempt(*old_receiver_);
  if (++packets_with_new_key_ == packets_to_retire_key) old_receiver_.reset();
  return clear;
}

std::size_t Protection::overhead() const {
  const bool short_tag =
      keys_.suite == SrtpSuite::AesCm128HmacSha1Tag32 || keys_.suite == SrtpSuite::AesCm256HmacSha1Tag32;
  return (short_tag ? 4 : 10) + keys_.send.mki.size();
}

}  // namespace gm::rtp::detail
