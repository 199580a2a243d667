#include "gate/inbound.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "text/text.hpp"

namespace gm::tr114 {
namespace {

using detail::CompiledProfile;
using sip::HeaderId;
using sip::Method;

void set_rejected(Verdict& verdict, int status, Violation violation) {
  verdict.action = Verdict::Action::Reject;
  verdict.status = status;
  verdict.violation = std::move(violation);
}

bool has_unknown_encoding(const sip::MessageView& message) {
  if (!message.has(HeaderId::ContentEncoding)) return false;
  for (const auto& coding : message.all<HeaderId::ContentEncoding>()) {
    if (!coding || !iequals(*coding, "identity")) return true;
  }
  return false;
}

/// A key that comes by INFO is let in, although the table lacks its type and Accept does not invite it
/// (MED-2).
bool is_key_by_info(const sip::MessageView& message, const sip::BodyPart& part) {
  if (!message.is_request() || message.method() != Method::Info) return false;
  if (part.type.is("application/dtmf")) return trim(part.content).size() <= 2;
  const auto same_letter = [](char a, char b) { return (a | 0x20) == b; };
  return part.type.is("application/dtmf-relay") &&
         !std::ranges::search(part.content, std::string_view("signal"), same_letter).empty();
}

bool is_readable(const CompiledProfile& tables, const sip::MessageView& message, const sip::BodyPart& part) {
  return tables.allows(Way::Receiving, part.type) || is_key_by_info(message, part);
}

/// Only a Content-Disposition that is there can make a part required (TAB-4).
bool is_required(const sip::BodyPart& part) {
  return !part.disposition.value.empty() && !part.is_optional() && !part.is_alternative;
}

/// The status with which a request is rejected for its body, and the reason.
struct BodyFault {
  int status;
  Violation violation;
};

std::optional<BodyFault> judge_body(const CompiledProfile& tables, const sip::MessageView& message,
                                    bool& discard) {
  const bool encoded = has_unknown_encoding(message);
  if (!encoded && tables.reads_sdp && detail::has_plain_sdp(message)) return {};
  const auto unreadable = [&](std::string_view what) {
    return BodyFault{415, tables.violation("TAB-4", fmt::format("the device cannot read {}", what))};
  };

  discard = true;
  if (encoded) return unreadable("a body in that Content-Encoding");
  const auto parts = sip::body_parts(message, tables.limits);
  if (!parts) {
    return BodyFault{
        400, tables.violation("SYNTAX", fmt::format("the body is malformed: {}", parts.error().cause))};
  }
  const auto type = message.get<HeaderId::ContentType>();
  const bool whole = !type || !iequals(type->type, "multipart");
  // Any kind of multipart is read as multipart/mixed (RFC 5621 4.2).
  if (!whole && !tables.allows(Way::Receiving, {"multipart", "mixed"})) return unreadable("a multipart body");

  const bool offer_expected =
      whole && message.method() == Method::Invite && tables.profile.messages.refuse_unreadable_invite;
  bool all_readable = true;
  for (const sip::BodyPart& part : *parts) {
    if (is_readable(tables, message, part)) continue;
    all_readable = false;
    if (is_required(part) || (offer_expected && !part.is_optional())) {
      return unreadable("a required body of type " + detail::type_name(part.type));
    }
  }
  discard = !all_readable;
  return {};
}

bool accepts_sdp(const sip::MessageView& invite) {
  for (const auto& type : invite.all<HeaderId::Accept>()) {
    // An Accept value that cannot be read is no reason to lose a call.
    if (!type || type->accepts("application/sdp")) return true;
  }
  return false;
}

void judge_request(const CompiledProfile& tables, const sip::MessageView& request, Verdict& verdict) {
  const std::string_view method = request.method_name();
  if (request.text().size() > tables.limits.message_bytes) {
    return set_rejected(verdict, 513, tables.violation("SYNTAX", "the request is larger than the limit"));
  }
  if (!tables.allows(Way::Receiving, request)) {
    const MethodRow* row = tables.method_row(method, Pdu::Request);
    return set_rejected(
        verdict, row != nullptr ? 405 : 501,
        tables.violation("TAB-1", fmt::format("the device does not take the method {}", method), row));
  }
  if (request.request_uri().scheme == sip::Scheme::Other) {
    return set_rejected(verdict, 416,
                        tables.violation("CALL-1", "the Request-URI is no sip, sips or tel URI"));
  }
  // A CANCEL's Require is ignored (RFC 3261 8.2.2.3).
  if (request.has(HeaderId::Require) && request.method() != Method::Cancel) {
    for (const auto& tag : request.all<HeaderId::Require>()) {
      if (!tag)
        return set_rejected(verdict, 400, tables.violation("SYNTAX", "the Require header is malformed"));
      if (tables.understands(*tag)) continue;
      return set_rejected(
          verdict, 420,
          tables.violation("TAB-1", fmt::format("the device lacks the required extension {}", *tag)));
    }
  }
  if (!request.body().empty()) {
    if (auto fault = judge_body(tables, request, verdict.discard_parts)) {
      return set_rejected(verdict, fault->status, std::move(fault->violation));
    }
  }
  if (request.method() == Method::Invite && request.has(HeaderId::Accept) && !accepts_sdp(request)) {
    set_rejected(verdict, 406, tables.violation("TAB-4", "the INVITE does not accept SDP"));
  }
}

/// A response or an ACK cannot be refused, so what is wrong with its body only costs the body.
void judge_unanswerable(const CompiledProfile& tables, const sip::MessageView& message, Verdict& verdict) {
  const int status = message.status();
  if (!tables.allows(Way::Receiving, message)) {
    const MethodRow* row =
        tables.method_row(message.method_name(), status != 0 ? Pdu::Response : Pdu::Request);
    verdict.action = Verdict::Action::Drop;
    verdict.violation =
        tables.violation("TAB-1",
                         fmt::format("the device does not take {}{}", status != 0 ? "responses to " : "",
                                     message.method_name()),
                         row);
    return;
  }
  if (tables.listed_statuses[status] && !tables.received.statuses[status]) {
    verdict.violation = tables.violation(
        "TAB-2", fmt::format("the status {} is not meant for a device", status), tables.status_row(status));
  }
  if (!message.body().empty()) judge_body(tables, message, verdict.discard_parts);
}

/// Gives the builder the message's body with only the parts that the device reads.
void keep_readable_parts(const CompiledProfile& tables, const sip::MessageView& message,
                         sip::Builder& builder) {
  std::vector<std::string> texts;
  std::vector<sip::Content> kept;
  const auto parts = sip::body_parts(message, tables.limits);
  if (parts && !has_unknown_encoding(message)) {
    texts.reserve(2 * parts->size());
    for (const sip::BodyPart& part : *parts) {
      if (!is_readable(tables, message, part)) continue;
      const auto& type =
          texts.emplace_back(detail::type_name(part.type) + std::string(part.type.params.text));
      const auto& disposition =
          texts.emplace_back(std::string(part.disposition.value) + std::string(part.disposition.params.text));
      kept.push_back({type, part.content, disposition, part.id});
    }
  }
  builder.remove({HeaderId::ContentType, HeaderId::ContentDisposition, HeaderId::ContentEncoding}).body(kept);
}

}  // namespace

Verdict detail::check_received(const CompiledProfile& tables, const sip::MessageView& message) {
  Verdict verdict;
  verdict.discard_headers = message.headers() & tables.discarded_headers;
  for (const std::string_view name : tables.discarded_names) {
    if (message.raw(name)) verdict.discard_headers.insert(HeaderId::Unknown);
  }
  if (message.is_response() || message.method() == Method::Ack) {
    verdict.status = tables.effective_status(message.status());
    judge_unanswerable(tables, message, verdict);
  } else {
    judge_request(tables, message, verdict);
  }
  return verdict;
}

sip::Builder detail::rejection_headers(const CompiledProfile& tables, const sip::MessageView& request,
                                       int status) {
  sip::Builder response;
  if (status == 405 || status == 501) {
    response.add(HeaderId::Allow, tables.allow);
  } else if (status == 406) {
    response.add(HeaderId::Warning, "399 device \"Only application/sdp can describe the session\"");
  } else if (status == 415) {
    response.add(HeaderId::Accept, tables.accept_anywhere);
    if (has_unknown_encoding(request)) response.add(HeaderId::AcceptEncoding, "identity");
  } else if (status == 420) {
    for (const auto& tag : request.all<HeaderId::Require>()) {
      if (!tag || tables.understands(*tag)) continue;
      response.has(HeaderId::Unsupported) ? response.item(*tag) : response.add(HeaderId::Unsupported, *tag);
    }
  }
  return response;
}

std::optional<sip::Message> detail::discard(const CompiledProfile& tables, sip::MessageView& message,
                                            const Verdict& verdict) {
  message.drop(verdict.discard_headers - sip::HeaderSet{HeaderId::Unknown});
  const bool has_named = verdict.discard_headers.contains(HeaderId::Unknown);
  if (!has_named && !verdict.discard_parts) return {};

  sip::Builder builder = detail::without_extensions(message, tables.discarded_names);
  if (verdict.discard_parts) keep_readable_parts(tables, message, builder);
  if (auto rebuilt = builder.finish()) return std::move(*rebuilt);
  // The message has a value that a Builder refuses to write. All unknown headers, or the whole body, are then
  // hidden, so that the application still sees nothing that it must not.
  if (has_named) message.drop({HeaderId::Unknown});
  if (verdict.discard_parts) message.drop({HeaderId::ContentType});
  return {};
}

}  // namespace gm::tr114
