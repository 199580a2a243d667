// The profile for any other provider, and for a PBX. It asks of a device only what the RFCs ask.
#include "gm/tr114/profile.hpp"
#include "tables/rows.hpp"

namespace gm::tr114 {
namespace {

Tables generic_tables() {
  using namespace rows;
  // The carriers' method table says only which feature each method needs, and holds for any network.
  Tables tables{.methods = methods(), .statuses = statuses(), .sdp_lines = sdp_lines()};
  for (MethodRow& row : tables.methods) row.item = {};
  for (StatusRow& row : tables.statuses) row = {{}, row.key, o, o};
  tables.status(302).send = when(&Features::forwarding, o);
  for (SdpRow& row : tables.sdp_lines) row = {{}, row.key, row.send.status == Support::Mandatory ? m : o, o};

  // A header without a row passes too. These have one so that their option tags are supported.
  for (const char* name : {"History-Info", "Path", "Replaces", "Session-Expires"}) {
    tables.headers.push_back({{}, name, o, o});
  }

  constexpr bool in_calls = true;
  tables.bodies = {
      {{}, {"application/sdp", in_calls}, m, m},
      {{}, {"multipart/mixed", in_calls}, o, o},
      {{}, {"application/dtmf-relay", in_calls}, when(&Features::info, o), when(&Features::info, o)},
      {{}, {"application/simple-message-summary"}, n_a, when(&Features::message_waiting, m)},
      {{}, {"application/reginfo+xml"}, n_a, when(&Features::registration, o)},
      {{}, {"message/sipfrag"}, when(&Features::incoming_refer, m), when(&Features::transfer, m)},
      {{}, {"text/plain"}, when(&Features::message, m), when(&Features::message, m)},
  };
  return tables;
}

}  // namespace

Profile generic() {
  using namespace std::chrono_literals;
  Profile profile;
  profile.name = "generic";
  profile.features.message_waiting = true;
  profile.tables = generic_tables();
  profile.clauses = {{"SYNTAX", "RFC 3261 25"},   {"TAB-1", "RFC 3261 8.2.1"},    {"TAB-2", "RFC 3261 21"},
                     {"TAB-4", "RFC 3261 8.2.3"}, {"TAB-5", "RFC 4566 5"},        {"TAB-3", "RFC 6228 5"},
                     {"REG-1", "RFC 3261 22.1"},  {"NET-8", "RFC 4568 8.3"},      {"CALL-3", "RFC 3262"},
                     {"CALL-4", "RFC 4028"},      {"CALL-5", "RFC 3261 13.2.2.4"}};
  profile.messages = {.own_binding_only = false,
                      .phone_uri = false,
                      .global_identity = false,
                      .announce_early_media = false,
                      .invite_headers = {},
                      .invite_tags = {},
                      .invite_accepts = {},
                      .passive_preconditions = false,
                      .anonymous_call_id = false,
                      .real_identity = false,
                      .consultative_transfer = false,
                      .implicit_events = {}};

  RegistrationRules& registration = profile.registration;
  registration.requested_expiry = 3600s;  // This is the default of RFC 3261 10.2.1.1.
  registration.forbidden_wait_min = 5min;
  registration.forbidden_wait_max = 10min;
  registration.nonce_to_proxy = false;
  registration.implicit_registration = false;
  registration.subscribe_reg_event = false;
  registration.subscribe_message_summary = true;
  registration.accounts_are_numbers = false;

  CallRules& calls = profile.calls;
  calls.codecs = {rtp::Codec::G722, rtp::Codec::Pcma, rtp::Codec::Pcmu};
  calls.user_phone = false;
  calls.dial_any_user = true;
  calls.max_redirects = 3;
  // Without P-Early-Media, early media is as SDP and RTP make it (RFC 3960).
  calls.play_unannounced_rtp = true;
  calls.forward_early_media_by_sdp = true;
  // An extension may begin with 11, and every star code is the PBX's.
  calls.short_code_prefix = "";
  calls.restrict_prefix = "";
  calls.present_prefix = "";
  calls.restricted_privacy = "id";

  profile.services.max_active_calls = 0;
  return profile;
}

}  // namespace gm::tr114
