// The two carriers. All that sets them apart is in netcologne().
#include <fmt/format.h>

#include "gm/tr114/profile.hpp"
#include "tables/rows.hpp"
#include "tables/service_codes.hpp"

namespace gm::tr114 {
namespace {

constexpr Clause telekom_clauses[] = {
    {"SYNTAX", "RFC 3261 25"},
    {"TAB-1", "1TR114 7.3.2"},
    {"TAB-2", "1TR114 7.3.3"},
    {"TAB-3", "1TR114 7.3.4"},
    {"TAB-4", "1TR114 7.3.5"},
    {"TAB-5", "1TR114 7.3.6"},
    {"DNS-1", "1TR114 4.2.7; RFC 3263 4.2"},
    {"DNS-2", "1TR114 4.2.7"},
    {"DNS-3", "1TR114 4.2.7; RFC 3263 4.3"},
    {"REG-1", "1TR114 7.2.1; RFC 3261 22.1"},
    {"REG-2", "1TR114 7.2.1; RFC 7616 3.4"},
    {"REG-3", "1TR114 7.2 (3GPP TS 24.229, second-hand); RFC 3261 10.2.8"},
    {"REG-4", "1TR114 7.2.1"},
    {"REG-5", "1TR114 7.3.4, item 55; RFC 5626 4.5"},
    {"REG-6", "1TR114 7.2.1, 8.6"},
    {"REG-7", "1TR114 7.2.1"},
    {"REG-8", "1TR114 7.2 (3GPP TS 24.229, second-hand); RFC 3680"},
    {"REG-9", "1TR114 7.2 (3GPP TS 24.229, second-hand)"},
    {"REG-10", "1TR114 7.3.4, item 60b; RFC 3608 6.1; 3GPP TS 24.229, second-hand"},
    {"REG-11", "1TR114 8.6; RFC 5626 4.4.2"},
    {"NET-2", "1TR114 8"},
    {"NET-3", "1TR114 8.4.2"},
    {"NET-4", "1TR114 7.4.4, 8.2; RFC 3261 18.1.1"},
    {"NET-5", "1TR114 8.6; RFC 6223"},
    {"NET-6", "1TR114 8.6"},
    {"NET-7", "1TR114 7.2.1, 7.4.4"},
    {"NET-8", "RFC 4568 8.3"},
    {"CALL-1", "1TR114 7.2.1, 8.5"},
    {"CALL-2", "1TR114 4.2.1, 7.2.1, 7.3.4; Amendment 3, 5.1.3.1"},
    {"CALL-3", "1TR114 4.2.1; RFC 3262"},
    {"CALL-4", "1TR114 7.2.1; RFC 4028"},
    {"CALL-5", "1TR114 Amendment 3, 5.1.3.1"},
    {"CALL-6", "1TR114 Amendment 6, IAD-5; RFC 5009 8"},
    {"CALL-7", "1TR114 4.2.8; Amendment 3, 5.1.3.1, 5.1.4.1"},
    {"CALL-10", "1TR114 Amendment 3, 5.1.3.1"},
    {"CALL-11", "1TR114 8.5"},
    {"CALL-12", "RFC 3261 15.1.1; beyond the carrier's text"},
    {"CALL-14", "RFC 3261 13.3.1.3; RFC 3264 6"},
    {"MED-1", "1TR114 4.2.2, 8.4.1"},
    {"MED-2", "1TR114 4.2.5; RFC 4733 2.5.1.1"},
    {"MED-5", "1TR114 4.2.4"},
    {"SVC-2", "1TR114 5.1, C.2.8"},
    {"SVC-3", "1TR114 C.2.6"},
    {"SVC-5", "1TR114 C.2.10"},
    {"SVC-6", "1TR114 7.3.4, item 61b; C.2.10"},
    {"SVC-7", "1TR114 C.2.4"},
    {"SVC-10", "1TR114 4.2.1, C.2.3"},
};

// Where NetCologne's text is silent, the profile follows Telekom's, and cites it.
constexpr Clause netcologne_clauses[] = {
    {"TAB-1", "NetCologne 3.4.2.2"},
    {"TAB-2", "NetCologne 3.4.2.3"},
    {"TAB-3", "NetCologne 3.4.2.4"},
    {"TAB-4", "NetCologne 3.4.2.5"},
    {"TAB-5", "NetCologne 3.4.2.6"},
    {"DNS-1", "NetCologne 3.2.6; RFC 3263 4.2"},
    {"DNS-2", "NetCologne 3.2.6"},
    {"DNS-3", "NetCologne 3.2.6; RFC 3263 4.3"},
    {"REG-1", "NetCologne 3.4.1.1; RFC 3261 22.1"},
    {"REG-2", "NetCologne 3.4.1.1; RFC 7616 3.4"},
    {"REG-4", "NetCologne 3.4.1.1"},
    {"REG-6", "NetCologne 3.4.1.1"},
    {"REG-7", "NetCologne 3.5"},
    {"NET-2", "NetCologne 3.4.3.2"},
    {"NET-3", "NetCologne 3.5.1"},
    {"NET-4", "NetCologne 3.4.3.4; RFC 3261 18.1.1"},
    {"NET-5", "NetCologne 3.5.3"},
    {"NET-7", "NetCologne 3.4.1.1, 3.4.3.4"},
    {"CALL-1", "NetCologne 3.4.1.1"},
    {"CALL-2", "NetCologne 3.2.5, 3.4.1.1, 3.4.2.4"},
    {"CALL-3", "NetCologne 3.2.1; RFC 3262"},
    {"CALL-4", "NetCologne 3.4.1.1; RFC 4028"},
    {"CALL-6", "NetCologne 3.2.5; RFC 5009 8"},
    {"CALL-7", "NetCologne 3.2.1"},
    {"MED-1", "NetCologne 3.2.2, 3.5.1"},
    {"MED-5", "NetCologne 3.4.3.3"},
    {"SVC-2", "NetCologne 3.7.4"},
};

}  // namespace

sip::HeaderSet MessageRules::default_stack_headers() {
  using enum sip::HeaderId;
  return {Via,
          From,
          To,
          CallId,
          CSeq,
          MaxForwards,
          Contact,
          Route,
          RecordRoute,
          Authorization,
          ProxyAuthorization,
          ContentLength,
          ContentType,
          ContentEncoding,
          ContentDisposition,
          Accept,
          Allow,
          Supported,
          Require,
          ProxyRequire,
          Unsupported,
          Expires,
          Event,
          SubscriptionState,
          RAck,
          RSeq,
          SessionExpires,
          MinSe,
          SessionId,
          PEarlyMedia,
          PPreferredIdentity,
          Privacy,
          ReferTo,
          Replaces,
          Join,
          SecurityClient,
          SecurityVerify};
}

std::string_view Profile::clause(std::string_view rule) const {
  for (const Clause& entry : clauses) {
    if (entry.rule == rule) return entry.place;
  }
  return {};
}

Profile telekom() {
  Profile profile;
  profile.name = "telekom";
  profile.tables = {rows::methods(), rows::statuses(),  rows::headers(),
                    rows::bodies(),  rows::sdp_lines(), rows::sdp_attributes()};
  profile.services.codes = telekom_codes();
  profile.clauses = packed::copy_of<telekom_clauses>();
  return profile;
}

Profile netcologne() {
  Profile profile = telekom();
  profile.name = "netcologne";
  const std::vector<Clause> own = packed::copy_of<netcologne_clauses>();
  profile.clauses.insert(profile.clauses.begin(), own.begin(), own.end());

  // Table 7 has Telekom's values under swapped column titles, so what is mandatory there is optional here.
  for (BodyRow& row : profile.tables.bodies) {
    if (row.item == "1" || row.item == "3" || row.item == "4" || row.item == "5" || row.item == "13") {
      row.send.status = row.receive.status = Support::Optional;
    }
  }

  profile.registration.use_ipv6 = false;                        // The network has only IPv4 (3.4.3.2).
  profile.registration.implicit_registration = false;           // Each subscriber has its own Contact (3.5).
  profile.registration.keep_alive = KeepAlive::Off;             // There is no NAT to traverse (3.5.3).
  profile.calls.media_keep_alive = rtp::KeepAlive::None;        // Media has no keep-alives either (3.5.3).
  profile.calls.video = false;                                  // The network has no video (3.4.3.3).
  profile.calls.play_unannounced_rtp = true;                    // Any early RTP is played (3.2.5).
  profile.calls.forward_early_media_by_sdp = true;              // SDP can authorise early voice (3.4.1.1).
  profile.calls.codecs = {rtp::Codec::Pcma, rtp::Codec::G722};  // A-law comes first (3.5.1).
  profile.calls.prefer_own_codec_order = true;                  // A-law is used if the peer has it (3.5.1).
  profile.calls.follow_peer_packet_time = false;                // Packets have 20 ms (3.5.1).
  profile.calls.restrict_prefix = "*31*";       // This withholds the number for one call (3.7.1.3.1).
  profile.calls.present_prefix = "";            // No prefix shows it for one call (3.7.1.1).
  profile.calls.connected_identity = false;     // The connected party is not shown (3.7.2).
  profile.services.codes = netcologne_codes();  // There are only these service codes (3.7).
  profile.features.transfer = false;            // The services do not include transfer (3.7).
  return profile;
}

Result<Profile> profile_named(std::string_view name) {
  if (iequals(name, "telekom")) return telekom();
  if (iequals(name, "netcologne")) return netcologne();
  if (iequals(name, "generic")) return generic();
  return fail(Errc::NotFound,
              fmt::format("there is no profile '{}': use telekom, netcologne or generic", name));
}

}  // namespace gm::tr114
