#include <algorithm>

#include "digest/hash.hpp"

namespace gm::sip {
namespace {

/// This many rounds are enough for a proxy and a registrar that each find a nonce stale once.
constexpr unsigned most_challenge_rounds = 4;
constexpr std::size_t most_nonces = 8;
/// This limits realm, nonce and opaque together. They go into later requests, which a peer must not make too
/// long to send.
constexpr std::size_t most_challenge_bytes = 2048;

/// `auth` if it is in the list, else `auth-int` if that is, else empty.
std::string_view choose_qop(std::string_view list) {
  std::string_view chosen;
  while (!list.empty()) {
    const std::string_view item = list.substr(0, list.find_first_of(", \t\r\n"));
    if (iequals(item, "auth")) return "auth";
    if (iequals(item, "auth-int")) chosen = "auth-int";
    list.remove_prefix(std::min(item.size() + 1, list.size()));
  }
  return chosen;
}

std::string write_nonce_count(std::uint32_t count) {
  std::string text(8, '0');
  for (std::size_t i = 8; count != 0; count /= 16) text[--i] = "0123456789abcdef"[count % 16];
  return text;
}

bool has_realm(const std::vector<std::string>& list, const std::string& realm) {
  return std::ranges::find(list, realm) != list.end();
}

}  // namespace

std::uint32_t NonceCounts::next(std::string_view nonce, std::uint32_t at_least) {
  const std::size_t hash = std::hash<std::string_view>{}(nonce);
  // An unknown nonce takes the place of the one that was used longest ago.
  const auto place = std::ranges::find(counts_.begin(), counts_.end() - 1, hash, &Count::nonce_hash);
  const std::uint32_t last = place->nonce_hash == hash ? place->last : 0;
  *place = {hash, std::max(last, at_least) + 1};
  std::rotate(counts_.begin(), place, place + 1);
  return counts_.front().last;
}

Authenticator::Authenticator(Platform& platform, Credentials credentials, AuthenticatorOptions options)
    : platform_(platform), credentials_(std::move(credentials)), options_(std::move(options)) {}

Authenticator Authenticator::detached_copy() const {
  Authenticator copy = *this;
  copy.options_.counts.reset();
  return copy;
}

void Authenticator::forget() {
  nonces_.clear();
  network_wants_authorization_ = false;
  awaits_challenge_ = false;
}

bool Authenticator::has_nonce() const {
  return std::ranges::any_of(nonces_, [&](const Nonce& nonce) { return applies(nonce, false); });
}

Result<Builder> Authenticator::authorize(std::string_view method, std::string_view uri,
                                         std::string_view body) {
  Builder lines;
  const bool is_register = method == "REGISTER";
  for (Nonce& nonce : nonces_) {
    if (!applies(nonce, is_register)) continue;
    const std::string nc = write_nonce_count(next_count(nonce));
    const DigestInput input{.algorithm = nonce.algorithm,
                            .method = method,
                            .uri = uri,
                            .nonce = nonce.value,
                            .qop = nonce.qop,
                            .nc = nc,
                            .cnonce = nonce.cnonce,
                            .body = body};
    const auto proof = detail::digest_proof(platform_.hashes(), input, nonce.secret);
    if (!proof) return fail(proof.error());

    std::string value;
    value.reserve(384);
    value.append("Digest username=").append(quote(nonce.username));
    value.append(",realm=").append(quote(nonce.realm));
    value.append(",nonce=").append(quote(nonce.value));
    value.append(",uri=").append(quote(uri));
    value.append(",response=\"").append(*proof);
    value.append("\",algorithm=").append(to_string(nonce.algorithm));
    if (!nonce.qop.empty() || detail::is_session_variant(nonce.algorithm)) {
      value.append(",cnonce=\"").append(nonce.cnonce).append("\"");
    }
    if (!nonce.qop.empty()) value.append(",qop=").append(nonce.qop).append(",nc=").append(nc);
    if (nonce.opaque) value.append(",opaque=").append(quote(*nonce.opaque));
    if (nonce.userhash) value.append(",userhash=true");
    const bool to_proxy = nonce.proxy || (options_.registration_nonce_to_proxy && nonce.from_register &&
                                          !is_register && !network_wants_authorization_);
    lines.add(to_proxy ? HeaderId::ProxyAuthorization : HeaderId::Authorization, value);
  }
  return lines;
}

// A realm may give one nonce for registering and another for all else. Each stands in only while the other
// is missing. A REGISTER with a nonce of its own takes none from other realms either: any callee can add one.
bool Authenticator::applies(const Nonce& nonce, bool is_register) const {
  if (nonce.register_only && !is_register) return false;
  return nonce.from_register == is_register || std::ranges::none_of(nonces_, [&](const Nonce& other) {
           return (is_register || other.realm == nonce.realm) && other.from_register == is_register;
         });
}

// The count belongs to the nonce, even if it came in both kinds of challenge.
std::uint32_t Authenticator::next_count(Nonce& nonce) {
  for (const Nonce& other : nonces_) {
    if (other.value == nonce.value) nonce.count = std::max(nonce.count, other.count);
  }
  nonce.count = options_.counts ? options_.counts->next(nonce.value, nonce.count) : nonce.count + 1;
  return nonce.count;
}

Result<> Authenticator::take_challenge(const MessageView& response, History& history) {
  std::vector<std::string> taken;
  Result<> refusal;
  Error obstacle(Errc::Malformed, "the challenge is missing or malformed");
  const auto take = [&](const Parsed<Auth>& challenge, bool proxy) {
    if (!challenge || taken.size() == most_nonces) return;
    std::string realm = (proxy ? "407 " : "401 ") + unquote(challenge->realm);
    // Of several challenges for one realm, the topmost that we support counts (RFC 8760 2.4).
    if (has_realm(taken, realm)) return;
    auto nonce = read_challenge(*challenge);
    if (!nonce) {
      obstacle = nonce.error();
      return;
    }
    nonce->proxy = proxy;
    nonce->from_register = response.method() == Method::Register;
    if (!nonce->from_register) awaits_challenge_ = false;
    nonce->register_only = awaits_challenge_;
    if (has_realm(history.answered, realm) && !challenge->stale) {
      refusal = fail(Errc::Forbidden, "realm " + nonce->realm + " did not accept the user and password");
      // The next request starts afresh, and so costs the account one wrong attempt in place of two.
      std::erase_if(nonces_,
                    [&](const Nonce& old) { return old.realm == nonce->realm && old.proxy == proxy; });
    } else {
      store(std::move(*nonce));
    }
    taken.push_back(std::move(realm));
  };
  // A forking proxy gathers both kinds in one response (RFC 3261 22.3).
  for (const auto& challenge : response.all<HeaderId::WwwAuthenticate>()) take(challenge, false);
  for (const auto& challenge : response.all<HeaderId::ProxyAuthenticate>()) take(challenge, true);

  if (taken.empty()) return fail(std::move(obstacle));
  if (!refusal) return refusal;
  if (response.method() != Method::Register) network_wants_authorization_ = response.status() == 401;
  if (++history.rounds > most_challenge_rounds) return fail(Errc::LimitExceeded, "the challenges do not end");
  history.answered.insert(history.answered.end(), taken.begin(), taken.end());
  return {};
}

Result<Authenticator::Nonce> Authenticator::read_challenge(const Auth& challenge) {
  const auto algorithm = digest_algorithm_named(challenge.algorithm);
  const std::string_view qop = choose_qop(challenge.qop);
  if (!iequals(challenge.scheme, "Digest") || !algorithm || (qop.empty() && !challenge.qop.empty())) {
    return fail(Errc::Unsupported, "the challenge has a scheme, algorithm or qop that we do not know");
  }
  if (challenge.nonce.empty()) return fail(Errc::Malformed, "the challenge has no nonce");
  if (challenge.realm.size() + challenge.nonce.size() + challenge.opaque.size() > most_challenge_bytes) {
    return fail(Errc::LimitExceeded, "the challenge is too long");
  }
  Nonce nonce{
      .realm = unquote(challenge.realm), .username = credentials_.user, .qop = qop, .algorithm = *algorithm};
  if (!options_.realm.empty() && nonce.realm != options_.realm) {
    return fail(Errc::Forbidden, "the challenge is from the foreign realm " + nonce.realm);
  }
  if (challenge.params.has("opaque")) nonce.opaque = unquote(challenge.opaque);
  // A server may ask for the hash of the user name in place of the name (RFC 7616 3.4.4).
  if (iequals(challenge.params.find("userhash").value_or(""), "true")) {
    auto hashed = detail::digest_hash(platform_.hashes(), *algorithm, {credentials_.user, nonce.realm});
    if (!hashed) return fail(hashed.error());
    nonce.username = std::move(*hashed);
    nonce.userhash = true;
  }
  if (auto renewed = renew(nonce, unquote(challenge.nonce)); !renewed) return fail(renewed.error());
  return nonce;
}

// One cnonce serves for the life of a nonce, as the key of a -sess algorithm is made from the first.
Result<> Authenticator::renew(Nonce& nonce, std::string value) {
  std::string cnonce = platform_.random().token(16);
  auto secret = detail::digest_secret(platform_.hashes(), {.algorithm = nonce.algorithm,
                                                           .user = credentials_.user,
                                                           .realm = nonce.realm,
                                                           .password = credentials_.password,
                                                           .nonce = value,
                                                           .cnonce = cnonce});
  if (!secret) return fail(secret.error());
  nonce.value = std::move(value);
  nonce.cnonce = std::move(cnonce);
  nonce.secret = std::move(*secret);
  nonce.count = 0;
  return {};
}

void Authenticator::store(Nonce nonce) {
  const auto old = std::ranges::find_if(
      nonces_, [&](const Nonce& other) { return other.realm == nonce.realm && other.proxy == nonce.proxy; });
  if (old != nonces_.end()) {
    // If the server repeats a nonce, a count that started anew would look like a replay.
    if (old->value == nonce.value) nonce.count = old->count;
    nonces_.erase(old);
  } else if (nonces_.size() == most_nonces) {
    nonces_.erase(nonces_.begin());
  }
  nonces_.push_back(std::move(nonce));
}

void Authenticator::take_next_nonce(const MessageView& response) {
  constexpr HeaderSet carriers{HeaderId::AuthenticationInfo, HeaderId::ProxyAuthenticationInfo};
  if ((response.headers() & carriers).empty()) return;
  const bool is_register = response.method() == Method::Register;
  for (const auto& info : response.all<HeaderId::AuthenticationInfo>()) follow(info, false, is_register);
  for (const auto& info : response.all<HeaderId::ProxyAuthenticationInfo>()) follow(info, true, is_register);
}

void Authenticator::drop_nonces(const Builder& lines) {
  const std::string text = Builder::response(403).append(lines).finish_text().value_or("");
  std::vector<std::string> realms;
  std::erase_if(nonces_, [&](const Nonce& nonce) {
    const bool was_sent = text.find(",nonce=" + quote(nonce.value)) != std::string::npos;
    if (was_sent) realms.push_back(nonce.realm);
    return was_sent;
  });
  // The next request must draw a fresh challenge, so the registration's nonce may not take the free place.
  // Nor may one that a REGISTER learns meanwhile, or each 403 and its refresh would lead to the next 403.
  if (!realms.empty()) awaits_challenge_ = true;
  for (Nonce& nonce : nonces_) {
    if (nonce.from_register && has_realm(realms, nonce.realm)) nonce.register_only = true;
  }
}

void Authenticator::follow(const Parsed<AuthInfo>& info, bool proxy, bool is_register) {
  if (!info || info->nextnonce.empty() || info->nextnonce.size() > most_challenge_bytes) return;
  // The header names no realm. Its cnonce tells best which nonce is meant.
  const auto rank = [&](const Nonce& nonce) {
    return (nonce.cnonce == info->cnonce ? 4 : 0) + (applies(nonce, is_register) ? 2 : 0) +
           (nonce.proxy == proxy ? 1 : 0);
  };
  Nonce* meant = nullptr;
  for (Nonce& nonce : nonces_) {
    if (!meant || rank(nonce) >= rank(*meant)) meant = &nonce;
  }
  std::string next = unquote(info->nextnonce);
  // If this fails, the old nonce stays and draws a new challenge.
  if (meant && meant->value != next) (void)renew(*meant, std::move(next));
}

}  // namespace gm::sip
