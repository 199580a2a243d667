// What each line keeps for its services: the call-waiting switch and its limits (SVC-2), and what the network
// has notified (SVC-10).
#pragma once

#include <map>

#include "gm/platform/state_store.hpp"
#include "gm/sip/stack.hpp"
#include "gm/tr114/services.hpp"

namespace gm::tr114 {

class Calls;

class LineServices {
 public:
  explicit LineServices(Calls& calls) : calls_(calls) {}

  Result<ServiceStatus> status(LineId line) const;
  Result<> set_call_waiting(LineId line, bool on);
  bool takes_waiting_calls(LineId line) const;
  // The same switch by its number, which need not be a line's yet.
  bool call_waiting_of(std::string_view number) const;
  Result<> switch_call_waiting(std::string_view number, bool on);

  // Whether one more call may become active on the line.
  Result<> may_activate(LineId line) const;
  // Sets `offer.waiting`. False if the call must be refused as busy.
  bool admit(IncomingCall& offer) const;

  // Answers a NOTIFY that no dialog or subscription has claimed.
  void on_notify(sip::IncomingRequest& request);

 private:
  struct Load {
    std::size_t active = 0;
    std::size_t held = 0;
    std::size_t offered = 0;
  };

  Load load_of(LineId line, CallId except = {}) const;
  int take_notification(const sip::IncomingRequest& request);

  Calls& calls_;
  MemoryStateStore fallback_store_;
  std::map<LineId, ServiceStatus> notified_;
};

}  // namespace gm::tr114
