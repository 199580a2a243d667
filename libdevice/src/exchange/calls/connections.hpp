// Owns the connections, and finds them.
#pragma once

#include <list>

#include "exchange/calls/internal_call.hpp"
#include "exchange/calls/outside_call.hpp"

namespace gm::device {

class Connections {
 public:
  Connections(EventLoop& loop, Members& members, CallLog& log, Reports& reports, const Directory& directory)
      : loop_(loop), members_(members), log_(log), reports_(reports), directory_(directory) {}

  /// The caller starts it at once. Those that have finished are dropped here.
  OutsideCall& add_outside();
  InternalCall& add_internal();

  OutsideCall* find_outside(AgentCall call);
  OutsideCall* find_outside(PortCallId owner);
  InternalCall* find_internal(PortCallId member);
  /// The call that has rung longest, other than one that `port` is making. Null if none rings.
  Connection* longest_ringing(PortId port);
  /// The call of another agent that an emergency call would end: an unanswered one first, then a held one,
  /// then an active one. Empty if there is none.
  AgentCall least_important_call(const tr114::UserAgent& except) const;
  /// Ends and drops the calls of that agent.
  void abandon(const tr114::UserAgent& agent);

 private:
  void drop_finished();

  EventLoop& loop_;
  Members& members_;
  CallLog& log_;
  Reports& reports_;
  const Directory& directory_;
  std::list<OutsideCall> outside_;
  std::list<InternalCall> internal_;
};

}  // namespace gm::device
