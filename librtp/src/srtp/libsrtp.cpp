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

class LibsrtpContext final : public SrtpContext {
 public:
  LibsrtpContext(SrtpSuite suite, SrtpKey key) : suite_(suite), key_(std::move(key)) {}

  bool open(srtp_ssrc_type_t direction) {
    add_stream(session_, {direction, 0});
    return session_ != nullptr;
  }

  std::optional<std::size_t> protect(PacketKind kind, std::span<std::uint8_t> buffer,
                                     std::size_t size) override {
    if (size + max_trailer > buffer.size()) return std::nullopt;
    auto length = static_cast<int>(size);
    const auto apply = kind == PacketKind::Rtp ? srtp_protect_mki : srtp_protect_rtcp_mki;
    if (apply(session_.get(), buffer.data(), &length, uses_mki(), 0) != srtp_err_status_ok)
      return std::nullopt;
    remember(ssrc_of(kind, buffer));
    return static_cast<std::size_t>(length);
  }

  std::optional<std::size_t> unprotect(PacketKind kind, std::span<std::uint8_t> packet) override {
    if (packet.size() < detail::rtp_header_size) return std::nullopt;
    const std::uint32_t ssrc = ssrc_of(kind, packet);
    // A packet that is not authentic is left as it was, so the second attempt sees the same bytes.
    auto size = attempt(session_, kind, packet);
    if (kind == PacketKind::Rtp && rolled_over_ && ssrc == rolled_over_ssrc_) {
      if (!size) {
        size = attempt(rolled_over_, kind, packet);
        if (size) session_.swap(rolled_over_);
      }
      if (size) rolled_over_.reset();
    }
    if (size) remember(ssrc);
    return size;
  }

  void expect_rollover(std::uint32_t ssrc, std::uint32_t counter) override {
    rolled_over_ssrc_ = ssrc;
    rolled_over_.reset();
    if (!add_stream(rolled_over_, {ssrc_any_inbound, 0}) ||
        !add_stream(rolled_over_, {ssrc_specific, ssrc}) ||
        srtp_set_stream_roc(rolled_over_.get(), ssrc, counter) != srtp_err_status_ok) {
      rolled_over_.reset();
    }
  }

 private:
  unsigned uses_mki() const { return key_.mki.empty() ? 0 : 1; }

  bool add_stream(SrtpSession& session, srtp_ssrc_t ssrc) {
    srtp_master_key_t master{key_.key_and_salt.data(), key_.mki.data(),
                             static_cast<unsigned>(key_.mki.size())};
    srtp_master_key_t* masters = &master;
    srtp_policy_t policy{};
    set_suite(policy, suite_);
    policy.ssrc = ssrc;
    policy.keys = &masters;
    policy.num_master_keys = 1;
    if (session) return srtp_add_stream(session.get(), &policy) == srtp_err_status_ok;
    srtp_t created = nullptr;
    if (srtp_create(&created, &policy) != srtp_err_status_ok) return false;
    session.reset(created);
    return true;
  }

  std::optional<std::size_t> attempt(const SrtpSession& session, PacketKind kind,
                                     std::span<std::uint8_t> packet) {
    auto length = static_cast<int>(packet.size());
    const auto apply = kind == PacketKind::Rtp ? srtp_unprotect_mki : srtp_unprotect_rtcp_mki;
    if (apply(session.get(), packet.data(), &length, uses_mki()) != srtp_err_status_ok) return std::nullopt;
    return static_cast<std::size_t>(length);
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

  SrtpSuite suite_;
  SrtpKey key_;
  SrtpSession session_;
  SrtpSession rolled_over_;
  std::uint32_t rolled_over_ssrc_ = 0;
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
