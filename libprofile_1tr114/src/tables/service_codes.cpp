// The service codes of 1TR114 Annex D and of NetCologne 3.7. ServiceCode::pattern explains the letters.
#include "tables/service_codes.hpp"

#include "tables/packed.hpp"

namespace gm::tr114 {
namespace code_table {

// A service's forms for each ServiceAction, with spaces between them.
struct Row {
  Service service;
  std::string_view forms[4];
  ServicePlace place = ServicePlace::Network;
};

constexpr void members(auto& to, Row& row) {
  auto& [service, forms, place] = row;
  to.all(service, forms[0], forms[1], forms[2], forms[3], place);
}

using enum Service;

// clang-format off
constexpr Row call_waiting = {CallWaiting, {"*43# *43*A#", "#43# #43*A#", "", "*#43#"}, ServicePlace::Device};

constexpr Row telekom[] = {
  // service                  activate, deactivate, erase, interrogate
  {CallerPresentation,       {"*30*P#", "#30*P#", "", "*#30#"}},
  {CallerRestriction,        {"*32*P#", "#32*P#", "", "*#32#"}},
  {ConnectedPresentation,    {"*40*P# *40*P*A#", "#40*P#", "", "*#40#"}},
  {ConnectedRestriction,     {"*42*P# *42*P*A#", "#42*P#", "", "*#42#"}},
  call_waiting,
  {ForwardAlways,            {"*21# *21*N#", "#21#", "##21#", "*#21#"}},
  {ForwardOnBusy,            {"*67# *67*N#", "#67#", "##67#", "*#67#"}},
  {ForwardOnNoReply,         {"*61# *61*N# *61*N*T# *61**T#", "#61#", "##61#", "*#61#"}},
  {ForwardSelectedAlways,    {"*212*N*C#", "#212# #212*C#", "##212#", "*#212#"}},
  {ForwardSelectedOnBusy,    {"*214*N*C#", "#214# #214*C#", "##214#", "*#214#"}},
  {ForwardSelectedOnNoReply, {"*213*N*C# *213*N*C*T#", "#213# #213*C#", "##213#", "*#213#"}},
  {ForwardSelected,          {"", "", "#211# #211*A#", ""}},
  {ForwardWhenOffline,       {"*62# *62*N#", "#62#", "##62#", "*#62#"}},
  {BarIncoming,              {"*335*P# *335*P*A#", "#335*P# #335*P*A#", "", "*#335#"}},
  {BarForwarded,             {"*337*P# *337*P*A#", "#337*P# #337*P*A#", "", "*#337#"}},
  {BarAnonymous,             {"*336*P# *336*P*A#", "#336*P# #336*P*A#", "", "*#336#"}},
  {IncomingAllowList,        {"*339*P# *339*P**A# *339*P*N# *339*P*N*A#", "#339*P# #339*P*A#",
                              "##339*P# ##339*P*A#", "*#339#"}},
  {IncomingBlockList,        {"*338*P# *338*P**A# *338*P*N# *338*P*N*A#", "#338*P# #338*P*A#",
                              "##338*P# ##338*P*A#", "*#338#"}},
  {KickOutList,              {"*934*P#", "#934*P#", "##934*P#", "*#934#"}},
  {BarOutgoing,              {"*03*P#", "#03*P#", "", "*#03#"}},
  {BarOutgoingClasses,       {"*05*P#", "#05*P#", "", "*#05#"}},
  {BarPremiumRate,           {"*051*P#", "#051*P#", "", ""}},
  {BarMassCalling,           {"*052*P#", "#052*P#", "", ""}},
  {BarSharedCost,            {"*053*P#", "#053*P#", "", ""}},
  {BarInternational,         {"*054*P#", "#054*P#", "", ""}},
  {BarIntercontinental,      {"*055*P#", "#055*P#", "", ""}},
  {OutgoingAllowList,        {"*04*P# *04*P*N# *04*P*N*A#", "#04*P#", "##04*P# ##04*P*A#", "*#04#"}},
  {OutgoingBlockList,        {"*059*P# *059*P*N# *059*P*N*A#", "#059*P#", "##059*P# ##059*P*A#", "*#059#"}},
  {CompletionOnBusy,         {"*37#", "", "", ""}, ServicePlace::Announcement},
  {CompletionOnBusy,         {"", "#37#", "", "*#37#"}},
  {CompletionOnNoReply,      {"*38#", "", "", ""}, ServicePlace::Announcement},
  {CompletionOnNoReply,      {"", "#38#", "", "*#38#"}},
  {CompletionWhenOffline,    {"*36#", "", "", ""}, ServicePlace::Announcement},
  {CompletionWhenOffline,    {"", "#36#", "", "*#36#"}},
  {TransferredCalls,         {"", "#96*P#", "", "*#96#"}},
  {ChangePin,                {"*99*P*Q*Q#", "", "", ""}},
  {ResetSettings,            {"*001*P# *001*P*A#", "", "", ""}},
  {ResetSettingsAndLists,    {"*000*P# *000*P*A#", "", "", ""}},
  {TraceLastCall,            {"*39#", "", "", ""}},
  {TraceCallBeforeLast,      {"*392#", "", "", ""}},
};

constexpr Row netcologne[] = {
  call_waiting,
  {ForwardAlways,    {"*21*N#", "#21#", "", "*#21#"}},
  {ForwardOnBusy,    {"*67*N#", "#67#", "", "*#67#"}},
  {ForwardOnNoReply, {"*61*N#", "#61#", "", "*#61#"}},
  {TraceLastCall,    {"08#", "", "", ""}},
};
// clang-format on

static std::vector<ServiceCode> codes_of(std::span<const Row> rows) {
  std::vector<ServiceCode> codes;
  for (const Row& row : rows) {
    for (std::size_t action = 0; action < std::size(row.forms); ++action) {
      for (std::string_view rest = row.forms[action]; !rest.empty();) {
        const std::string_view form = rest.substr(0, rest.find(' '));
        codes.push_back({row.service, static_cast<ServiceAction>(action), form, row.place});
        rest.remove_prefix(std::min(form.size() + 1, rest.size()));
      }
    }
  }
  return codes;
}

}  // namespace code_table

std::vector<ServiceCode> telekom_codes() {
  return code_table::codes_of(packed::copy_of<code_table::telekom>());
}

std::vector<ServiceCode> netcologne_codes() {
  return code_table::codes_of(packed::copy_of<code_table::netcologne>());
}

}  // namespace gm::tr114
