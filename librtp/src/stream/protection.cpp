#include "stream/protection.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

// After so many packets under the new keys, none under the old ones is still on its way.
constexpr unsigned packets_to_retire_keys = 50;

std::size_t tag_size(SrtpSuite suite, PacketKind kind) {
  const bool short_tag =
      suite == SrtpSuite::AesCm128HmacSha1Tag32 || suite == SrtpSuite::AesCm256HmacSha1Tag32;
  return short_tag && kind == PacketKind::Rtp ? 4 : 10;
}

/// The MKI stands just before the authentication tag (RFC 3711 3.1 and 3.4).
bool has_mki_of(const PeerKey& key, const Datagram& datagram) {
  const std::size_t trailer = key.key.mki.size() + tag_size(key.suite, datagram.kind);
  return datagram.data.size() >= trailer &&
         std::ranges::equal(key.key.mki, datagram.data.last(trailer).first(key.key.mki.size()));
}

}  // namespace

Result<Protection::Change> Protection::prepare(Srtp* srtp, PeerKeys& peer_keys, const SrtpKeys& keys,
                                               const Protection* current) {
  if (srtp == nullptr) return fail(Errc::Unsupported, "the media engine was made without SRTP");
  Change change;
  if (current == nullptr || current->suite_ != keys.suite || current->our_key_ != keys.send) {
    auto sender = srtp->make_sender(keys.suite, keys.send);
    if (!sender) return fail(sender.error());
    change.ours = std::move(*sender);
  }
  for (std::size_t i = 0; i <= keys.further_receive.size(); ++i) {
    auto key = peer_keys.find_or_add(*srtp, keys.suite, i == 0 ? keys.receive : keys.further_receive[i - 1]);
    if (!key) return fail(key.error());
    change.theirs.push_back(std::move(*key));
  }
  if (current != nullptr && current->their_keys_ == change.theirs) change.theirs.clear();
  return change;
}

void Protection::apply(const SrtpKeys& keys, Change change) {
  suite_ = keys.suite;
  our_key_ = keys.send;
  if (change.ours) sender_ = std::move(change.ours);
  if (change.theirs.empty()) return;
  their_last_keys_ = std::exchange(their_keys_, std::move(change.theirs));
  packets_with_new_keys_ = 0;
}

std::optional<std::size_t> Protection::protect(PacketKind kind, PacketBuffer& buffer, std::size_t size) {
  return sender_->protect(kind, buffer.bytes, size);
}

std::optional<Bytes> Protection::unprotect(Datagram& datagram) {
  if (authenticates(their_keys_, datagram)) {
    if (!their_last_keys_.empty() && ++packets_with_new_keys_ == packets_to_retire_keys)
      their_last_keys_.clear();
    return datagram.decrypted;
  }
  if (authenticates(their_last_keys_, datagram)) return datagram.decrypted;
  return std::nullopt;
}

bool Protection::authenticates(const KeyList& keys, Datagram& datagram) {
  for (const auto& key : keys) {
    if (datagram.authenticated_by == nullptr && has_mki_of(*key, datagram)) {
      if (const auto clear = peer_keys_.unprotect(*key, datagram.kind, datagram.data, datagram.buffer)) {
        datagram.authenticated_by = key.get();
        datagram.decrypted = *clear;
      }
    }
    if (datagram.authenticated_by == key.get()) return true;
  }
  return false;
}

std::size_t Protection::overhead() const {
  return tag_size(suite_, PacketKind::Rtp) + our_key_.mki.size();
}

}  // namespace gm::rtp::detail
