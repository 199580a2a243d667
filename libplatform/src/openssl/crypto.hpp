// Hashes and random numbers from OpenSSL, for both platforms.
#pragma once

#include <array>

#include "gm/platform/platform.hpp"

namespace gm::openssl {

class EvpHashes final : public Hashes {
 public:
  Result<std::vector<std::uint8_t>> hash(HashAlgorithm algorithm, Bytes data) override;
  Result<std::vector<std::uint8_t>> hmac(HashAlgorithm algorithm, Bytes key, Bytes data) override;
};

class SystemRandom final : public Random {
 public:
  void fill(std::span<std::uint8_t> out) override;

 private:
  // A call into OpenSSL costs about the same for 8 bytes as for 256.
  std::array<std::uint8_t, 256> pool_{};
  std::size_t used_ = pool_.size();
};

}  // namespace gm::openssl
