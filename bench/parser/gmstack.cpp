#include "contenders.hpp"
#include "gm/sdp/description.hpp"
#include "gm/sip/message.hpp"

namespace gm::bench {
namespace {

using sip::HeaderId;

void note_uri(Facts& facts, const std::string& name, const sip::Uri& uri) {
  if (!uri.is_sip()) return;
  facts.user(name + ".user", uri.user);
  facts.host(name + ".host", uri.host);
}

void note_routing(Facts& facts, const sip::MessageView& message) {
  facts.number("status", message.status());
  note_uri(facts, "uri", message.request_uri());
  facts.host("via.host", message.via().host);
  facts.number("via.port", message.via().port.value_or(Port{}).value);
  facts.text("via.branch", message.via().branch);
  note_uri(facts, "from", message.from().uri);
  facts.text("from.tag", message.from().tag);
  note_uri(facts, "to", message.to().uri);
  facts.text("to.tag", message.to().tag);
  facts.text("call_id", message.call_id());
  facts.number("cseq", message.cseq().number);
  facts.text("method", message.method_name());
  if (message.has(HeaderId::ContentLength)) facts.number("content_length", message.body().size());
}

void note_others(Facts& facts, const sip::MessageView& message) {
  if (const auto contact = message.get<HeaderId::Contact>()) note_uri(facts, "contact", contact->uri);
  if (const auto route = message.get<HeaderId::RecordRoute>()) note_uri(facts, "record_route", route->uri);
  if (const auto type = message.get<HeaderId::ContentType>()) facts.text("content_subtype", type->subtype);
  if (const auto identity = message.get<HeaderId::PAssertedIdentity>())
    note_uri(facts, "identity", identity->uri);
  if (const auto timer = message.get<HeaderId::SessionExpires>())
    facts.number("session_expires", timer->interval.count());
  if (const auto rseq = message.get<HeaderId::RSeq>()) facts.number("rseq", *rseq);
}

bool route_with(sip::Scanner scanner, const std::string& text, Facts* facts) {
  const auto message = sip::parse(text, {.scanner = scanner});
  if (message && facts) note_routing(*facts, *message);
  return message.has_value();
}

}  // namespace

void Facts::user(const std::string& name, std::string_view value) {
  values[name] = sip::unescape(value);
}

void Facts::host(const std::string& name, std::string_view value) {
  if (value.starts_with('[')) value = value.substr(1, value.size() - 2);
  const auto address = sip::host_address(value);
  std::string& host = values[name] = address ? address->to_string() : std::string(value);
  for (char& c : host) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c | 0x20) : c;
}

bool gm_route(const std::string& text, Facts* facts) {
  return route_with(sip::Scanner::Best, text, facts);
}

bool gm_route_portable(const std::string& text, Facts* facts) {
  return route_with(sip::Scanner::Portable, text, facts);
}

bool gm_route_baseline(const std::string& text, Facts* facts) {
  return route_with(sip::Scanner::Sse2, text, facts);
}

bool gm_full(const std::string& text, Facts* facts) {
  const auto message = sip::parse(text);
  if (!message || !message->check_headers()) return false;
  if (facts) {
    note_routing(*facts, *message);
    note_others(*facts, *message);
  }
  return true;
}

bool gm_sdp(const std::string& text, Facts* facts) {
  const auto description = sdp::parse(text);
  if (!description || !facts) return description.has_value();
  facts->number("version", description->origin.version);
  facts->number("media", description->media().size());
  if (description->media().empty()) return true;
  const sdp::Media& media = description->media()[0];
  facts->text("type", media.type_name);
  facts->number("port", media.port.value);
  facts->host("address", media.connection.host);
  if (media.formats.empty()) return true;
  facts->number("formats", media.formats.size());
  facts->number("payload_type", media.formats[0].payload_type.value);
  facts->number("last_clock_rate", media.formats.back().clock_rate);
  return true;
}

}  // namespace gm::bench
