// Call transfer (SVC-5; 1TR114 C.2.10) as transferor and as transferee. Replacements has the target's part.
#pragma once

#include <list>
#include <map>

#include "call/call_table.hpp"

namespace gm::tr114 {

class Transfers {
 public:
  Transfers(const CallEnvironment& env, CallTable& calls) : env_(env), calls_(calls) {}

  Result<> start(const Call& transferee, const Call& target);
  // Takes the result of our REFER, which may come after its call has ended.
  void on_completed(const sip::SessionEvent& event);
  // Acts on a received REFER. The gate lets one in only with Features::incoming_refer.
  void on_refer(Call& call, const sip::SessionEvent& event);

 private:
  struct Transfer {
    Transfer(EventLoop& loop, TransferEvent parties, sip::RequestId request)
        : event(parties), refer(request), timer(loop) {}
    TransferEvent event;
    sip::RequestId refer;  // It is empty once the result is known.
    Timer timer;
  };
  using Entry = std::list<Transfer>::iterator;

  void conclude(Entry transfer, int status);
  void end_transferred(CallId id) const;
  Result<CallId> dial_referred(Call& call, const sip::MessageView& refer);
  void report(const CallStatus& successor);

  const CallEnvironment& env_;
  CallTable& calls_;
  std::list<Transfer> transfers_;
  std::map<CallId, sip::RequestId> referrals_;  // The REFER that each referred call answers.
  ListenerId listener_;
};

}  // namespace gm::tr114
