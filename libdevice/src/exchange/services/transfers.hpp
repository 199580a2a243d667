// Joins the far ends of two calls of one port (SVC-5). Two outside calls are joined in the network, by REFER.
// If one call is internal, the port at its far end takes over the other call, and the network learns nothing
// of it.
#pragma once

#include <list>

#include "exchange/calls/connections.hpp"

namespace gm::device {

class Transfers {
 public:
  Transfers(EventLoop& loop, Members& members, Connections& connections, Reports& reports,
            Duration ring_limit)
      : loop_(loop),
        members_(members),
        connections_(connections),
        reports_(reports),
        ring_limit_(ring_limit) {}

  /// TransferEnded follows for both calls. Both must be answered, but `second` may be an internal call that
  /// still rings: the transfer then waits for its answer.
  Result<> start(PortCallId first, PortCallId second);

  void on_result(const tr114::UserAgent& agent, const tr114::TransferEvent& event);
  /// The call's status has changed.
  void on_change(PortCallId call);
  void on_agent_removed(const tr114::UserAgent& agent);

 private:
  struct Transfer {
    Transfer(EventLoop& loop, PortId its_port, PortCallId its_first, PortCallId its_second)
        : port(its_port), first(its_first), second(its_second), ring_limit(loop) {}

    PortId port;
    PortCallId first;
    PortCallId second;
    AgentCall referred;  ///< The call in which our REFER went. None while a port is ringing.
    Timer ring_limit;
  };
  using Entry = std::list<Transfer>::iterator;

  Result<> check(PortCallId first, PortCallId second) const;
  Result<> refer(Entry transfer);
  Result<> hand_over(Entry transfer);
  void give_up(Entry transfer, Error error);
  /// Tells the port, and forgets the transfer.
  void conclude(Entry transfer, bool succeeded);
  void set_transferring(const Transfer& transfer, bool transferring);

  EventLoop& loop_;
  Members& members_;
  Connections& connections_;
  Reports& reports_;
  Duration ring_limit_;
  std::list<Transfer> transfers_;
};

}  // namespace gm::device
