// A line has room for few active calls (SVC-2). An ISDN terminal that holds its call keeps the right to
// retrieve it (Q.932 6.4), so its place on the line is kept from everyone else.
#pragma once

#include "exchange/calls/members.hpp"

namespace gm::device {

/// Who wants a call: a port, and on an ISDN port one of its terminals.
struct PortUser {
  PortId port{};
  std::optional<Tei> terminal{};
  friend bool operator==(const PortUser&, const PortUser&) = default;
};

/// Errc::LimitExceeded if one more active call of `user` would take a place that is kept. The agent itself
/// refuses a call for which there is no place at all.
Result<> check_room(const Members& members, Line line, const PortUser& user);

}  // namespace gm::device
