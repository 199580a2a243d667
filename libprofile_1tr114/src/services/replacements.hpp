// INVITEs with Replaces, which make us the target of a transfer (RFC 3891; SVC-5). Each is answered at once,
// without ringing, and to the application the old call goes on with another party.
#pragma once

#include <list>

#include "call/call_table.hpp"

namespace gm::tr114 {

class Replacements {
 public:
  Replacements(const CallEnvironment& env, CallTable& calls) : env_(env), calls_(calls) {}

  void admit(sip::IncomingRequest& request, LineRoutePtr route);
  // The result says that the event was for an INVITE which is still pending here.
  bool on_session_event(const sip::SessionEvent& event);
  // Refuses the INVITEs whose call has ended or whose address has gone.
  void drop_obsolete();

 private:
  // An INVITE whose 200 waits for the caller's preconditions.
  struct Replacement {
    Replacement(EventLoop& loop, CallId call, std::unique_ptr<IncomingInvite> received)
        : replaced(call), invite(std::move(received)), timer(loop) {}
    CallId replaced;
    std::unique_ptr<IncomingInvite> invite;
    DeadlineTimer timer;
  };
  using Entry = std::list<Replacement>::iterator;

  tl::expected<const Call*, int> call_named_in(const sip::MessageView& invite, LineId line) const;
  bool is_obsolete(const Replacement& replacement) const;
  void act_on(Entry entry, SetupOutcome outcome);

  const CallEnvironment& env_;
  CallTable& calls_;
  std::list<Replacement> pending_;
};

}  // namespace gm::tr114
