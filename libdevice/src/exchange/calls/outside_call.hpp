// A call on a line, as the exchange sees it: the agent's events go to the members, and the members' requests
// to the agent. For its port it stays one call when the agent's call is exchanged for another, by a REFER or
// because an emergency call moves.
#pragma once

#include "exchange/calls/call_log.hpp"
#include "exchange/calls/members.hpp"

namespace gm::device {

class OutsideCall final : public Connection {
 public:
  /// Is asked before the failure of an unanswered call is made known. It may call move_to(), and says if it
  /// has.
  using Rescue = std::function<bool(OutsideCall&)>;

  OutsideCall(EventLoop& loop, Members& members, CallLog& log, Reports& reports)
      : loop_(loop), members_(members), log_(log), reports_(reports) {}

  /// For a call that the agent has just dialled. Returns the port's member.
  PortCallId start_outgoing(Line line, tr114::CallId call, PortId port, std::string shown_number);
  /// For a call that the exchange has claimed. It waits for offer_to(), reject() or forward().
  void start_incoming(Line line, const tr114::IncomingCall& call);
  /// The caller's name for the ports and the record, in place of the network's.
  void set_name(std::string name) { record_.record.name = std::move(name); }
  void offer_to(const std::vector<PortId>& ports, const CallOffer& offer);
  Result<> reject(int status);
  Result<> forward(std::string_view number);

  void note_redirect(std::string_view number) { record_.record.redirected_to = number; }
  void set_rescue(Rescue rescue) { rescue_ = std::move(rescue); }
  /// Goes on with another call that has just been dialled, and hangs up the present one.
  void move_to(Line line, tr114::CallId call);
  /// Ends it at once for the ports and the record, since the agent's events will no longer come.
  void abandon();

  Line line() const { return line_; }
  PortCallId owner() const { return owner_; }
  bool is_claimed() const { return claimed_; }
  bool concerns(AgentCall call) const;
  /// Nothing more is to come, not even a last charge.
  bool is_finished() const;

  void on_event(const tr114::CallStatus& status);
  void on_event(const tr114::HearingEvent& event);
  void on_event(const tr114::DigitEvent& event);
  void on_event(const tr114::MediaEvent& event);
  void on_event(const tr114::ResumedEvent& event);
  void on_event(const tr114::ReferralEvent& event);
  void on_event(const tr114::BodyEvent& event) { tell_owner(event.call, event); }
  void on_event(const tr114::ChargeEvent& event) { tell_owner(event.call, event); }

  PortCall describe(PortCallId member) const override;
  AgentCall agent_call() const override { return {line_.agent, call_}; }
  bool is_being_referred() const override { return static_cast<bool>(referrer_); }
  std::optional<TimePoint> ringing_since() const override;
  PortCallId add_called_member(PortId port) override;
  Result<> alert(PortCallId member, const tr114::RingOptions& options) override;
  Result<> answer(PortCallId member, const tr114::AnswerOptions& options) override;
  void leave(PortCallId member, const tr114::RejectOptions& why) override;
  Result<> set_held(PortCallId member, bool held) override;
  Result<> send_keys(PortCallId member, std::string_view keys) override;
  void hand_over(PortCallId member, PortCallId successor) override;

 private:
  tr114::UserAgent& agent() const { return *line_.agent; }
  bool is_offered(PortCallId member) const;
  void set_owner(PortCallId member);
  void tell_owner(tr114::CallId call, CallEvent event);
  void decline(const tr114::RejectOptions& why);
  void end_offers_as_answered();
  bool return_to_referrer();
  void on_end(const tr114::CallStatus& status);
  void on_earlier_call(const tr114::CallStatus& status);
  void close(const tr114::CallEnd& end);
  tr114::CallStatus with_given_name(tr114::CallStatus status) const;

  EventLoop& loop_;
  Members& members_;
  CallLog& log_;
  Reports& reports_;
  Line line_;
  tr114::CallId call_;
  tr114::CallStatus latest_;  ///< As the agent's last event had it.

  PortCallId
      owner_;  ///< The member that dialled or answered. The id stays after the end, for the last charge.
  std::vector<PortCallId> offered_;
  bool claimed_ = false;  ///< It is unanswered, and we have not declined it.
  bool held_ = false;     ///< As the owner wants it. The agent also holds a call by itself, for a REFER.
  std::optional<TimePoint> rang_at_;
  std::optional<TimePoint> ended_at_;

  tr114::CallId referrer_;                    ///< On hold, while `call_` is the call to which it has sent us.
  std::vector<tr114::CallId> earlier_calls_;  ///< Those that `call_` has replaced, until each has ended.
  Rescue rescue_;
  OpenRecord record_;
  std::string number_;
};

}  // namespace gm::device
