/// @file
/// The gate in the path of a SIP stack, with the policy's header callback and observers.
///
///     tr114::GateFilter filter(gate, policy);
///     sip::Stack stack(platform, options, filter.guard({.on_request = ...}));
#pragma once

#include <cstddef>

#include "gate/recent_calls.hpp"
#include "gm/sip/stack.hpp"
#include "gm/tr114/gate.hpp"

namespace gm::tr114 {

/// A filter must outlive the stack that it guards.
class GateFilter {
 public:
  /// Of the policy it keeps edit_headers, on_violation and on_message. `udp_message_bytes` is that of the
  /// stack's options.
  GateFilter(Gate gate, const Policy& policy,
             std::size_t udp_message_bytes = sip::StackOptions{}.udp_message_bytes);
  GateFilter(const GateFilter&) = delete;
  GateFilter& operator=(const GateFilter&) = delete;

  /// Returns `handlers` with filter_outbound set to send(), and filter_inbound set to receive().
  sip::StackHandlers guard(sip::StackHandlers handlers = {});

  /// Checks the message, then applies the edits that keep it sound. The error is its first violation.
  Result<> send(sip::Message& message, SendFacts facts);
  /// Drops headers in place; a message that loses body parts comes back as the verdict's replacement.
  sip::Verdict receive(sip::MessageView& message);

  const Gate& gate() const { return gate_; }
  /// Tells Policy::on_violation, if it is set.
  void report(Way way, const Violation& violation) const;

 private:
  void note_tagless_dialog(Way way, const sip::MessageView& message);
  void edit(sip::Message& message, const SendFacts& facts) const;

  Gate gate_;
  decltype(Policy::edit_headers) edit_headers_;
  decltype(Policy::on_violation) on_violation_;
  decltype(Policy::on_message) on_message_;
  std::size_t udp_message_bytes_;
  /// The calls whose INVITE got a 421 that asks for preconditions, and which may now use them (CALL-7).
  RecentCalls precondition_calls_{8};
  /// The answered calls whose peer gave no tag, so that a re-INVITE looks like an initial one (CALL-14).
  RecentCalls tagless_calls_;
};

}  // namespace gm::tr114
