// Makes emergency calls, and moves one to another agent when EmergencyFallback says so.
#pragma once

#include <list>

#include "exchange/calls/connections.hpp"
#include "exchange/plan/dial_plan.hpp"
#include "exchange/plan/emergency_fallback.hpp"

namespace gm::device {

class EmergencyCalls {
 public:
  EmergencyCalls(EventLoop& loop, const Directory& directory, Members& members, Connections& connections,
                 Duration silence_limit)
      : loop_(loop),
        directory_(directory),
        members_(members),
        connections_(connections),
        silence_limit_(silence_limit) {}

  Result<PortCallId> dial(PortId port, const Destination& destination, const tr114::DialOptions& options);

 private:
  struct Attempts {
    explicit Attempts(EventLoop& loop) : silence(loop) {}

    PortCallId member;
    PortId port;
    std::string number;
    tr114::DialOptions options;
    EmergencyFallback fallback;
    Timer silence;
  };
  struct Dialled {
    Line line;
    tr114::CallId call;
  };

  EmergencyFallback::Candidates candidates(PortId port, Line chosen = {}) const;
  void make_room_in_engine(Line line);
  Result<Dialled> dial_first_of(const std::vector<Line>& lines, const Attempts& attempts);
  bool move(OutsideCall& call, Attempts& attempts, const std::vector<Line>& lines);
  void watch(Attempts& attempts);

  EventLoop& loop_;
  const Directory& directory_;
  Members& members_;
  Connections& connections_;
  Duration silence_limit_;
  std::list<Attempts> calls_;
};

}  // namespace gm::device
