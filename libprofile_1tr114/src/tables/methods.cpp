// The methods of 1TR114 table 7-2, column "Profile status UE" (TAB-1). NetCologne's table 4 is the same.
#include "tables/rows.hpp"

namespace gm::tr114::rows {
namespace method_table {

constexpr Cell c1 = refused;
constexpr Cell c5 = when(&Features::info, m, c1);
constexpr Cell c6 = when(&Features::info, m);
constexpr Cell c7 = m;  // Its condition, early media, always holds.
constexpr Cell c8 = when(&Features::notify, m);
constexpr Cell c9 = when(&Features::notify, m, c1);
constexpr Cell c10 = when(&Features::message, o, c1);
constexpr Cell c11 = when(&Features::message, o);
constexpr Cell c12 = when(&Features::incoming_refer, m, c1);
constexpr Cell c14 = when(&Features::publish, m, c1);
constexpr Cell c15 = when(&Features::publish, m);
constexpr Cell c16 = when(&Features::registration, m);
constexpr Cell c17 = when(&Features::update, m);

// c13 asks for "an application that uses REFER". Which one depends on who sends the request.
constexpr Cell c13_ours = when(&Features::transfer, m);
constexpr Cell c13_theirs = when(&Features::incoming_refer, m);
constexpr Cell o_notifier = when(&Features::incoming_subscribe, o, c1);

using enum Pdu;

// clang-format off
constexpr MethodRow table[] = {
  // item  PDU                       sending     receiving
  {"1",   {"ACK", Request},          m,          m},
  {"2",   {"BYE", Request},          m,          m},
  {"3",   {"BYE", Response},         m,          m},
  {"4",   {"CANCEL", Request},       m,          m},
  {"5",   {"CANCEL", Response},      m,          m},
  {"6",   {"INFO", Request},         c6,         c5},
  {"7",   {"INFO", Response},        c6,         c6},
  {"8",   {"INVITE", Request},       m,          m},
  {"9",   {"INVITE", Response},      m,          m},
  {"9A",  {"MESSAGE", Request},      c11,        c10},
  {"9B",  {"MESSAGE", Response},     c11,        c11},
  {"10",  {"NOTIFY", Request},       c8,         c9},
  {"11",  {"NOTIFY", Response},      c8,         c8},
  {"12",  {"OPTIONS", Request},      o,          m},
  {"13",  {"OPTIONS", Response},     o,          o},
  {"14",  {"PRACK", Request},        c7,         c7},
  {"15",  {"PRACK", Response},       c7,         c7},
  {"15A", {"PUBLISH", Request},      c15,        c14},
  {"15B", {"PUBLISH", Response},     c15,        c15},
  {"16",  {"REFER", Request},        c13_ours,   c12},
  {"17",  {"REFER", Response},       c13_theirs, c13_ours},
  {"18",  {"REGISTER", Request},     c16,        n_a},
  {"19",  {"REGISTER", Response},    n_a,        c16},
  {"20",  {"SUBSCRIBE", Request},    m,          o_notifier},
  {"21",  {"SUBSCRIBE", Response},   m,          o},
  {"22",  {"UPDATE", Request},       c17,        c17},
  {"23",  {"UPDATE", Response},      c17,        c17},
  // 24, 25: other requests and responses are n/a. Such a request is answered with 501.
};
// clang-format on

}  // namespace method_table

std::vector<MethodRow> methods() {
  return packed::copy_of<method_table::table>();
}

}  // namespace gm::tr114::rows
