#include "call/received_invite.hpp"

#include <algorithm>

#include "call/contents.hpp"
#include "call/identity.hpp"

namespace gm::tr114 {
namespace {

// We have no resources of our own to reserve, so preconditions matter only for the caller's sake
// (1TR114 4.2.8; Amendment 3, 5.1.4.1).
bool follows_preconditions(const sip::MessageView& invite, const sdp::Description* offer, bool takes_reliable,
                           const Profile& profile) {
  if (!profile.features.preconditions) return false;
  if (invite.lists(sip::HeaderId::Require, "precondition")) return true;
  const OptionalPreconditions rule = profile.calls.optional_preconditions;
  if (rule == OptionalPreconditions::Ignore || !offer || !takes_reliable ||
      !invite.lists(sip::HeaderId::Supported, "precondition")) {
    return false;
  }
  return std::ranges::any_of(offer->media(), [&](const sdp::Media& media) {
    return media.qos.present() &&
           (rule == OptionalPreconditions::Always || !media.qos.local.met() || !media.qos.e2e.met());
  });
}

}  // namespace

ReceivedInvite read_invite(const sip::MessageView& invite, std::string_view sdp,
                           const sdp::Description* offer, const Profile& profile) {
  using Reliability = ReceivedInvite::Reliability;
  ReceivedInvite result{.sdp_offer = std::string(sdp),
                        .has_early_media_header = invite.has(sip::HeaderId::PEarlyMedia),
                        .header_bytes = invite.text().size() - invite.body().size()};
  if (invite.lists(sip::HeaderId::Require, "100rel")) {
    result.reliability = Reliability::Required;
  } else if (invite.lists(sip::HeaderId::Supported, "100rel")) {
    result.reliability = Reliability::Supported;
  }
  if (follows_preconditions(invite, offer, result.reliability != Reliability::Unsupported, profile)) {
    result.preconditions = offer ? sdp::PreconditionUse::Passive : sdp::PreconditionUse::Initiate;
  }
  return result;
}

IncomingCall incoming_call_of(const sip::MessageView& invite, const Gate& gate,
                              std::string_view country_code) {
  return {.caller = calling_identity(invite, country_code),
          .called = called_number(invite, country_code),
          .diverted_from = diverting_identity(invite, country_code),
          .headers = read_headers(invite),
          .bodies = read_bodies(invite, gate, gate.limits())};
}

}  // namespace gm::tr114
