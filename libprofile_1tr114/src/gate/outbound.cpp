// Holds a message that a device sends to the tables of methods, statuses, headers and bodies (TAB-1 to
// TAB-4).
#include <fmt/format.h>

#include <algorithm>

#include "gate/sent_check.hpp"

namespace gm::tr114 {
namespace {

using detail::SentCheck;
using sip::HeaderId;

void check_start_line(const SentCheck& check) {
  const auto& [tables, message, facts, found] = check;
  const int status = message.status();
  if (message.is_request()) {
    if (!tables.allows(Way::Sending, message)) check.report(tables.unsendable_request(message.method_name()));
    return;
  }
  if (!tables.sent.statuses[status]) check.report(tables.unsendable_status(status));
  // A failure response is always allowed, since a method that the device lacks must be refused somehow.
  if (status < 400 && !tables.allows(Way::Sending, message)) {
    const std::string_view method = message.method_name();
    check.report(tables.violation("TAB-1", fmt::format("a device may answer {} only with a failure", method),
                                  tables.method_row(method, Pdu::Response)));
  }
}

bool serves_mediasec(const sip::MessageView& message, HeaderId id) {
  for (const std::string_view value : message.raw_values(id)) {
    if (id == HeaderId::ProxyRequire) {
      if (!iequals(value, "mediasec")) return false;
    } else if (const auto mechanism = sip::parse_value<sip::TokenParams>(value)) {
      if (mechanism->params.has("mediasec")) return true;
    }
  }
  return id == HeaderId::ProxyRequire;
}

void check_header_names(const SentCheck& check) {
  const auto& [tables, message, facts, found] = check;
  sip::HeaderSet suspects = message.headers() & (tables.barred_headers | tables.mediasec_headers);
  if (message.status() == 199 && check.rules().reason_in_199) suspects.erase(HeaderId::Reason);
  while (!suspects.empty()) {
    const HeaderId id = suspects.first();
    suspects.erase(id);
    if (tables.mediasec_headers.contains(id) && serves_mediasec(message, id)) continue;
    check.report(tables.unsendable_header(sip::to_string(id)));
  }
  for (const std::string_view name : tables.barred_names) {
    if (message.raw(name)) check.report(tables.unsendable_header(name));
  }
}

void check_content(const SentCheck& check, const sip::MediaType& type, std::string_view content) {
  if (!check.tables.allows(Way::Sending, type))
    check.report(check.tables.unsendable_body(detail::type_name(type)));
  if (type.is("application/sdp")) check_sdp(check, content);
}

void check_body(const SentCheck& check) {
  const auto& [tables, message, facts, found] = check;
  if (tables.sends_sdp && detail::has_plain_sdp(message)) return check_sdp(check, message.body());

  const auto type = message.get<HeaderId::ContentType>();
  if (!type) return check.report("TAB-4", "the body has no usable Content-Type");
  check_content(check, *type, message.body());
  if (!iequals(type->type, "multipart")) return;

  const auto parts = sip::body_parts(message, tables.limits);
  if (!parts)
    return check.report("TAB-4", fmt::format("the multipart body is malformed: {}", parts.error().cause));
  for (const sip::BodyPart& part : *parts) check_content(check, part.type, part.content);
}

}  // namespace

void detail::SentCheck::report(Violation violation) const {
  if (std::ranges::find(found, violation) == found.end()) found.push_back(std::move(violation));
}

std::vector<Violation> detail::check_sent(const CompiledProfile& tables, const sip::MessageView& message,
                                          const SendFacts& facts) {
  std::vector<Violation> found;
  const SentCheck check{tables, message, facts, found};
  check_start_line(check);
  check_header_names(check);
  if (message.is_request()) check_request(check);
  if (!message.body().empty()) check_body(check);
  return found;
}

}  // namespace gm::tr114
