#include <cstdint>

#include "contenders.hpp"

// libre's headers must see the options that the library was built with.
#define HAVE_INET6
#define HAVE_INTTYPES_H
#define HAVE_STDBOOL_H
#include <re.h>

namespace gm::bench {
namespace {

std::string_view text_of(const pl& text) {
  return {text.p, text.l};
}

void note_uri(Facts& facts, const std::string& name, const uri& address) {
  if (pl_strcasecmp(&address.scheme, "sip") != 0 && pl_strcasecmp(&address.scheme, "sips") != 0) return;
  facts.user(name + ".user", text_of(address.user));
  facts.host(name + ".host", text_of(address.host));
}

void note(Facts& facts, const sip_msg& message) {
  facts.number("status", message.scode);
  if (message.req) note_uri(facts, "uri", message.uri);
  pl host{};
  pl port{};
  if (uri_decode_hostport(&message.via.sentby, &host, &port) == 0) {
    facts.host("via.host", text_of(host));
    facts.number("via.port", pl_u32(&port));
  }
  facts.text("via.branch", text_of(message.via.branch));
  note_uri(facts, "from", message.from.uri);
  facts.text("from.tag", text_of(message.from.tag));
  note_uri(facts, "to", message.to.uri);
  facts.text("to.tag", text_of(message.to.tag));
  facts.text("call_id", text_of(message.callid));
  facts.number("cseq", message.cseq.num);
  facts.text("method", text_of(message.cseq.met));
  if (pl_isset(&message.clen)) facts.number("content_length", pl_u32(&message.clen));
  if (pl_isset(&message.ctyp.subtype)) facts.text("content_subtype", text_of(message.ctyp.subtype));
}

/// Runs the decoder that libre has for a header, if it has one and has not run it on receipt.
void decode(const sip_msg& message, const sip_hdr& header, Facts* facts) {
  sip_addr address{};
  sip_via via{};
  httpauth_digest_chall challenge{};
  httpauth_digest_resp credentials{};
  sipevent_event event{};
  sipevent_substate state{};
  switch (header.id) {
    case SIP_HDR_CONTACT:
    case SIP_HDR_HISTORY_INFO:
    case SIP_HDR_PATH:
    case SIP_HDR_P_ASSERTED_IDENTITY:
    case SIP_HDR_P_ASSOCIATED_URI:
    case SIP_HDR_P_CALLED_PARTY_ID:
    case SIP_HDR_P_PREFERRED_IDENTITY:
    case SIP_HDR_RECORD_ROUTE:
    case SIP_HDR_REFER_TO:
    case SIP_HDR_ROUTE:
    case SIP_HDR_SERVICE_ROUTE:
      if (sip_addr_decode(&address, &header.val) == 0 && facts && header.id == SIP_HDR_CONTACT &&
          !facts->values.contains("contact.host")) {
        note_uri(*facts, "contact", address.uri);
      }
      break;
    case SIP_HDR_VIA:
      if (header.val.p != message.via.val.p) sip_via_decode(&via, &header.val);
      break;
    case SIP_HDR_PROXY_AUTHENTICATE:
    case SIP_HDR_WWW_AUTHENTICATE: httpauth_digest_challenge_decode(&challenge, &header.val); break;
    case SIP_HDR_AUTHORIZATION:
    case SIP_HDR_PROXY_AUTHORIZATION: httpauth_digest_response_decode(&credentials, &header.val); break;
    case SIP_HDR_EVENT: sipevent_event_decode(&event, &header.val); break;
    case SIP_HDR_SUBSCRIPTION_STATE: sipevent_substate_decode(&state, &header.val); break;
    default: break;
  }
}

/// libre parses from a counted buffer of its own. This one is reused, as a socket's would be.
mbuf* buffer_with(const std::string& text) {
  static mbuf* const buffer = mbuf_alloc(1024);
  mbuf_rewind(buffer);
  mbuf_write_mem(buffer, reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
  buffer->pos = 0;
  return buffer;
}

bool parse_message(const std::string& text, bool full, Facts* facts) {
  sip_msg* message = nullptr;
  if (sip_msg_decode(&message, buffer_with(text)) != 0) return false;
  if (facts) note(*facts, *message);
  for (const le* entry = message->hdrl.head; full && entry; entry = entry->next) {
    decode(*message, *static_cast<const sip_hdr*>(entry->data), facts);
  }
  mem_deref(message);
  return true;
}

}  // namespace

bool libre_route(const std::string& text, Facts* facts) {
  return parse_message(text, false, facts);
}

bool libre_full(const std::string& text, Facts* facts) {
  return parse_message(text, true, facts);
}

bool libre_sdp(const std::string& text, Facts* facts) {
  sa local{};
  sa_init(&local, AF_INET);
  sdp_session* session = nullptr;
  const bool good =
      sdp_session_alloc(&session, &local) == 0 && sdp_decode(session, buffer_with(text), true) == 0;
  if (good && facts) {
    const list* all = sdp_session_medial(session, false);
    facts->number("media", list_count(all));
    if (const auto* media = static_cast<const sdp_media*>(list_ledata(all->head))) {
      facts->text("type", sdp_media_name(media));
      facts->number("port", sdp_media_rport(media));
    }
  }
  mem_deref(session);
  return good;
}

}  // namespace gm::bench
