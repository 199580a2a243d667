#include <srtp2/srtp.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string>

#include "gm/rtp/srtp.hpp"
#include "wire/octets.hpp"
#include "wire/packet.hpp"

namespace gm::rtp {
namespace {

static_assert(SrtpContext::max_trailer >= SRTP_MAX_TRAILER_LEN + 4, "SRTCP adds its index to the trailer");

struct SrtpDeleter {
  void operator()(srtp_t session) const { srtp_dealloc(session); }
};
using SrtpSession = std::unique_ptr<srtp_ctx_t, SrtpDeleter>;

bool has_long_key(SrtpSuite suite) {
  return suite == SrtpSuite::AesCm256HmacSha1Tag80 || suite == SrtpSuite::AesCm256HmacSha1Tag32;
}

/// The tag of SRTCP has 80 bits in every suite (RFC 4568 6.2.2).
void set_suite(srtp_policy_t& policy, SrtpSuite suite) {
  if (has_long_key(suite)) {
    srtp_crypto_policy_set_aes_cm_256_hmac_sha1_80(&policy.rtcp);
  } else {
    srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
  }
  policy.rtp = policy.rtcp;
  if (suite == SrtpSuite::AesCm128HmacSha1Tag32) srtp_crypto_policy_set_aes_cm_128_hmac_sha1_32(&policy.rtp);
  if (suite == SrtpSuite::AesCm256HmacSha1Tag32) srtp_crypto_policy_set_aes_cm_256_hmac_sha1_32(&policy.rtp);
}

std::uint32_t ssrc_of(PacketKind kind, Bytes packet) {
  return detail::read32(&packet[kind == PacketKind::Rtp ? 8 : 4]);
}

/// The MKI is not authenticated (RFC 3711 3.1), so it is put in and taken out here, and libsrtp sees packets
/// without one. Before version 2.7 it would look for the MKI of SRTCP in the wrong place if SRTP has a short
/// tag.
class LibsrtpContext final : public SrtpContext {
 public:
  LibsrtpContext(SrtpSuite suite, SrtpKey key) : key_(std::move(key)) {
    set_suite(policy_, suite);
    policy_.key = key_.key_and_salt.data();
  }
  LibsrtpContext(const LibsrtpContext&) = delete;
  LibsrtpContext& operator=(const LibsrtpContext&) = delete;

  bool open(srtp_ssrc_type_t direction) {
    policy_.ssrc = {direction, 0};
    srtp_t created = nullptr;
    if (srtp_create(&created, &policy_) != srtp_err_status_ok) return false;
    session_.reset(created);
    return true;
  }

  std::optional<std::size_t> protect(PacketKind kind, std::span<std::uint8_t> buffer,
                                     std::size_t size) override {
    if (size + max_trailer > buffer.size()) return std::nullopt;
    auto length = static_cast<int>(size);
    const auto apply = kind == PacketKind::Rtp ? srtp_protect : srtp_protect_rtcp;
    if (apply(session_.get(), buffer.data(), &length) != srtp_err_status_ok) return std::nullopt;
    remember(ssrc_of(kind, buffer));

    const auto packet = buffer.first(static_cast<std::size_t>(length) + key_.mki.size());
    const auto trailer = packet.last(key_.mki.size() + tag_size(kind));
    std::shift_right(trailer.begin(), trailer.end(), std::ssize(key_.mki));
    std::ranges::copy(key_.mki, trailer.begin());
    return packet.size();
  }

  std::optional<std::size_t> unprotect(PacketKind kind, std::span<std::uint8_t> packet) override {
    if (packet.size() < detail::rtp_header_size + key_.mki.size() + tag_size(kind)) return std::nullopt;
    const auto trailer = packet.last(key_.mki.size() + tag_size(kind));
    if (!std::ranges::equal(key_.mki, trailer.first(key_.mki.size()))) return std::nullopt;
    std::shift_left(trailer.begin(), trailer.end(), std::ssize(key_.mki));
    packet = packet.first(packet.size() - key_.mki.size());

    const std::uint32_t ssrc = ssrc_of(kind, packet);
    auto size = attempt(kind, packet);
    if (kind == PacketKind::Rtp && expected_ && expected_->ssrc == ssrc) {
      if (!size) size = attempt_with_counter(packet, *expected_);
      if (size) expected_.reset();
    }
    if (size) remember(ssrc);
    return size;
  }

  void expect_rollover(std::uint32_t ssrc, std::uint32_t counter) override {
    // libsrtp takes a counter only for a stream that it has.
    if (!rollover_counter(ssrc)) {
      policy_.ssrc = {ssrc_specific, ssrc};
      if (srtp_add_stream(session_.get(), &policy_) != srtp_err_status_ok) return;
    }
    remember(ssrc);
    expected_ = {ssrc, counter};
  }

  std::optional<std::uint32_t> rollover_counter(std::uint32_t ssrc) const override {
    std::uint32_t counter = 0;
    if (srtp_get_stream_roc(session_.get(), ssrc, &counter) != srtp_err_status_ok) return std::nullopt;
    return counter;
  }

 private:
  struct Rollover {
    std::uint32_t ssrc;
    std::uint32_t counter;
  };

  std::size_t tag_size(PacketKind kind) const {
    return static_cast<std::size_t>((kind == PacketKind::Rtp ? policy_.rtp : policy_.rtcp).auth_tag_len);
  }

  /// A packet that is not authentic is left as it was, so a second attempt sees the same bytes.
  std::optional<std::size_t> attempt(PacketKind kind, std::span<std::uint8_t> packet) {
    auto length = static_cast<int>(packet.size());
    const auto apply = kind == PacketKind::Rtp ? srtp_unprotect : srtp_unprotect_rtcp;
    if (apply(session_.get(), packet.data(), &length) != srtp_err_status_ok) return std::nullopt;
    return static_cast<std::size_t>(length);
  }

  /// A counter that is set takes the place of libsrtp's estimate, until zero is set. The replay list still
  /// holds.
  std::optional<std::size_t> attempt_with_counter(std::span<std::uint8_t> packet, const Rollover& rollover) {
    srtp_set_stream_roc(session_.get(), rollover.ssrc, rollover.counter);
    const auto size = attempt(PacketKind::Rtp, packet);
    srtp_set_stream_roc(session_.get(), rollover.ssrc, 0);
    return size;
  }

  /// libsrtp keeps a stream for each SSRC that it has seen. We drop the one that has been silent longest.
  void remember(std::uint32_t ssrc) {
    auto place = std::ranges::find(sources_, ssrc);
    if (place == sources_.end()) {
      if (const auto oldest = *--place) {
        std::array<std::uint8_t, 4> octets{};
        unsigned in_network_order = 0;
        detail::write32(octets.data(), *oldest);
        std::memcpy(&in_network_order, octets.data(), octets.size());
        srtp_remove_stream(session_.get(), in_network_order);
      }
      *place = ssrc;
    }
    std::rotate(sources_.begin(), place, place + 1);
  }

  SrtpKey key_;
  srtp_policy_t policy_{};
  SrtpSession session_;
  std::optional<Rollover> expected_;
  std::array<std::optional<std::uint32_t>, 16> sources_{};  ///< The last one heard comes first.
};

class Libsrtp final : public Srtp {
 public:
  std::vector<SrtpSuite> suites() const override {
    return {SrtpSuite::AesCm128HmacSha1Tag80, SrtpSuite::AesCm128HmacSha1Tag32,
            SrtpSuite::AesCm256HmacSha1Tag80, SrtpSuite::AesCm256HmacSha1Tag32};
  }

  Result<std::unique_ptr<SrtpContext>> make_sender(SrtpSuite suite, const SrtpKey& key) override {
    return make(suite, key, ssrc_any_outbound);
  }

  Result<std::unique_ptr<SrtpContext>> make_receiver(SrtpSuite suite, const SrtpKey& key) override {
    return make(suite, key, ssrc_any_inbound);
  }

 private:
  static Result<std::unique_ptr<SrtpContext>> make(SrtpSuite suite, const SrtpKey& key,
                                                   srtp_ssrc_type_t direction) {
    const std::size_t size = has_long_key(suite) ? 46 : 30;
    if (key.key_and_salt.size() != size) {
      return fail(Errc::InvalidArgument,
                  "this SRTP suite needs " + std::to_string(size) + " bytes of key and salt");
    }
    if (key.mki.size() > SRTP_MAX_MKI_LEN) return fail(Errc::InvalidArgument, "an MKI has at most 128 bytes");
    auto context = std::make_unique<LibsrtpContext>(suite, key);
    if (!context->open(direction)) return fail(Errc::System, "libsrtp could not set up the key");
    return context;
  }
};

}  // namespace

Result<std::unique_ptr<Srtp>> make_libsrtp() {
  // The library's state is global, and other parts of the program may use it: it is never shut down. If it
  // has been started before, it answers "bad parameter".
  const srtp_err_status_t status = srtp_init();
  if (status != srtp_err_status_ok && status != srtp_err_status_bad_param) {
    return fail(Errc::System, "libsrtp failed to start, with status " + std::to_string(status));
  }
  return std::make_unique<Libsrtp>();
}

}  // namespace gm::rtp
