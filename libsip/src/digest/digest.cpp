#include "digest/hash.hpp"

namespace gm::sip {
namespace {

struct AlgorithmRow {
  std::string_view name;
  HashAlgorithm hash;
  bool session;
};

// These are in the order of DigestAlgorithm.
constexpr AlgorithmRow digest_algorithms[] = {
    {"MD5", HashAlgorithm::Md5, false},
    {"MD5-sess", HashAlgorithm::Md5, true},
    {"SHA-256", HashAlgorithm::Sha256, false},
    {"SHA-256-sess", HashAlgorithm::Sha256, true},
    {"SHA-512-256", HashAlgorithm::Sha512T256, false},
    {"SHA-512-256-sess", HashAlgorithm::Sha512T256, true},
};

const AlgorithmRow& algorithm_row(DigestAlgorithm algorithm) {
  return digest_algorithms[static_cast<std::size_t>(algorithm)];
}

/// Compares two digests in a time that does not tell where they differ. `expected` is in lower case.
bool same_proof(std::string_view given, std::string_view expected) {
  if (given.size() != expected.size()) return false;
  int difference = 0;
  for (std::size_t i = 0; i < given.size(); ++i)
    difference |= (given[i] | (given[i] & 0x40) >> 1) ^ expected[i];
  return difference == 0;
}

}  // namespace

namespace detail {

bool is_session_variant(DigestAlgorithm algorithm) {
  return algorithm_row(algorithm).session;
}

Result<std::string> digest_hash(Hashes& hashes, DigestAlgorithm algorithm,
                                std::initializer_list<std::string_view> parts) {
  std::string text;
  text.reserve(256);
  for (const std::string_view part : parts) text.append(part).push_back(':');
  text.pop_back();
  const auto hash = hashes.hash(algorithm_row(algorithm).hash, as_bytes(text));
  if (!hash) return fail(hash.error());
  return to_hex(*hash);
}

Result<std::string> digest_secret(Hashes& hashes, const DigestInput& input) {
  auto secret = digest_hash(hashes, input.algorithm, {input.user, input.realm, input.password});
  if (!secret || !is_session_variant(input.algorithm)) return secret;
  return digest_hash(hashes, input.algorithm, {*secret, input.nonce, input.cnonce});
}

Result<std::string> digest_proof(Hashes& hashes, const DigestInput& input, std::string_view secret) {
  const auto hash = [&](std::initializer_list<std::string_view> parts) {
    return digest_hash(hashes, input.algorithm, parts);
  };
  const bool covers_body = iequals(input.qop, "auth-int");
  auto a2 = covers_body ? hash({input.body}) : hash({input.method, input.uri});
  if (a2 && covers_body) a2 = hash({input.method, input.uri, *a2});
  if (!a2) return a2;
  if (input.qop.empty()) return hash({secret, input.nonce, *a2});
  return hash({secret, input.nonce, input.nc, input.cnonce, input.qop, *a2});
}

}  // namespace detail

std::string_view to_string(DigestAlgorithm algorithm) {
  return algorithm_row(algorithm).name;
}

std::optional<DigestAlgorithm> digest_algorithm_named(std::string_view name) {
  if (name.empty()) return DigestAlgorithm::Md5;
  for (std::size_t i = 0; i < std::size(digest_algorithms); ++i) {
    if (iequals(name, digest_algorithms[i].name)) return static_cast<DigestAlgorithm>(i);
  }
  return std::nullopt;
}

Result<std::string> digest_response(Hashes& hashes, const DigestInput& input) {
  auto secret = detail::digest_secret(hashes, input);
  if (!secret) return secret;
  return detail::digest_proof(hashes, input, *secret);
}

std::string to_string(const DigestChallenge& challenge) {
  std::string text = "Digest realm=" + quote(challenge.realm) + ", nonce=" + quote(challenge.nonce);
  text.append(", algorithm=").append(to_string(challenge.algorithm));
  if (!challenge.qop.empty()) text.append(", qop=").append(quote(challenge.qop));
  if (!challenge.opaque.empty()) text.append(", opaque=").append(quote(challenge.opaque));
  if (challenge.stale) text.append(", stale=true");
  return text;
}

Result<> verify_digest(Hashes& hashes, const MessageView& request, const Auth& credentials,
                       std::string_view password) {
  const auto algorithm = digest_algorithm_named(credentials.algorithm);
  if (!iequals(credentials.scheme, "Digest") || !algorithm) {
    return fail(Errc::Unsupported, "unknown authentication scheme or algorithm");
  }
  const std::string_view qop = credentials.qop;
  if (!qop.empty() && !iequals(qop, "auth") && !iequals(qop, "auth-int")) {
    return fail(Errc::Unsupported, "unknown qop");
  }
  if (!qop.empty() && (credentials.nc.empty() || credentials.cnonce.empty())) {
    return fail(Errc::Malformed, "credentials with qop lack nc or cnonce");
  }
  const std::string uri = unquote(credentials.uri);
  if (const auto parsed = parse_uri(uri); !parsed || !equivalent(*parsed, request.request_uri())) {
    return fail(Errc::Forbidden, "the credentials are for another URI");
  }
  const auto expected =
      digest_response(hashes, {*algorithm, unquote(credentials.username), unquote(credentials.realm),
                               password, request.method_name(), uri, unquote(credentials.nonce), qop,
                               credentials.nc, unquote(credentials.cnonce), request.body()});
  if (!expected) return fail(expected.error());
  if (!same_proof(credentials.response, *expected)) return fail(Errc::Forbidden, "the digest is wrong");
  return {};
}

}  // namespace gm::sip
