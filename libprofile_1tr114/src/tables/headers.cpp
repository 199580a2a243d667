// The headers of 1TR114 table 7-6, column "Profile status UE", which there is the second of each pair
// (TAB-3).
// NetCologne's table 6 is the same.
#include "tables/rows.hpp"

namespace gm::tr114::rows {
namespace header_table {

constexpr Cell c1 = refused;
constexpr Cell c5 = when(&Features::transfer, m, o);
constexpr Cell c8_ours = when(&Features::transfer, m);
constexpr Cell c8_theirs = when(&Features::incoming_refer, m);

// clang-format off
constexpr HeaderRow table[] = {
  // item header                           sending  receiving
  {"1",   "Accept",                        m,       m},
  {"2",   "Accept-Contact",                o,       o},
  {"3",   "Accept-Encoding",               o,       o},
  {"4",   "Accept-Language",               o,       o},
  {"5",   "Alert-Info",                    m,       m},
  {"6",   "Allow",                         m,       m},
  {"7",   "Allow-Events",                  m,       m},
  {"7b",  "Answer-Mode",                   o,       o},
  {"8",   "Authentication-Info",           m,       m},
  {"9",   "Authorization",                 m,       m},
  {"10",  "Call-ID",                       m,       m},
  {"11",  "Call-Info",                     n_a,     m},
  {"12",  "Contact",                       m,       m},
  {"13",  "Content-Disposition",           m,       m},
  {"14",  "Content-Encoding",              m,       m},
  {"15",  "Content-Language",              m,       m},
  {"16",  "Content-Length",                m,       m},
  {"17",  "Content-Type",                  m,       m},
  {"18",  "CSeq",                          m,       m},
  {"19",  "Date",                          m,       m},
  {"20",  "Error-Info",                    o,       m},
  {"21",  "Event",                         m,       m},
  {"22",  "Expires",                       m,       m},
  {"23",  "From",                          m,       m},
  {"23A", "Geolocation",                   n_a,     n_a},
  {"23B", "Geolocation-Routing",           n_a,     n_a},
  {"24",  "History-Info",                  n_a,     m},
  {"25",  "In-Reply-To",                   o,       o},
  {"26",  "Join",                          o,       o},
  {"26b", "Max-Breadth",                   o,       n_a},
  {"27",  "Max-Forwards",                  m,       m},
  {"28",  "MIME-Version",                  m,       m},
  {"29",  "Min-Expires",                   m,       m},
  {"30",  "Min-SE",                        o,       m},
  {"31",  "Organization",                  o,       o},
  {"32",  "P-Access-Network-Info",         o,       m},
  {"32a", "P-Answer-State",                n_a,     n_a},
  {"33",  "P-Asserted-Identity",           n_a,     m},
  {"33a", "P-Asserted-Service",            n_a,     c1},
  {"33b", "P-Associated-URI",              n_a,     m},
  {"34",  "P-Called-Party-ID",             n_a,     c1},
  {"35",  "P-Charging-Function-Addresses", n_a,     c1},
  {"36",  "P-Charging-Vector",             n_a,     c1},
  {"36b", "P-Early-Media",                 m,       m},
  {"38",  "P-Media-Authorization",         o,       o},
  {"39",  "P-Preferred-Identity",          m,       n_a},
  {"39a", "P-Preferred-Service",           n_a,     c1},
  {"39b", "P-Profile-Key",                 n_a,     c1},
  {"39c", "P-User-Database",               n_a,     c1},
  {"40",  "P-Visited-Network-ID",          n_a,     c1},
  {"40a", "Path",                          o,       m},
  {"41",  "Priority",                      n_a,     c1},
  {"41a", "Priv-Answer-Mode",              o,       o},
  {"42",  "Privacy",                       m,       m},
  {"43",  "Proxy-Authenticate",            n_a,     m},
  {"44",  "Proxy-Authorization",           m,       c1},
  {"45",  "Proxy-Require",                 n_a,     c1},
  {"46",  "RAck",                          m,       m},
  {"47",  "Reason",                        n_a,     m},
  {"48",  "Record-Route",                  m,       m},
  {"48A", "Recv-Info",                     o,       o},
  {"49",  "Referred-By",                   m,       m},
  {"49b", "Refer-Sub",                     n_a,     c1},
  {"49c", "Refer-To",                      c8_ours, c8_theirs},
  {"50",  "Reject-Contact",                n_a,     c1},
  {"51",  "Replaces",                      o,       o},
  {"52",  "Reply-To",                      o,       m},
  {"53",  "Request-Disposition",           o,       o},
  {"54",  "Require",                       m,       m},
  {"55",  "Retry-After",                   o,       m},
  {"56",  "Route",                         m,       n_a},
  {"57",  "RSeq",                          m,       m},
  {"58",  "Security-Client",               n_a,     c1},
  {"59",  "Security-Verify",               n_a,     c1},
  {"60",  "Server",                        o,       o},
  {"60b", "Service-Route",                 n_a,     m},
  {"61",  "Session-Expires",               m,       m},
  {"61b", "Session-ID",                    c5,      c5},
  {"62",  "SIP-ETag",                      n_a,     o},
  {"63",  "SIP-If-Match",                  n_a,     o},
  {"64",  "Subject",                       o,       m},
  {"65",  "Subscription-State",            m,       m},
  {"66",  "Supported",                     m,       m},
  {"67",  "Timestamp",                     m,       m},
  {"68",  "To",                            m,       m},
  {"69",  "Unsupported",                   o,       m},
  {"70",  "User-Agent",                    m,       m},
  {"70a", "User-to-User",                  o,       o},
  {"71",  "Via",                           m,       m},
  {"72",  "Warning",                       o,       m},
  {"73",  "WWW-Authenticate",              n_a,     m},
};
// clang-format on

}  // namespace header_table

std::vector<HeaderRow> headers() {
  return packed::copy_of<header_table::table>();
}

}  // namespace gm::tr114::rows
