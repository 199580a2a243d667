#include "gate/gate_filter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gate/compiled.hpp"

namespace gm::tr114 {
namespace {

using sip::HeaderId;

/// The edits of one header, which stand or fall together: a replacement is a removal and an addition.
struct HeaderEdit {
  std::string_view name;
  HeaderId id = HeaderId::Unknown;
  bool remove = false;
  std::vector<std::string_view> values;
};

std::vector<HeaderEdit> by_header(const HeaderEdits& edits) {
  std::vector<HeaderEdit> result;
  const auto entry = [&](std::string_view name) -> HeaderEdit& {
    const HeaderId id = sip::header_named(name);
    for (HeaderEdit& edit : result) {
      if (edit.id == id && (id != HeaderId::Unknown || iequals(edit.name, name))) return edit;
    }
    return result.emplace_back(HeaderEdit{id == HeaderId::Unknown ? name : sip::to_string(id), id});
  };
  for (const std::string& name : edits.remove) entry(name).remove = true;
  for (const HeaderField& field : edits.add) entry(field.name).values.push_back(field.value);
  return result;
}

/// The message after the edit, or the rule that the edit would break.
tl::expected<sip::Message, Violation> edited(const Gate& gate, const sip::MessageView& message,
                                             const HeaderEdit& edit, const SendFacts& facts,
                                             std::size_t max_bytes) {
  const std::string_view name = sip::is_token(edit.name) ? edit.name : "with a malformed name";
  const auto refuse = [&](std::string_view rule, std::string_view why) {
    return tl::unexpected(gate.violation(rule, fmt::format("the policy's header {} {}", name, why)));
  };
  if (gate.profile().messages.stack_headers.contains(edit.id)) return refuse("TAB-3", "is the stack's own");
  const std::size_t kept = !edit.remove && message.has(edit.id) ? 1 : 0;
  if (sip::occurrence(edit.id) == sip::Occurrence::Once && kept + edit.values.size() > 1) {
    return refuse("TAB-3", "would stand twice");
  }

  const bool by_name = edit.remove && edit.id == HeaderId::Unknown;
  sip::Builder builder = detail::without_extensions(message, {&edit.name, by_name ? 1U : 0U});
  if (edit.remove && !by_name) builder.remove(edit.id);
  for (const std::string_view value : edit.values) {
    if (!sip::check_value(edit.id, value, sip::Mode::Strict))
      return refuse("SYNTAX", "has a malformed value");
    builder.add(edit.name, value);
  }
  auto result = builder.finish({.compact_above = max_bytes});
  if (!result) return refuse("SYNTAX", "cannot be written");
  if (result->text().size() > std::max(max_bytes, message.text().size())) {
    return refuse("NET-4", fmt::format("would make the message longer than {} bytes", max_bytes));
  }
  if (auto found = gate.check_sent(*result, facts); !found.empty())
    return tl::unexpected(std::move(found[0]));
  return std::move(*result);
}

}  // namespace

GateFilter::GateFilter(Gate gate, const Policy& policy, std::size_t udp_message_bytes)
    : gate_(std::move(gate)),
      edit_headers_(policy.edit_headers),
      on_violation_(policy.on_violation),
      on_message_(policy.on_message),
      udp_message_bytes_(udp_message_bytes),
      tagless_calls_(2 * gate_.limits().calls + 8) {}

sip::StackHandlers GateFilter::guard(sip::StackHandlers handlers) {
  handlers.filter_outbound = [this](sip::Message& message, const sip::Flow& flow) {
    return send(message, {.protocol = flow.protocol(), .address = flow.local().address});
  };
  handlers.filter_inbound = [this](sip::MessageView& message, const sip::Flow&) { return receive(message); };
  return handlers;
}

Result<> GateFilter::send(sip::Message& message, SendFacts facts) {
  if (message.is_request() && message.to().tag.empty()) {
    facts.preconditions_demanded |= precondition_calls_.contains(message.call_id());
    facts.in_tagless_dialog |= tagless_calls_.contains(message.call_id());
  }
  if (const auto found = gate_.check_sent(message, facts); !found.empty()) {
    for (const Violation& violation : found) report(Way::Sending, violation);
    return fail(found.front().to_error());
  }
  note_tagless_dialog(Way::Sending, message);
  if (edit_headers_) edit(message, facts);
  if (on_message_) on_message_({Way::Sending, message});
  return {};
}

void GateFilter::note_tagless_dialog(Way way, const sip::MessageView& message) {
  if (message.status() / 100 != 2) return;
  const std::string_view peer_tag = way == Way::Receiving ? message.to().tag : message.from().tag;
  if (!peer_tag.empty()) return;
  if (message.method() == sip::Method::Invite) tagless_calls_.add(message.call_id());
  if (message.method() == sip::Method::Bye) tagless_calls_.remove(message.call_id());
}

void GateFilter::edit(sip::Message& message, const SendFacts& facts) const {
  const HeaderEdits edits = edit_headers_(message);
  const bool is_datagram =
      facts.protocol ? *facts.protocol == WireProtocol::Udp : iequals(message.via().transport, "UDP");
  const std::size_t max_bytes = is_datagram ? udp_message_bytes_ : gate_.limits().message_bytes;
  for (const HeaderEdit& edit : by_header(edits)) {
    if (edit.values.empty() && !message.raw(edit.name)) continue;
    if (auto result = edited(gate_, message, edit, facts, max_bytes)) {
      message = std::move(*result);
    } else {
      report(Way::Sending, result.error());
    }
  }
}

sip::Verdict GateFilter::receive(sip::MessageView& message) {
  if (on_message_) on_message_({Way::Receiving, message});
  const Verdict verdict = gate_.check_received(message);
  if (verdict.violation) report(Way::Receiving, *verdict.violation);
  if (verdict.action == Verdict::Action::Drop) return sip::Verdict::drop();
  if (verdict.action == Verdict::Action::Reject) {
    return sip::Verdict::reject(verdict.status, gate_.rejection_headers(message, verdict.status));
  }

  if (demands_preconditions(message)) precondition_calls_.add(message.call_id());
  note_tagless_dialog(Way::Receiving, message);
  return {.replacement = gate_.discard(message, verdict)};
}

void GateFilter::report(Way way, const Violation& violation) const {
  if (on_violation_) on_violation_(way, violation);
}

}  // namespace gm::tr114
