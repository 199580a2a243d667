// The status codes of 1TR114 table 7-4, column "Profile status UNI (Gm)" (TAB-2). NetCologne's table 5 has
// the same values. The texts' rows for whole classes only sum up the codes below them.
#include "tables/rows.hpp"

namespace gm::tr114::rows {
namespace status_table {

// The text's c22 and c23 name extensions to which 424 and 494 do not belong. Each is tied to its own here.
constexpr Cell c22 = when(&Features::location, m);
constexpr Cell c23 = when(&Features::mediasec, m);
constexpr Cell c24 = when(&Features::forwarding, m);
constexpr Cell c25 = when(&Features::forwarding, o);  // Item 10 says c33, which is about INFO.
constexpr Cell c34 = when(&Features::preconditions, m, o);
constexpr Cell blank = o;  // The RFC's status stands.

// clang-format off
constexpr StatusRow table[] = {
  // item code sending receiving
  {"1",   100, m,     m},
  // 101: 1xx
  // 101A: 18x
  {"2",   180, m,     m},
  {"3",   181, m,     m},
  {"4",   182, m,     m},
  {"5",   183, m,     m},
  {"5A",  199, m,     m},
  // 102: 2xx
  {"6",   200, m,     m},
  {"7",   202, o,     o},
  // 103: 3xx
  {"8",   300, n_a,   n_a},
  {"9",   301, n_a,   n_a},
  {"10",  302, c25,   n_a},
  {"11",  305, n_a,   m},
  {"12",  380, n_a,   n_a},
  // 104: 4xx
  {"13",  400, m,     m},
  {"14",  401, n_a,   m},
  {"15",  402, n_a,   n_a},
  {"16",  403, m,     m},
  {"17",  404, m,     m},
  {"18",  405, m,     m},
  {"19",  406, m,     m},
  {"20",  407, n_a,   o},
  {"21",  408, m,     m},
  {"22",  410, o,     m},
  {"22A", 412, o,     m},
  {"23",  413, o,     m},
  {"24",  414, m,     m},
  {"25",  415, m,     m},
  {"26",  416, m,     m},
  {"26A", 417, n_a,   c24},
  {"27",  420, m,     m},
  {"28",  421, blank, blank},
  {"28A", 422, m,     m},
  {"29",  423, m,     m},
  {"29A", 424, n_a,   c22},
  {"29B", 429, n_a,   n_a},
  {"29C", 430, c34,   m},
  {"29D", 433, c34,   m},
  {"29E", 439, n_a,   o},
  {"29F", 440, n_a,   o},
  {"29G", 469, n_a,   o},
  {"29H", 470, n_a,   o},
  {"30",  480, m,     m},
  {"31",  481, m,     m},
  {"32",  482, m,     m},
  {"33",  483, m,     m},
  {"34",  484, m,     m},
  {"35",  485, m,     m},
  {"36",  486, m,     m},
  {"37",  487, m,     m},
  {"38",  488, m,     m},
  {"39",  489, m,     m},
  {"40",  491, m,     m},
  {"41",  493, m,     m},
  {"41A", 494, n_a,   c23},
  // 105: 5xx
  {"42",  500, m,     m},
  {"43",  501, m,     m},
  {"44",  502, n_a,   n_a},
  {"45",  503, m,     m},
  {"46",  504, m,     m},
  {"47",  505, m,     m},
  {"48",  513, m,     m},
  {"49",  580, m,     m},
  // 106: 6xx
  {"50",  600, m,     m},
  {"51",  603, m,     m},
  {"52",  604, m,     m},
  {"53",  606, m,     m},
};
// clang-format on

}  // namespace status_table

std::vector<StatusRow> statuses() {
  return packed::copy_of<status_table::table>();
}

}  // namespace gm::tr114::rows
