// What a port's call leads to: an OutsideCall on a line, or an InternalCall to other ports. Each port that
// takes part, or rings for it, has a leg of it.
#pragma once

#include "exchange/calls/events.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::device {

/// A call in a user agent.
struct AgentCall {
  tr114::UserAgent* agent = nullptr;
  tr114::CallId id{};
  friend bool operator==(const AgentCall&, const AgentCall&) = default;
};

class Connection {
 public:
  Connection() = default;
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  /// As it is now, which may be ahead of the events. Legs fills in the id and the port.
  virtual PortCall describe(PortCallId leg) const = 0;
  /// Where the leg's audio comes from: one of these two is empty.
  virtual AgentCall agent_call() const { return {}; }
  virtual PortCallId other_leg(PortCallId /*leg*/) const { return {}; }
  /// The far end is sending us elsewhere by REFER, and has not left yet.
  virtual bool is_being_referred() const { return false; }

  /// Since when it has been ringing at a port, if it does.
  virtual std::optional<TimePoint> ringing_since() const = 0;
  /// Adds a leg that may answer.
  virtual PortCallId add_called_leg(PortId port) = 0;

  virtual Result<> alert(PortCallId leg, const tr114::RingOptions& options) = 0;
  virtual Result<> answer(PortCallId leg, const tr114::AnswerOptions& options) = 0;
  /// Refuses a call on offer, and hangs up any other.
  virtual void leave(PortCallId leg, const tr114::RejectOptions& why) = 0;
  virtual Result<> set_held(PortCallId leg, bool held) = 0;
  virtual Result<> send_keys(PortCallId leg, std::string_view keys) = 0;
  /// For a transfer: `successor` takes the place of `leg`, which ends.
  virtual void hand_over(PortCallId leg, PortCallId successor) = 0;

 protected:
  ~Connection() = default;
};

}  // namespace gm::device
