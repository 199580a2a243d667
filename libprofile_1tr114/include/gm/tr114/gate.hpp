/// @file
/// The gate: a profile's tables and single-message rules, compiled into masks. It keeps no state, so it
/// serves a user agent, a test's network and a trace checker alike.
///
///     const tr114::Gate gate(tr114::telekom());
///     for (const auto& violation : gate.check_sent(message)) log(violation.to_string());
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gm/sip/body.hpp"
#include "gm/sip/builder.hpp"
#include "gm/tr114/policy.hpp"
#include "gm/tr114/profile.hpp"

namespace gm::tr114 {

/// What the rules need beyond the message itself.
struct SendFacts {
  std::optional<WireProtocol> protocol{};  ///< If it is not set, the top Via tells.
  std::optional<IpAddress> address{};   ///< One more of the sender's addresses, beside that in Via (NET-7).
  bool preconditions_demanded = false;  ///< demands_preconditions() held for a response in this call.
  /// The request is within a dialog although its To has no tag, because the peer gave none (RFC 3261 12.1).
  bool in_tagless_dialog = false;
};

/// Whether this is a 421 to an INVITE that requires `precondition` (CALL-7).
bool demands_preconditions(const sip::MessageView& response);

/// What is to be done with a received message.
struct Verdict {
  enum class Action : std::uint8_t { Accept, Reject, Drop };

  Action action = Action::Accept;
  /// With Reject, the status to answer with. For an accepted response, the status that it counts as (TAB-2).
  int status = 0;
  sip::HeaderSet discard_headers{};  ///< The application must not see these headers (TAB-3).
  bool discard_parts = false;        ///< The application must not see some body parts (TAB-4).
  /// Why it is not accepted; or, for a response, that the network should not have sent its status.
  std::optional<Violation> violation{};
};

namespace detail {
struct CompiledProfile;
}

/// A gate is cheap to copy, and has its own copy of the profile.
class Gate {
 public:
  explicit Gate(const Profile& profile, const Limits& limits = {});

  /// Every rule that a device breaks by sending this. Only a violation or a multipart body allocates.
  std::vector<Violation> check_sent(const sip::MessageView& message, const SendFacts& facts = {}) const;

  /// The checks of RFC 3261 8.2 in its order: 513, 501, 405, 416, 420, 415, 406; and 400 for a header or a
  /// body that one of them cannot read. 505 comes from the parser: see sip::refuse().
  Verdict check_received(const sip::MessageView& message) const;
  /// The headers for a rejection: Allow, Unsupported, Accept or Warning, as the status asks for.
  sip::Builder rejection_headers(const sip::MessageView& request, int status) const;
  /// Hides what the verdict discards. If that takes a new text, the new message is returned.
  std::optional<sip::Message> discard(sip::MessageView& message, const Verdict& verdict) const;

  /// These four give an early and clear error, before a message is built. The error names the rule. They
  /// answer for any message: Reason, which only a 199 may have, is refused.
  Result<> may_send_request(sip::Method method) const;
  Result<> may_send_status(int status) const;
  Result<> may_send_header(std::string_view name) const;
  Result<> may_send_body(std::string_view type) const;

  /// What a received status counts as: itself if the table has it, else x00 of its class, or 183 (TAB-2).
  int effective_status(int status) const;
  /// Whether the application gets body parts of this type (TAB-4).
  bool reads(const sip::MediaType& type) const;
  /// Whether a request may require this option tag.
  bool understands(std::string_view tag) const;

  /// The value of Allow. Like Supported and Accept, it is derived from the tables and the features (TAB-1).
  std::string_view allow() const;
  /// The value of Supported: every tag for OPTIONS, `path` for REGISTER, and otherwise the tags of a call,
  /// without `precondition`.
  std::string_view supported(sip::Method method) const;
  /// The value of Accept: the types that occur in calls for INVITE, and otherwise every type.
  std::string_view accept(sip::Method method) const;

  /// A violation of that rule, with the profile's clause.
  Violation violation(std::string_view rule, std::string explanation) const;

  const Profile& profile() const;
  const Limits& limits() const;

 private:
  std::shared_ptr<const detail::CompiledProfile> compiled_;
};

}  // namespace gm::tr114
