#include <sofia-sip/msg.h>
#include <sofia-sip/sdp.h>
#include <sofia-sip/sip.h>
#include <sofia-sip/sip_extra.h>
#include <sofia-sip/sip_header.h>

#include <cstdlib>

#include "contenders.hpp"

namespace gm::bench {
namespace {

void note_url(Facts& facts, const std::string& name, const url_t* url) {
  if (url->url_type != url_sip && url->url_type != url_sips) return;
  facts.user(name + ".user", or_empty(url->url_user));
  facts.host(name + ".host", or_empty(url->url_host));
}

void note(Facts& facts, const sip_t& sip) {
  facts.number("status", sip.sip_status ? sip.sip_status->st_status : 0);
  if (sip.sip_request) note_url(facts, "uri", sip.sip_request->rq_url);
  facts.host("via.host", sip.sip_via->v_host);
  facts.number("via.port", sip.sip_via->v_port ? std::strtoul(sip.sip_via->v_port, nullptr, 10) : 0);
  facts.text("via.branch", sip.sip_via->v_branch);
  note_url(facts, "from", sip.sip_from->a_url);
  facts.text("from.tag", sip.sip_from->a_tag);
  note_url(facts, "to", sip.sip_to->a_url);
  facts.text("to.tag", sip.sip_to->a_tag);
  facts.text("call_id", sip.sip_call_id->i_id);
  facts.number("cseq", sip.sip_cseq->cs_seq);
  facts.text("method", sip.sip_cseq->cs_method_name);
  if (sip.sip_content_length) facts.number("content_length", sip.sip_content_length->l_length);
  if (sip.sip_contact) note_url(facts, "contact", sip.sip_contact->m_url);
  if (sip.sip_record_route) note_url(facts, "record_route", sip.sip_record_route->r_url);
  if (sip.sip_content_type) facts.text("content_subtype", sip.sip_content_type->c_subtype);
  if (const auto* identity = sip_p_asserted_identity(&sip)) note_url(facts, "identity", identity->paid_url);
  if (sip.sip_session_expires) facts.number("session_expires", sip.sip_session_expires->x_delta);
  if (sip.sip_rseq) facts.number("rseq", sip.sip_rseq->rs_response);
}

bool parse_with(const msg_mclass_t* headers, const std::string& text, Facts* facts) {
  msg_t* message = msg_make(headers, 0, text.data(), static_cast<ssize_t>(text.size()));
  const sip_t* sip = sip_object(message);
  const bool good = sip && !msg_has_error(message) && sip->sip_via && sip->sip_from && sip->sip_to &&
                    sip->sip_call_id && sip->sip_cseq;
  if (good && facts) note(*facts, *sip);
  msg_destroy(message);
  return good;
}

void note(Facts& facts, const sdp_session_t& session) {
  facts.number("version", session.sdp_origin->o_version);
  std::size_t count = 0;
  for (const sdp_media_t* media = session.sdp_media; media; media = media->m_next) ++count;
  facts.number("media", count);
  const sdp_media_t* media = session.sdp_media;
  if (!media) return;
  facts.text("type", media->m_type_name);
  facts.number("port", media->m_port);
  if (const sdp_connection_t* connection = sdp_media_connections(media))
    facts.host("address", connection->c_address);
  if (!media->m_rtpmaps) return;
  facts.number("payload_type", media->m_rtpmaps->rm_pt);
  count = 0;
  for (const sdp_rtpmap_t* format = media->m_rtpmaps; format; format = format->rm_next) {
    facts.number("formats", ++count);
    facts.number("last_clock_rate", format->rm_rate);
  }
}

}  // namespace

bool sofia_route(const std::string& text, Facts* facts) {
  return parse_with(sip_default_mclass(), text, facts);
}

bool sofia_full(const std::string& text, Facts* facts) {
  static const msg_mclass_t* const extended = sip_extend_mclass(nullptr);
  return parse_with(extended, text, facts);
}

bool sofia_sdp(const std::string& text, Facts* facts) {
  sdp_parser_t* parser = sdp_parse(nullptr, text.data(), static_cast<issize_t>(text.size()), 0);
  const sdp_session_t* session = sdp_session(parser);
  if (session && facts) note(*facts, *session);
  sdp_parser_free(parser);
  return session != nullptr;
}

}  // namespace gm::bench
