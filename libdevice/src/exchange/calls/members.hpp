// The ports' calls. A member is one port's part in one connection; it exists from the offer or the dialling
// until the event with CallState::Ended. All events for ports, and those about calls for the application,
// start here.
#pragma once

#include <map>

#include "common/reports.hpp"
#include "exchange/calls/connection.hpp"

namespace gm::device {

struct Member {
  PortId port{};
  Connection* connection = nullptr;
  /// The application hears of it. That is not so for an offer that a busy port has refused at once.
  bool reported = false;
  bool port_removed = false;
  bool transferring = false;
  PortCallId partner{};  ///< The other call of its conference.
  /// The ISDN terminal that has the call. One that holds a call keeps its room on the line.
  std::optional<Tei> terminal{};
  tr114::CallState published = tr114::CallState::Incoming;
};

/// An event on its way to a port.
struct Notice {
  PortId port{};
  PortCallId call{};
  CallEvent event;
};

class Members {
 public:
  using Delivery = std::function<void(Notice&)>;

  Members(EventLoop& loop, Reports& reports, Delivery deliver)
      : reports_(reports), notices_(loop, std::move(deliver)) {}

  PortCallId add(PortId port, Connection& connection);
  Member* find(PortCallId id);
  const Member* find(PortCallId id) const;
  const std::map<PortCallId, Member>& all() const { return members_; }
  /// Empty for a member that has ended.
  PortId port_of(PortCallId id) const;
  /// As it is now. One that has ended has CallState::Ended and nothing else.
  PortCall describe(PortCallId id) const;

  /// From now on the application hears of a call that is on offer.
  void report_offer(PortCallId id);
  /// Tells the port and the application. With CallState::Ended, the member is gone afterwards.
  void publish(PortCallId id, const tr114::CallStatus& status);
  void publish(PortCallId id) { publish(id, describe(id).status); }
  /// Ends a member whose connection goes on, or is not an agent's.
  void end(PortCallId id, tr114::CallEnd end);
  void notify(PortCallId id, CallEvent event) { notify({port_of(id), id, std::move(event)}); }
  void notify(Notice notice);

  void leave_conference(PortCallId id);
  void on_port_removed(PortId port);

 private:
  void report(PortCallId id, const tr114::CallStatus& status);

  Reports& reports_;
  std::map<PortCallId, Member> members_;
  PortCallId last_id_;
  gm::detail::EventQueue<Notice> notices_;
};

}  // namespace gm::device
