#include "call/contents.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

// The code for a Warning header that explains why an offer is refused (RFC 3261 20.43).
std::string_view warning_code(sdp::Refusal::Reason reason) {
  switch (reason) {
    case sdp::Refusal::Reason::AddressFamily: return "301";
    case sdp::Refusal::Reason::Transport: return "302";
    case sdp::Refusal::Reason::MediaType: return "304";
    case sdp::Refusal::Reason::Codec: return "305";
    default: return "399";
  }
}

std::string type_name(const sip::MediaType& type) {
  std::string name = std::string(type.type) + "/" + std::string(type.subtype);
  std::transform(name.begin(), name.end(), name.begin(),
                 [](char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c | 0x20) : c; });
  return name;
}

}  // namespace

Result<sip::Extras> make_extras(const Gate& gate, const Profile& profile,
                                const std::vector<HeaderField>& headers, const std::vector<Body>& bodies) {
  sip::Extras extras;
  for (const auto& [name, value] : headers) {
    extras.headers.add(name, value);
    if (const auto& error = extras.headers.error()) return fail(*error);
    if (auto allowed = gate.may_send_header(name); !allowed) return fail(allowed.error());
    const sip::HeaderId id = sip::header_named(name);
    if (profile.messages.stack_headers.contains(id)) {
      return fail(Errc::Forbidden, "the stack writes " + name + " itself", "TAB-3");
    }
    if (const auto sound = sip::check_value(id, value); !sound) {
      return fail(Errc::InvalidArgument, "bad value of " + name + ": " + std::string(sound.error().cause));
    }
  }
  for (const Body& body : bodies) {
    const auto type = sip::parse_value<sip::MediaType>(body.type);
    if (!type || type->is("application/sdp")) {
      return fail(Errc::InvalidArgument, "a body needs a media type, other than that of SDP");
    }
    if (auto allowed = gate.may_send_body(type_name(*type)); !allowed) return fail(allowed.error());
    extras.parts.push_back({body.type, body.content, body.disposition});
  }
  return extras;
}

void add_if_allowed(sip::Extras& extras, const Gate& gate, sip::HeaderId id, std::string_view value) {
  if (gate.may_send_header(sip::to_string(id))) extras.headers.add(id, value);
}

Result<> add_q850_cause(sip::Extras& extras, const Gate& gate, std::optional<int> cause) {
  if (!cause) return {};
  if (*cause < 1 || *cause > 127) return fail(Errc::InvalidArgument, "a Q.850 cause is 1 to 127");
  add_if_allowed(extras, gate, sip::HeaderId::Reason, "Q.850;cause=" + std::to_string(*cause));
  return {};
}

// A number is withheld, or shown although the line withholds it, by the Privacy header (1TR114 C.2.4).
Result<> add_privacy(sip::Extras& extras, const CallRules& rules, Privacy privacy) {
  if (privacy == Privacy::Default) return {};
  if (privacy == Privacy::Presented && rules.present_prefix.empty()) {
    return fail(Errc::Forbidden, "this network cannot lift the restriction of a number for one call",
                "SVC-7");
  }
  extras.headers.set(sip::HeaderId::Privacy,
                     privacy == Privacy::Presented ? "none" : rules.restricted_privacy);
  return {};
}

OfferRefusal refusal_for(const Gate& gate, const sdp::Refusal& refusal) {
  OfferRefusal result;
  if (refusal.reason == sdp::Refusal::Reason::Malformed) result.status = 400;
  if (refusal.reason == sdp::Refusal::Reason::Precondition) result.status = 580;
  if (!gate.may_send_status(result.status)) result.status = 488;
  add_if_allowed(result.extras, gate, sip::HeaderId::Warning,
                 std::string(warning_code(refusal.reason)) + " device " + sip::quote(refusal.cause));
  return result;
}

std::vector<Body> read_bodies(const sip::MessageView& message, const Gate& gate, const Limits& limits) {
  std::vector<Body> bodies;
  if (message.body().empty() || message.raw(sip::HeaderId::ContentType) == "application/sdp") return bodies;
  const auto parts = sip::body_parts(message, limits);
  if (!parts) return bodies;
  for (const sip::BodyPart& part : *parts) {
    if (part.type.is("application/sdp") || !gate.reads(part.type)) continue;
    bodies.push_back({type_name(part.type), std::string(part.content),
                      std::string(part.disposition.value).append(part.disposition.params.text)});
  }
  return bodies;
}

std::vector<HeaderField> read_headers(const sip::MessageView& message) {
  std::vector<HeaderField> headers;
  headers.reserve(16);
  for (const sip::Field& field : message.fields()) {
    const auto name = field.id == sip::HeaderId::Unknown ? field.name : sip::to_string(field.id);
    HeaderField& header = headers.emplace_back();
    header.name.append(name);
    header.value = std::string(field.value);
  }
  return headers;
}

}  // namespace gm::tr114
