// The simulated platform's hashes in a cross build, from libtomcrypt: OpenSSL takes far longer to compile.
#include <tomcrypt.h>

#include "openssl/crypto.hpp"

namespace gm::openssl {
namespace {

const ltc_hash_descriptor& descriptor_of(HashAlgorithm algorithm) {
  switch (algorithm) {
    case HashAlgorithm::Md5: return md5_desc;
    case HashAlgorithm::Sha1: return sha1_desc;
    case HashAlgorithm::Sha256: return sha256_desc;
    case HashAlgorithm::Sha512T256: break;
  }
  return sha512_256_desc;
}

std::vector<std::uint8_t> hash_of(const ltc_hash_descriptor& hash, std::initializer_list<Bytes> parts) {
  hash_state state;
  hash.init(&state);
  for (const Bytes part : parts) {
    if (!part.empty()) hash.process(&state, part.data(), part.size());
  }
  std::vector<std::uint8_t> out(hash.hashsize);
  hash.done(&state, out.data());
  return out;
}

}  // namespace

// No context is ever made.
void EvpHashes::FreeMac::operator()(evp_mac_ctx_st* /*context*/) const {}

Result<std::vector<std::uint8_t>> EvpHashes::hash(HashAlgorithm algorithm, Bytes data) {
  return hash_of(descriptor_of(algorithm), {data});
}

// RFC 2104. libtomcrypt's own works through a global table of hashes.
Result<std::vector<std::uint8_t>> EvpHashes::hmac(HashAlgorithm algorithm, Bytes key, Bytes data) {
  const ltc_hash_descriptor& hash = descriptor_of(algorithm);
  auto pad =
      key.size() > hash.blocksize ? hash_of(hash, {key}) : std::vector<std::uint8_t>(key.begin(), key.end());
  pad.resize(hash.blocksize);
  for (std::uint8_t& byte : pad) byte ^= 0x36;
  const auto inner = hash_of(hash, {pad, data});
  for (std::uint8_t& byte : pad) byte ^= 0x36 ^ 0x5c;
  return hash_of(hash, {pad, inner});
}

}  // namespace gm::openssl
