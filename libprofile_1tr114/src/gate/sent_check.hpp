/// @file
/// One message on its way through the rules for sending.
#pragma once

#include "gate/compiled.hpp"

namespace gm::tr114::detail {

struct SentCheck {
  const CompiledProfile& tables;
  const sip::MessageView& message;
  const SendFacts& facts;
  std::vector<Violation>& found;

  const MessageRules& rules() const { return tables.profile.messages; }
  bool is_in_dialog() const { return !message.to().tag.empty() || facts.in_tagless_dialog; }
  bool is_initial_invite() const {
    return message.is_request() && message.method() == sip::Method::Invite && !is_in_dialog();
  }
  /// Whether this is an initial INVITE that may not use preconditions (CALL-7).
  bool bars_preconditions() const {
    return rules().passive_preconditions && !facts.preconditions_demanded && is_initial_invite();
  }

  /// Each violation is listed once, however often the message repeats the fault.
  void report(Violation violation) const;
  void report(std::string_view rule, std::string explanation) const {
    report(tables.violation(rule, std::move(explanation)));
  }
};

/// Every rule that a device breaks by sending this.
std::vector<Violation> check_sent(const CompiledProfile& tables, const sip::MessageView& message,
                                  const SendFacts& facts);
/// Checks the lines and attributes of an SDP body, and what it offers (TAB-5).
void check_sdp(const SentCheck& check, std::string_view text);
/// Holds a request to the profile's MessageRules.
void check_request(const SentCheck& check);

}  // namespace gm::tr114::detail
