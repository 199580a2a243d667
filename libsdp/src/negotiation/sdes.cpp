#include "negotiation/sdes.hpp"

#include <algorithm>

#include "gm/platform/platform.hpp"
#include "text/scan.hpp"

namespace gm::sdp::detail {
namespace {

// RFC 4568 6.3. The UNENCRYPTED and UNAUTHENTICATED parameters would weaken the stream, and KDR and FEC_KEY
// need what an SRTP engine may lack, so they count as unknown.
bool can_honour(std::string_view session_parameters) {
  for (Scanner scan(session_parameters); !scan.done();) {
    const std::string_view parameter = scan.word();
    const bool harmless = parameter.starts_with('-') || iequals(parameter.substr(0, 4), "WSH=") ||
                          iequals(parameter, "FEC_ORDER=FEC_SRTP") || iequals(parameter, "KDR=0");
    if (!harmless) return false;
  }
  return true;
}

/// The peer's keys, or none if we cannot use the attribute.
std::vector<MasterKey> usable_keys(const Capabilities& capabilities, const Crypto& crypto) {
  const auto& suites = capabilities.crypto_suites;
  if (std::ranges::find(suites, crypto.suite) == suites.end()) return {};
  if (!can_honour(crypto.session_parameters)) return {};
  auto keys = parse_keys(crypto.key_parameters);
  if (!keys || (keys->front().mki_length != 0 && !capabilities.accept_mki)) return {};
  return std::move(*keys);
}

/// With one key in both directions, equal SSRCs would reuse the key stream (RFC 4568 7.1.2).
bool shares_key(const std::vector<MasterKey>& theirs, const MasterKey& ours) {
  return std::ranges::any_of(theirs,
                             [&](const MasterKey& key) { return key.key_and_salt == ours.key_and_salt; });
}

/// The key that we already have for the suite, unless RFC 4568 7.1.4 or the application wants a new one.
LocalKey own_key(const Context& context, MediaType type, std::uint32_t tag, CryptoSuite suite) {
  const Slot* const before = slot_of(context.before, type);
  if (before != nullptr && before->stream && before->stream->srtp && !has_moved(context, type) &&
      context.before->settings.key_generation == context.settings.key_generation) {
    for (const LocalKey& key : before->keys) {
      if (key.suite == suite && !before->has_retired(key)) return {tag, suite, key.used, key.key};
    }
  }
  LocalKey fresh{tag, suite};
  context.random.fill(fresh.key.key_and_salt);
  return fresh;
}

bool e2ae_applied(const Media& media) {
  return media.present.has(Attribute::E2ae) && iequals(media.attribute("3ge2ae").value_or(""), "applied");
}

}  // namespace

bool has_moved(const Context& context, MediaType type) {
  if (context.before == nullptr) return false;
  const LocalMedia& then = context.before->settings.local;
  const LocalMedia& now = context.settings.local;
  return then.address != now.address || port_for(then, type) != port_for(now, type);
}

std::vector<LocalKey> offer_keys(const Context& context, MediaType type, bool keep_list) {
  std::vector<LocalKey> keys;
  const Slot* const before = slot_of(context.before, type);
  if (keep_list && before != nullptr) keys = before->keys;
  if (keys.empty()) {
    for (const CryptoSuite suite : context.settings.capabilities->crypto_suites) {
      keys.push_back({static_cast<std::uint32_t>(keys.size() + 1), suite});
    }
  }
  for (LocalKey& key : keys) key = own_key(context, type, key.tag, key.suite);
  return keys;
}

Outcome<SrtpKeys> answer_keys(const Context& context, const Media& offer, Slot& slot) {
  // The offer's order decides (RFC 4568 5.1.2).
  for (const Crypto& crypto : offer.crypto) {
    std::vector<MasterKey> theirs = usable_keys(*context.settings.capabilities, crypto);
    if (theirs.empty()) continue;
    const MasterKey ours = own_key(context, slot.type, crypto.tag, *crypto.suite).key;
    if (shares_key(theirs, ours)) continue;
    slot.keys = {{crypto.tag, *crypto.suite, true, ours}};
    return SrtpKeys{*crypto.suite, ours, std::move(theirs), e2ae_applied(offer)};
  }
  return refused(Reason::Security, "the offer has no crypto attribute that we can use");
}

Outcome<SrtpKeys> apply_answered_keys(const Capabilities& capabilities, Slot& offer, const Media& answer) {
  // The answer must repeat the tag and the suite of one of our attributes (RFC 4568 5.1.3).
  for (const Crypto& crypto : answer.crypto) {
    for (LocalKey& ours : offer.keys) {
      if (ours.tag != crypto.tag || ours.suite != crypto.suite) continue;
      std::vector<MasterKey> theirs = usable_keys(capabilities, crypto);
      if (theirs.empty() || shares_key(theirs, ours.key)) continue;
      ours.used = true;
      return SrtpKeys{ours.suite, ours.key, std::move(theirs), e2ae_applied(answer)};
    }
  }
  return refused(Reason::Security, "the answer has no usable crypto attribute with an offered tag and suite");
}

}  // namespace gm::sdp::detail
