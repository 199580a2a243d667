// Hashes and random numbers from OpenSSL, for both platforms.
#pragma once

#include <array>
#include <memory>

#include "gm/platform/platform.hpp"

struct evp_mac_ctx_st;

namespace gm::openssl {

class EvpHashes final : public Hashes {
 public:
  Result<std::vector<std::uint8_t>> hash(HashAlgorithm algorithm, Bytes data) override;
  Result<std::vector<std::uint8_t>> hmac(HashAlgorithm algorithm, Bytes key, Bytes data) override;

 private:
  struct FreeMac {
    void operator()(evp_mac_ctx_st* mac) const;
  };

  bool start_mac(HashAlgorithm algorithm, Bytes key);

  // Setting OpenSSL up for a key costs three times as much as the hash, and each call's Session-ID has the
  // same.
  std::unique_ptr<evp_mac_ctx_st, FreeMac> mac_;
  HashAlgorithm mac_algorithm_{};
  std::vector<std::uint8_t> mac_key_;
};

class SystemRandom final : public Random {
 public:
  void fill(std::span<std::uint8_t> out) override;

 private:
  // A call into OpenSSL costs about the same for 8 bytes as for 1,000.
  std::array<std::uint8_t, 1024> pool_{};
  std::size_t used_ = pool_.size();
};

}  // namespace gm::openssl
