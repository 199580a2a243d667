#include <osipparser2/osip_parser.h>
#include <osipparser2/sdp_message.h>

#include <cstdlib>

#include "contenders.hpp"

namespace gm::bench {
namespace {

std::uint64_t decimal(const char* text) {
  return text ? std::strtoull(text, nullptr, 10) : 0;
}

const char* param(osip_list_t& params, std::string name) {
  osip_uri_param_t* found = nullptr;
  osip_uri_param_get_byname(&params, name.data(), &found);
  return found ? found->gvalue : nullptr;
}

void note_uri(Facts& facts, const std::string& name, const osip_uri_t* uri) {
  if (!uri || !uri->host) return;
  // The user part is decoded already.
  facts.text(name + ".user", uri->username);
  facts.host(name + ".host", uri->host);
}

void note(Facts& facts, osip_message_t& message) {
  facts.number("status", message.status_code);
  note_uri(facts, "uri", message.req_uri);
  auto* via = static_cast<osip_via_t*>(osip_list_get(&message.vias, 0));
  facts.host("via.host", or_empty(via->host));
  facts.number("via.port", decimal(via->port));
  facts.text("via.branch", param(via->via_params, "branch"));
  note_uri(facts, "from", message.from->url);
  facts.text("from.tag", param(message.from->gen_params, "tag"));
  note_uri(facts, "to", message.to->url);
  facts.text("to.tag", param(message.to->gen_params, "tag"));
  std::string call_id(or_empty(message.call_id->number));
  if (message.call_id->host) call_id.append("@").append(message.call_id->host);
  facts.text("call_id", call_id);
  facts.number("cseq", decimal(message.cseq->number));
  facts.text("method", message.cseq->method);
  if (message.content_length) facts.number("content_length", decimal(message.content_length->value));
  if (auto* contact = static_cast<osip_contact_t*>(osip_list_get(&message.contacts, 0)))
    note_uri(facts, "contact", contact->url);
  if (auto* route = static_cast<osip_record_route_t*>(osip_list_get(&message.record_routes, 0)))
    note_uri(facts, "record_route", route->url);
  if (message.content_type) facts.text("content_subtype", message.content_type->subtype);
}

void note(Facts& facts, sdp_message_t& session) {
  facts.number("version", decimal(session.o_sess_version));
  facts.number("media", osip_list_size(&session.m_medias));
  auto* media = static_cast<sdp_media_t*>(osip_list_get(&session.m_medias, 0));
  if (!media) return;
  facts.text("type", media->m_media);
  facts.number("port", decimal(media->m_port));
  const char* address = sdp_message_c_addr_get(&session, 0, 0);
  facts.host("address", or_empty(address ? address : sdp_message_c_addr_get(&session, -1, 0)));
  facts.number("formats", osip_list_size(&media->m_payloads));
  facts.number("payload_type", decimal(sdp_message_m_payload_get(&session, 0, 0)));
}

}  // namespace

bool osip_message(const std::string& text, Facts* facts) {
  // Its complaints would otherwise go to standard output.
  static const bool ready = osip_trace_initialize(TRACE_LEVEL0, nullptr) == 0 && parser_init() == 0;
  osip_message_t* message = nullptr;
  if (!ready || osip_message_init(&message) != 0) return false;
  const bool good = osip_message_parse(message, text.c_str(), text.size()) == 0 &&
                    osip_list_size(&message->vias) > 0 && message->from && message->to && message->call_id &&
                    message->cseq;
  if (good && facts) note(*facts, *message);
  osip_message_free(message);
  return good;
}

bool osip_sdp(const std::string& text, Facts* facts) {
  sdp_message_t* session = nullptr;
  if (sdp_message_init(&session) != 0) return false;
  const bool good = sdp_message_parse(session, text.c_str()) == 0;
  if (good && facts) note(*facts, *session);
  sdp_message_free(session);
  return good;
}

}  // namespace gm::bench
