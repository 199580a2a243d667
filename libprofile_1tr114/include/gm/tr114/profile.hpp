/// @file
/// A carrier as a value. For a third one, take one of the two and change fields:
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
  bool own_binding_only = true;      ///< REG-6: no `Contact: *`, and no REGISTER without a Contact.
  bool phone_uri = true;             ///< CALL-1: we call a SIP URI with `user=phone` and no hex digits.
  bool global_identity = true;       ///< CALL-1: our own number starts with `+`.
  bool announce_early_media = true;  ///< CALL-2: `P-Early-Media: supported` in every INVITE.

  /// CALL-2: what an initial INVITE has: these headers, these tags in Supported and these types in Accept.
  sip::HeaderSet invite_headers{sip::HeaderId::PPreferredIdentity, sip::HeaderId::UserAgent,
                                sip::HeaderId::Allow};
  std::vector<std::string> invite_tags = {"100rel", "timer", "199"};
  std::vector<std::string> invite_accepts = {"application/sdp", "application/3gpp-ims+xml"};

  bool passive_preconditions = true;  ///< CALL-7: none in an initial INVITE, unless a 421 asked for them.
  bool anonymous_call_id = true;      ///< NET-7: the Call-ID does not hold our address.
  bool sdes_needs_tls = true;         ///< NET-8.
  bool real_identity = true;          ///< SVC-7: From is not anonymous, and has no free display name.
  bool consultative_transfer = true;  ///< SVC-5, SVC-6: a REFER has Replaces and a Session-ID.

  /// SVC-10: event packages to which the device does not subscribe.
  std::vector<std::string> implicit_events = {"ua-profile", "message-summary"};

  /// TAB-4: an INVITE whose whole body is of an unknown type, and not marked optional, gets 415 (RFC 4475
  /// 3.3.6). If off, the body is discarded, and the INVITE counts as one without an offer.
  bool refuse_unreadable_invite = true;

  /// The headers on which the stack's state rests. Policy::edit_headers can neither add nor remove them.
  sip::HeaderSet stack_headers = default_stack_headers();
  static sip::HeaderSet default_stack_headers();
};

/// Where a carrier's text states a rule.
struct Clause {
  std::string_view rule{};   ///< `REG-4`
  std::string_view place{};  ///< `1TR114 7.2.1`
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

  /// Empty if there is none.
  std::string_view clause(std::string_view rule) const;
};

/// Deutsche Telekom: 1TR114 v3.0.0 with Amendments 3 and 6.
Profile telekom();
/// NetCologne: its interface specification, V04.
Profile netcologne();
/// By Profile::name, for configuration files. The error lists the names.
Result<Profile> profile_named(std::string_view name);

}  // namespace gm::tr114
