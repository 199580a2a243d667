#include "rfc3711/session_keys.hpp"

#include <algorithm>

#include "wire/octets.hpp"

namespace gm::rtp::detail {

Result<SessionKeys> SessionKeys::derive(Crypto& crypto, Bytes master_key_and_salt, PacketKind kind) {
  const Bytes master_key = master_key_and_salt.first(master_key_and_salt.size() - salt_size);
  const auto prf = crypto.make_aes_counter(master_key);
  if (!prf) return fail(prf.error());
  // The labels are 0 to 2 for SRTP, and 3 to 5 for SRTCP.
  std::uint8_t label = kind == PacketKind::Rtp ? 0 : 3;
  const auto derive_next = [&](std::span<std::uint8_t> zeros) {
    AesCounter::Block counter{};
    std::ranges::copy(master_key_and_salt.last(salt_size), counter.begin());
    counter[7] ^= label++;
    return (*prf)->apply(counter, zeros);
  };

  SessionKeys keys;
  std::vector<std::uint8_t> encryption_key(master_key.size());
  std::array<std::uint8_t, 20> authentication_key{};
  if (!derive_next(encryption_key) || !derive_next(authentication_key) ||
      !derive_next(std::span(keys.salt_).first(salt_size))) {
    return fail(Errc::System, "the keys for SRTP cannot be derived");
  }
  auto cipher = crypto.make_aes_counter(encryption_key);
  if (!cipher) return fail(cipher.error());
  auto hmac = crypto.make_hmac_sha1(authentication_key);
  if (!hmac) return fail(hmac.error());
  keys.cipher_ = std::move(*cipher);
  keys.hmac_ = std::move(*hmac);
  return keys;
}

bool SessionKeys::crypt(std::uint32_t ssrc, std::uint64_t index, std::span<std::uint8_t> payload) const {
  AesCounter::Block counter{};
  write32(&counter[4], ssrc);
  write32(&counter[8], static_cast<std::uint32_t>(index >> 16));
  write16(&counter[12], static_cast<std::uint16_t>(index));
  for (std::size_t i = 0; i < salt_size; ++i) counter[i] ^= salt_[i];
  return cipher_->apply(counter, payload);
}

bool SessionKeys::sign(Bytes authenticated, Bytes rollover, std::span<std::uint8_t> tag) const {
  const std::optional<HmacSha1::Tag> whole = hmac_->sign(authenticated, rollover);
  if (whole) std::copy_n(whole->begin(), tag.size(), tag.begin());
  return whole.has_value();
}

bool SessionKeys::is_authentic(Bytes authenticated, Bytes rollover, Bytes tag) const {
  const std::optional<HmacSha1::Tag> whole = hmac_->sign(authenticated, rollover);
  if (!whole) return false;
  // Every byte is compared, so that the time taken does not tell how much of a forged tag was right.
  volatile int difference = 0;
  for (std::size_t i = 0; i < tag.size(); ++i) difference = difference | ((*whole)[i] ^ tag[i]);
  return difference == 0;
}

}  // namespace gm::rtp::detail
