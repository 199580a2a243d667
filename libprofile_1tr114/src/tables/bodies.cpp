// The body types of 1TR114 table 7-8, column "Profile status UE" (TAB-4). NetCologne's table 7 differs as
// netcologne() says.
#include "tables/rows.hpp"

namespace gm::tr114::rows {
namespace body_table {

constexpr Cell c1 = when(&Features::isdn, m);
constexpr Cell c2 = when(&Features::message_waiting, m);
constexpr bool in_calls = true;

// clang-format off
constexpr BodyRow table[] = {
  // item type                                         sending receiving
  {"1",  {"application/vnd.etsi.pstn+xml", in_calls},  c1,     c1},
  {"2",  {"application/x-session-info"},               o,      o},
  {"3",  {"application/vnd.etsi.aoc+xml", in_calls},   m,      m},
  {"4",  {"application/simserv+xml"},                  m,      m},
  {"4",  {"application/simservs+xml"},                 m,      m},    // NetCologne's spelling
  {"5",  {"application/vnd.3gpp.cw+xml"},              m,      m},
  {"6",  {"application/sdp", in_calls},                m,      m},
  {"7",  {"application/pidf+xml"},                     n_a,    n_a},  // Printed as pdf+xml
  {"8",  {"multipart/mixed", in_calls},                m,      m},
  {"9",  {"application/rlmi+xml"},                     o,      o},
  {"10", {"application/watcherinfo+xml"},              n_a,    n_a},
  {"11", {"text/plain"},                               n_a,    n_a},
  {"12", {"image/t38"},                                o,      o},    // Printed as t.38
  {"13", {"application/simple-message-summary"},       c2,     c2},
  // 14, 15: other and encrypted types are n/a.

  // The table lacks these, but CALL-2, REG-8 and SVC-5 cannot do without them.
  {"", {"application/3gpp-ims+xml", in_calls}, n_a, m},
  {"", {"application/reginfo+xml"}, n_a, when(&Features::registration, m)},
  {"", {"message/sipfrag"}, when(&Features::incoming_refer, m), when(&Features::transfer, m)},
};
// clang-format on

}  // namespace body_table

std::vector<BodyRow> bodies() {
  return packed::copy_of<body_table::table>();
}

}  // namespace gm::tr114::rows
