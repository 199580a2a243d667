// What a port's call leads to: an OutsideCall on a line, or an InternalCall to other ports. Each port that
// takes part, or rings for it, is a member of it.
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

  /// As it is now, which may be ahead of the events. Members fills in the id and the port.
  virtual PortCall describe(PortCallId member) const = 0;
  /// Where the member's audio comes from: one of these two is empty.
  virtual AgentCall agent_call() const { return {}; }
  virtual PortCallId other_member(PortCallId /*member*/) const { return {}; }
  /// The far end is sending us elsewhere by REFER, and has not left yet.
  virtual bool is_being_referred() const { return false; }

  /// Since when it has been ringing at a port, if it does.
  virtual std::optional<TimePoint> ringing_since() const = 0;
  /// Adds a member that may answer.
  virtual PortCallId add_called_member(PortId port) = 0;

  virtual Result<> alert(PortCallId member, const tr114::RingOptions& options) = 0;
  virtual Result<> answer(PortCallId member, const tr114::AnswerOptions& options) = 0;
  /// Refuses a call on offer, and hangs up any other.
  virtual void leave(PortCallId member, const tr114::RejectOptions& why) = 0;
  virtual Result<> set_held(PortCallId member, bool held) = 0;
  virtual Result<> send_keys(PortCallId member, std::string_view keys) = 0;
  /// For a transfer: `successor` takes the place of `member`, which ends.
  virtual void hand_over(PortCallId member, PortCallId successor) = 0;

 protected:
  ~Connection() = default;
};

}  // namespace gm::device
