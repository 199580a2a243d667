/// @file
/// A carrier as a value. For another one, take one that is built in and change fields:
///
///     auto profile = tr114::telekom();
///     profile.name = "example";
///     profile.registration.use_ipv6 = false;
///     profile.tables.header("Reason").send = {tr114::Support::Optional};
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gm/platform/result.hpp"
#include "gm/sip/names.hpp"
#include "gm/tr114/call.hpp"
#include "gm/tr114/line.hpp"
#include "gm/tr114/services.hpp"
#include "gm/tr114/tables.hpp"

namespace gm::tr114 {

/// The rules, beyond the tables, that a single message can break. The defaults are Telekom's.
struct MessageRules {
  /// A REGISTER has a Contact, and that is not `*` (REG-6).
  bool own_binding_only = true;
  /// We call a SIP URI with `user=phone` and no hex digits (CALL-1).
  bool phone_uri = true;
  /// Our own number starts with `+` (CALL-1).
  bool global_identity = true;
  /// Every INVITE has `P-Early-Media: supported` (CALL-2).
  bool announce_early_media = true;

  /// An initial INVITE has these headers (CALL-2).
  sip::HeaderSet invite_headers{sip::HeaderId::PPreferredIdentity, sip::HeaderId::UserAgent,
                                sip::HeaderId::Allow};
  /// An initial INVITE has these option tags in Supported (CALL-2).
  std::vector<std::string> invite_tags = {"100rel", "timer", "199"};
  /// An initial INVITE has these types in Accept (CALL-2).
  std::vector<std::string> invite_accepts = {"application/sdp", "application/3gpp-ims+xml"};

  /// An initial INVITE has no preconditions, unless a 421 has asked for them (CALL-7).
  bool passive_preconditions = true;
  /// The Call-ID does not hold our IP address (NET-7).
  bool anonymous_call_id = true;
  /// SRTP keys are sent over TLS only (NET-8).
  bool sdes_needs_tls = true;
  /// From is not anonymous, and has no free display name (SVC-7).
  bool real_identity = true;
  /// A REFER has Replaces and a Session-ID (SVC-5, SVC-6).
  bool consultative_transfer = true;

  /// The device does not subscribe to these event packages, as the network notifies it unasked (SVC-10).
  std::vector<std::string> implicit_events = {"ua-profile", "message-summary"};

  /// If an INVITE's whole body is of an unknown type, the body is discarded, and the INVITE counts as one
  /// without an offer (TAB-4). With this switch it gets 415 instead, unless the body is marked as optional
  /// (RFC 4475 3.3.6).
  bool refuse_unreadable_invite = false;

  /// The headers on which the stack's state rests. Policy::edit_headers can neither add nor remove them.
  sip::HeaderSet stack_headers = default_stack_headers();
  static sip::HeaderSet default_stack_headers();

  /// A 199 carries Reason (RFC 6228 5), even where the header table lets no other message have it (TAB-3).
  bool reason_in_199 = true;
};

/// Where a carrier's text states a rule.
struct Clause {
  std::string_view rule{};   ///< The rule's id, such as `REG-4`.
  std::string_view place{};  ///< The text and its clause, such as `1TR114 7.2.1`.
};

struct Profile {
  std::string name{};
  Features features{};
  Tables tables{};
  MessageRules messages{};
  RegistrationRules registration{};
  CallRules calls{};
  ServiceRules services{};
  std::vector<Clause> clauses{};  ///< The first entry for a rule counts.

  /// Where the carrier's text states the rule with this id. It is empty if the profile does not say.
  std::string_view clause(std::string_view rule) const;
};

/// Deutsche Telekom: 1TR114 v3.0.0 with Amendments 3 and 6.
Profile telekom();
/// NetCologne: its interface specification, V04.
Profile netcologne();
/// Any other provider, or a PBX: plain RFC 3261, with no carrier's tables or service codes.
Profile generic();
/// Finds a profile by Profile::name, for configuration files. The error lists the names.
Result<Profile> profile_named(std::string_view name);

}  // namespace gm::tr114
