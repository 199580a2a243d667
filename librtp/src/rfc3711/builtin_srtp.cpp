// SRTP and SRTCP packets (RFC 3711 3.1 and 3.4).
#include "gm/rtp/builtin_srtp.hpp"

#include <algorithm>

#include "rfc3711/replay_list.hpp"
#include "rfc3711/session_keys.hpp"
#include "wire/octets.hpp"

namespace gm::rtp::detail {
namespace {

/// The tag of SRTCP has 80 bits in every suite (RFC 4568 6.2.2).
constexpr std::size_t srtcp_tag_size = 10;
constexpr std::size_t srtcp_clear_size = 8;
constexpr std::size_t srtcp_index_size = 4;
constexpr std::uint32_t srtcp_encrypted_flag = 0x80000000;
constexpr std::uint64_t srtp_indices = std::uint64_t{1} << 48;

/// The size of the RTP header with its CSRCs and its extension, which stay in the clear.
std::optional<std::size_t> srtp_clear_size(Bytes packet) {
  if (packet.size() < 12) return std::nullopt;
  std::size_t size = 12 + 4 * std::size_t{packet[0] & 0x0fU};
  if ((packet[0] & 0x10) != 0) {
    if (packet.size() < size + 4) return std::nullopt;
    size += 4 + 4 * std::size_t{read16(&packet[size + 2])};
  }
  return size <= packet.size() ? std::optional(size) : std::nullopt;
}

std::array<std::uint8_t, 4> rollover_octets(std::uint64_t index) {
  std::array<std::uint8_t, 4> octets{};
  write32(octets.data(), static_cast<std::uint32_t>(index >> 16));
  return octets;
}

class BuiltinSrtpContext final : public SrtpContext {
 public:
  BuiltinSrtpContext(SessionKeys rtp, SessionKeys rtcp, std::size_t rtp_tag_size,
                     std::vector<std::uint8_t> mki)
      : rtp_(std::move(rtp)), rtcp_(std::move(rtcp)), rtp_tag_size_(rtp_tag_size), mki_(std::move(mki)) {}

  std::optional<std::size_t> protect(PacketKind kind, std::span<std::uint8_t> buffer,
                                     std::size_t size) override {
    if (size + max_trailer > buffer.size()) return std::nullopt;
    return kind == PacketKind::Rtp ? protect_rtp(buffer, size) : protect_rtcp(buffer, size);
  }

  std::optional<std::size_t> unprotect(PacketKind kind, std::span<std::uint8_t> packet) override {
    const std::size_t tag_size = kind == PacketKind::Rtp ? rtp_tag_size_ : srtcp_tag_size;
    if (packet.size() < mki_.size() + tag_size) return std::nullopt;
    const std::span<std::uint8_t> authenticated = packet.first(packet.size() - mki_.size() - tag_size);
    if (!std::ranges::equal(packet.subspan(authenticated.size(), mki_.size()), mki_)) return std::nullopt;
    const Bytes tag = packet.last(tag_size);
    return kind == PacketKind::Rtp ? unprotect_rtp(authenticated, tag) : unprotect_rtcp(authenticated, tag);
  }

  void expect_rollover(std::uint32_t ssrc, std::uint32_t counter) override {
    kept_rollover_ = {ssrc, counter};
  }

  std::optional<std::uint32_t> rollover_counter(std::uint32_t ssrc) const override {
    const std::optional<std::uint64_t> highest = source(ssrc).rtp.highest();
    return highest ? std::optional(static_cast<std::uint32_t>(*highest >> 16)) : std::nullopt;
  }

 private:
  struct Source {
    std::uint32_t ssrc = 0;
    ReplayList rtp{};
    ReplayList rtcp{};
  };
  struct KeptRollover {
    std::uint32_t ssrc;
    std::uint32_t counter;
  };

  std::optional<std::size_t> protect_rtp(std::span<std::uint8_t> buffer, std::size_t size) {
    const std::span<std::uint8_t> packet = buffer.first(size);
    const std::optional<std::size_t> clear = srtp_clear_size(packet);
    if (!clear) return std::nullopt;
    Source sender = source(read32(&packet[8]));
    const std::uint64_t index = sender.rtp.estimate_index(read16(&packet[2]));
    // A second packet with the same index would get the same key stream (RFC 3711 9.1).
    if (!sender.rtp.is_fresh(index) || index >= srtp_indices) return std::nullopt;
    sender.rtp.add(index);
    remember(sender);
    if (!rtp_.crypt(sender.ssrc, index, packet.subspan(*clear))) return std::nullopt;
    return append_mki_and_tag(buffer, size, rtp_, rollover_octets(index), rtp_tag_size_);
  }

  std::optional<std::size_t> protect_rtcp(std::span<std::uint8_t> buffer, std::size_t size) {
    // All sources share the index, so that it never repeats under this key.
    if (size < srtcp_clear_size || next_srtcp_index_ == srtcp_encrypted_flag) return std::nullopt;
    const std::uint32_t index = next_srtcp_index_++;
    if (!rtcp_.crypt(read32(&buffer[4]), index, buffer.first(size).subspan(srtcp_clear_size)))
      return std::nullopt;
    write32(&buffer[size], srtcp_encrypted_flag | index);
    return append_mki_and_tag(buffer, size + srtcp_index_size, rtcp_, {}, srtcp_tag_size);
  }

  std::optional<std::size_t> append_mki_and_tag(std::span<std::uint8_t> buffer, std::size_t size,
                                                const SessionKeys& keys, Bytes rollover,
                                                std::size_t tag_size) const {
    std::ranges::copy(mki_, &buffer[size]);
    if (!keys.sign(buffer.first(size), rollover, buffer.subspan(size + mki_.size(), tag_size)))
      return std::nullopt;
    return size + mki_.size() + tag_size;
  }

  std::optional<std::size_t> unprotect_rtp(std::span<std::uint8_t> packet, Bytes tag) {
    const std::optional<std::size_t> clear = srtp_clear_size(packet);
    if (!clear) return std::nullopt;
    Source sender = source(read32(&packet[8]));
    const std::uint16_t sequence = read16(&packet[2]);
    const auto fits = [&](std::uint64_t index) {
      return sender.rtp.is_fresh(index) && rtp_.is_authentic(packet, rollover_octets(index), tag);
    };
    std::uint64_t index = sender.rtp.estimate_index(sequence);
    const bool may_have_kept = kept_rollover_ && kept_rollover_->ssrc == sender.ssrc;
    if (!fits(index)) {
      if (!may_have_kept) return std::nullopt;
      index = std::uint64_t{kept_rollover_->counter} << 16 | sequence;
      if (!fits(index)) return std::nullopt;
    }
    if (may_have_kept) kept_rollover_.reset();
    sender.rtp.add(index);
    remember(sender);
    if (!rtp_.crypt(sender.ssrc, index, packet.subspan(*clear))) return std::nullopt;
    return packet.size();
  }

  std::optional<std::size_t> unprotect_rtcp(std::span<std::uint8_t> packet, Bytes tag) {
    if (packet.size() < srtcp_clear_size + srtcp_index_size) return std::nullopt;
    const std::size_t size = packet.size() - srtcp_index_size;
    const std::uint32_t flag_and_index = read32(&packet[size]);
    const std::uint32_t index = flag_and_index & ~srtcp_encrypted_flag;
    Source sender = source(read32(&packet[4]));
    // SRTCP in the clear needs UNENCRYPTED_SRTCP, which we never agree on (RFC 4568 6.3.2).
    if (index == flag_and_index || !sender.rtcp.is_fresh(index) || !rtcp_.is_authentic(packet, {}, tag)) {
      return std::nullopt;
    }
    sender.rtcp.add(index);
    remember(sender);
    if (!rtcp_.crypt(sender.ssrc, index, packet.first(size).subspan(srtcp_clear_size))) return std::nullopt;
    return size;
  }

  /// A copy, so that a packet which is not authentic changes nothing.
  Source source(std::uint32_t ssrc) const {
    const auto found = std::ranges::find(sources_, ssrc, &Source::ssrc);
    return found != sources_.end() ? *found : Source{ssrc};
  }

  /// Beyond the limit, the source that has been silent longest is forgotten.
  void remember(const Source& latest) {
    constexpr std::size_t most_sources = 16;
    std::erase_if(sources_, [&](const Source& known) { return known.ssrc == latest.ssrc; });
    if (sources_.size() == most_sources) sources_.erase(sources_.begin());
    sources_.push_back(latest);
  }

  SessionKeys rtp_;
  SessionKeys rtcp_;
  std::size_t rtp_tag_size_;
  std::vector<std::uint8_t> mki_;
  std::vector<Source> sources_;
  std::optional<KeptRollover> kept_rollover_;
  std::uint32_t next_srtcp_index_ = 0;
};

class BuiltinSrtp final : public Srtp {
 public:
  explicit BuiltinSrtp(Crypto& crypto) : crypto_(crypto) {}

  std::vector<SrtpSuite> suites() const override {
    return {SrtpSuite::AesCm128HmacSha1Tag80, SrtpSuite::AesCm128HmacSha1Tag32,
            SrtpSuite::AesCm256HmacSha1Tag80, SrtpSuite::AesCm256HmacSha1Tag32};
  }

  Result<std::unique_ptr<SrtpContext>> make_sender(SrtpSuite suite, const SrtpKey& key) override {
    const bool long_key =
        suite == SrtpSuite::AesCm256HmacSha1Tag80 || suite == SrtpSuite::AesCm256HmacSha1Tag32;
    const bool short_tag =
        suite == SrtpSuite::AesCm128HmacSha1Tag32 || suite == SrtpSuite::AesCm256HmacSha1Tag32;
    const std::size_t size = (long_key ? 32 : 16) + SessionKeys::salt_size;
    if (key.key_and_salt.size() != size) {
      return fail(Errc::InvalidArgument,
                  "this SRTP suite needs " + std::to_string(size) + " bytes of key and salt");
    }
    if (key.mki.size() > 128) return fail(Errc::InvalidArgument, "an MKI has at most 128 bytes");
    auto rtp = SessionKeys::derive(crypto_, key.key_and_salt, PacketKind::Rtp);
    if (!rtp) return fail(rtp.error());
    auto rtcp = SessionKeys::derive(crypto_, key.key_and_salt, PacketKind::Rtcp);
    if (!rtcp) return fail(rtcp.error());
    return std::make_unique<BuiltinSrtpContext>(std::move(*rtp), std::move(*rtcp), short_tag ? 4 : 10,
                                                key.mki);
  }

  Result<std::unique_ptr<SrtpContext>> make_receiver(SrtpSuite suite, const SrtpKey& key) override {
    return make_sender(suite, key);
  }

 private:
  Crypto& crypto_;
};

}  // namespace
}  // namespace gm::rtp::detail

std::unique_ptr<gm::rtp::Srtp> gm::rtp::make_builtin_srtp(Crypto& crypto) {
  return std::make_unique<detail::BuiltinSrtp>(crypto);
}
