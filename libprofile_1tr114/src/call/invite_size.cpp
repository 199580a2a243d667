#include "call/invite_size.hpp"

#include "call/dial_request.hpp"
#include "call/dialling.hpp"
#include "gm/tr114/pstn.hpp"

namespace gm::tr114 {
namespace {

// The SDP is final before the INVITE is challenged. So until a nonce is known, room is kept for MD5
// credentials with a long nonce.
std::size_t bytes_of_future_credentials(const LineRoute& route, std::string_view realm,
                                        std::string_view uri) {
  constexpr std::string_view names = R"(Proxy-Authorization:Digest username="",realm="",nonce="",uri="",)"
                                     R"(response="",algorithm=MD5,cnonce="",qop=auth,nc=00000001)"
                                     "\r\n";
  constexpr std::size_t nonce = 56;
  constexpr std::size_t response = 32;
  constexpr std::size_t cnonce = 16;
  return names.size() + route.user.size() + realm.size() + nonce + uri.size() + response + cnonce;
}

// An ISDN telephone sends its bearer capability and its high layer compatibility.
sip::Attachment usual_pstn_body() {
  const Body body = write_pstn_body({.bearers = {{0x80, 0x90, 0xa3}}, .high_layers = {{0x91, 0x81}}});
  return {body.type, body.content, body.disposition};
}

// The most that one UDP datagram holds on PPPoE, whose packets have up to 1492 bytes.
std::size_t unfragmented_bytes(Family family) {
  return family == Family::V4 ? 1464 : 1444;
}

// The shortened INVITE of a call to `number`. It is empty if the line can make no such call.
sip::InviteOptions sample_invite(const CallEnvironment& env, const LineRoute& route,
                                 const std::string& number) {
  const auto target = request_uri({.user = number}, env.config.network.domain, {});
  MediaOptions media;
  if (!env.config.video_codecs.empty()) media.on_video = [](const rtp::VideoPayload&) {};
  const auto codecs = env.plans.codecs(media, {.line = route.line, .outgoing = true});
  if (!target || !codecs) return {};

  const bool video = env.plans.wants_video(media);
  const Port port = env.config.last_rtp_port;
  sdp::Negotiator negotiator(without_sdp_defaults(env.plans.plan(*codecs, video, route, true)),
                             {route.local_address(), port, video ? port : Port{}}, env.platform.random());
  DialRequest request{.target = *target};
  if (env.config.profile.features.isdn) request.extras.parts.push_back(usual_pstn_body());
  return initial_invite(env, request, route, negotiator.create_offer().value_or(""));
}

}  // namespace

std::size_t measure_invite(const CallEnvironment& env, const LineRoute& route,
                           const sip::InviteOptions& invite, const sip::SessionOptions& options) {
  const std::size_t bytes = env.sessions.compact_invite_size(route.flow, invite, options).value_or(0);
  if (!route.authenticator || route.authenticator->has_nonce()) return bytes;
  return bytes + bytes_of_future_credentials(route, env.config.network.domain, invite.target);
}

std::size_t measure_invites_of_line(const CallEnvironment& env, const LineRoute& route) {
  const sip::SessionOptions options{.config = env.directory.make_config(route)};
  // The largest INVITE calls the longest number of E.164, withholds ours, and is beside another call.
  sip::InviteOptions largest = sample_invite(env, route, "00491234567890123");
  largest.extras.headers.add(sip::HeaderId::Privacy, env.rules().restricted_privacy);
  if (const SessionIdText id = env.session_ids.for_call_id(largest.target); !id.empty()) {
    largest.extras.headers.add(sip::HeaderId::SessionId, id.text());
  }
  const std::size_t most = measure_invite(env, route, largest, options);
  if (most > unfragmented_bytes(route.local_address().family())) return most;
  return env.sessions.compact_invite_size(route.flow, sample_invite(env, route, "015112345678"), options)
      .value_or(0);
}

MediaPlan without_sdp_defaults(const MediaPlan& plan) {
  sdp::Capabilities shortened = *plan;
  shortened.omit_defaults = true;
  return std::make_shared<const sdp::Capabilities>(std::move(shortened));
}

std::size_t bytes_of_bodies(const sip::Extras& extras) {
  constexpr std::size_t boundary_and_header_names = 100;
  std::size_t bytes = 0;
  for (const sip::Attachment& part : extras.parts) {
    bytes += boundary_and_header_names + part.type.size() + part.disposition.size() + part.data.size();
  }
  return bytes;
}

bool is_optional_body(const sip::Attachment& part) {
  return part.disposition.find("handling=optional") != std::string::npos;
}

}  // namespace gm::tr114
