// The SDP lines and attributes of 1TR114 tables A.318 and A.319, column "Profile status" (TAB-5).
// NetCologne's tables 8 and 9 are the same.
#include "tables/rows.hpp"

namespace gm::tr114::rows {
namespace line_table {

// c1 and c5 together ask for a c= line at one level or the other, which the gate checks.
constexpr Cell c1 = o;
constexpr Cell c5 = o;
// c2 to c4 depend on being an MGCF, which a device is not.
constexpr Cell c2 = o;
constexpr Cell c3 = m;
constexpr Cell c4 = n_a;
constexpr Cell blank = o;

using enum SdpLevel;

// clang-format off
constexpr SdpRow table[] = {
  // item line            sending receiving
  {"1",  {"v", Session},  m,      m},
  {"2",  {"o", Session},  m,      m},
  {"3",  {"s", Session},  m,      m},
  {"4",  {"i", Session},  c2,     c3},
  {"5",  {"u", Session},  c4,     n_a},
  {"6",  {"e", Session},  c4,     n_a},
  {"7",  {"p", Session},  c4,     n_a},
  {"8",  {"c", Session},  c5,     m},
  {"9",  {"b", Session},  o,      m},
  {"10", {"t", Session},  m,      m},
  {"11", {"r", Session},  c4,     n_a},
  {"12", {"z", Session},  n_a,    n_a},
  {"13", {"k", Session},  x,      n_a},
  {"14", {"a", Session},  o,      m},
  {"15", {"m", Media},    o,      m},
  {"16", {"i", Media},    c2,     c3},
  {"17", {"c", Media},    c1,     c1},
  {"18", {"b", Media},    o,      blank},
  {"19", {"k", Media},    x,      n_a},
  {"20", {"a", Media},    o,      m},
};
// clang-format on

}  // namespace line_table

namespace attribute_table {

// Each condition also names the level at which the attribute may stand. That half is in the row's key.
constexpr Cell c1 = when(&Features::preconditions, o);
constexpr Cell c2 = when(&Features::preconditions, m);
constexpr Cell c3 = when(&Features::media_grouping, o);
constexpr Cell c4 = when(&Features::media_grouping, m);
constexpr Cell c5 = when(&Features::media_grouping, o);
constexpr Cell c6 = when(&Features::media_grouping, m);
constexpr Cell c7 = when(&Features::tcp_media, m);
constexpr Cell c8 = o;
constexpr Cell c9 = m;
constexpr Cell c10 = o;
constexpr Cell c11 = m;
constexpr Cell c12 = when(&Features::ice, o);
constexpr Cell c13 = when(&Features::ice, m);
constexpr Cell c14 = when(&Features::floor_control, m);
constexpr Cell c15 = when(&Features::rtcp_feedback, m);
constexpr Cell c16 = when(&Features::capability_negotiation, m);
constexpr Cell c17 = when(&Features::capability_negotiation, o);
constexpr Cell c18 = when(&Features::capability_negotiation, m);

using enum SdpLevel;

// clang-format off
constexpr SdpRow table[] = {
  // item attribute               sending receiving
  {"1",  {"cat", Session},        c8,     c9},
  {"2",  {"keywds", Session},     c8,     c9},
  {"3",  {"tool", Session},       c8,     c9},
  {"4",  {"ptime", Media},        c10,    c11},
  {"5",  {"maxptime", Media},     c10,    c11},
  {"6",  {"recvonly", Any},       o,      m},
  {"7",  {"sendrecv", Any},       o,      m},
  {"8",  {"sendonly", Any},       o,      m},
  {"8A", {"inactive", Any},       o,      m},
  {"9",  {"orient", Media},       c10,    c11},
  {"10", {"type", Session},       c8,     c9},
  {"11", {"charset", Session},    c8,     c9},
  {"12", {"sdplang", Any},        o,      m},
  {"13", {"lang", Any},           o,      m},
  {"14", {"framerate", Media},    c10,    c11},
  {"15", {"quality", Media},      c10,    c11},
  {"16", {"fmtp", Media},         c10,    c11},
  {"17", {"rtpmap", Media},       c10,    c11},
  {"18", {"curr", Media},         c1,     c2},
  {"19", {"des", Media},          c1,     c2},
  {"20", {"conf", Media},         c1,     c2},
  {"21", {"mid", Media},          c3,     c4},
  {"22", {"group", Session},      c5,     c6},
  {"23", {"setup", Media},        c7,     c7},
  {"24", {"connection", Media},   c7,     c7},
  {"25", {"candidate", Media},    c12,    c13},
  {"26", {"floorctrl", Media},    c14,    c14},
  {"27", {"confid", Media},       c14,    c14},
  {"28", {"userid", Media},       c14,    c14},
  {"29", {"floorid", Media},      c14,    c14},
  {"30", {"rtcp-fb", Media},      c15,    c15},  // Item 31, its extension, is the same attribute.
  {"32", {"csup", Media},         c16,    c16},
  {"33", {"creq", Media},         c16,    c16},
  {"34", {"acap", Media},         c16,    c16},
  {"35", {"tcap", Media},         c16,    c16},
  {"36", {"pcfg", Media},         c16,    c16},
  {"37", {"acfg", Media},         c16,    c16},
  {"38", {"ccap", Media},         c17,    c18},
};
// clang-format on

}  // namespace attribute_table

std::vector<SdpRow> sdp_lines() {
  return packed::copy_of<line_table::table>();
}

std::vector<SdpRow> sdp_attributes() {
  return packed::copy_of<attribute_table::table>();
}

}  // namespace gm::tr114::rows
