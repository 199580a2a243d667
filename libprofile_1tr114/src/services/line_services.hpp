// What each line keeps for its services: the call-waiting switch (SVC-2), and what the network
// has notified (SVC-10).
#pragma once

#include <map>

#include "events/event_queue.hpp"
#include "gm/platform/state_store.hpp"
#include "gm/tr114/gate.hpp"
#include "line/lines.hpp"

namespace gm::tr114 {

class CallTable;

class LineServices {
 public:
  LineServices(const UserAgentConfig& config, const Gate& gate, const Lines& lines, const CallTable& calls,
               EventQueue& events)
      : config_(config), gate_(gate), lines_(lines), calls_(calls), events_(events) {}

  Result<ServiceStatus> status(LineId line) const;
  Result<> set_call_waiting(LineId line, bool on);
  bool takes_waiting_calls(LineId line) const;
  // These read and set the call-waiting switch by a number, which need not be a line's yet.
  bool call_waiting_of(std::string_view number) const;
  Result<> switch_call_waiting(std::string_view number, bool on);

  // Answers a NOTIFY that no dialog or subscription has claimed.
  void on_notify(sip::IncomingRequest& request);
  // Takes a NOTIFY of the line's subscription to its message summary, which has been answered already.
  void on_message_summary(LineId line, const sip::MessageView& notify);

 private:
  enum class Package : std::uint8_t { UaProfile, MessageSummary };

  // Both return the status that the NOTIFY deserves.
  int take_unsolicited(const sip::IncomingRequest& request);
  int take_notification(LineId line, Package package, const sip::MessageView& notify);

  const UserAgentConfig& config_;
  const Gate& gate_;
  const Lines& lines_;
  const CallTable& calls_;
  EventQueue& events_;
  MemoryStateStore fallback_store_;
  std::map<LineId, ServiceStatus> notified_;
};

}  // namespace gm::tr114
