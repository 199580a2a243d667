// All calls of an agent: their ids, their limits and their lifetime.
#pragma once

#include <map>

#include "call/call.hpp"
#include "call/line_load.hpp"

namespace gm::tr114 {

// What provisioning has set for one line (SVC-13).
struct LineSwitches {
  bool withhold_number = false;
  bool message_waiting = true;
  bool disabled = false;  // It takes no new call but an emergency call.
};

class CallTable {
 public:
  struct Handlers {
    std::function<bool(LineId)> takes_waiting_calls;
    Task on_call_gone;  // Runs from the loop when a call has finished its signalling.
  };

  CallTable(const CallEnvironment& env, Handlers handlers);
  CallTable(const CallTable&) = delete;
  CallTable& operator=(const CallTable&) = delete;

  Result<CallId> dial(LineId line, std::string_view number, const DialOptions& options);
  // Dials a number that the policy has seen already. `headers` may be those that an application cannot add.
  Result<CallId> dial_screened(LineId line, const Dialled& dialled, const DialOptions& options,
                               const sip::Builder& headers);
  // Takes an initial INVITE, and either refuses it or offers it to the application.
  void admit(sip::IncomingRequest& request, LineRoutePtr route);

  // These three are the call's own, once the line's limits allow them.
  Result<> ring(Call& call, const RingOptions& options);
  Result<> answer(Call& call, const AnswerOptions& options);
  Result<> resume(Call& call);

  Result<> connect(rtp::ChannelId channel, CallId first, CallId second);
  // Puts `to` in the place of `from` on its channel.
  void hand_over_channel(CallId from, const Call& to) { router_.replace(from, to.as_party()); }

  // For a session that is to become a call's.
  const CallMediaHandler& media_handler() const { return on_media_event_; }

  // Null once the application has been told of the call's end.
  Call* find(CallId id) const;
  // Also finds a call that has ended, while it finishes its signalling.
  Call* find_any(CallId id) const;
  std::vector<CallId> ids() const;
  // Visits the calls that have not ended. `visit` may end calls.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const auto& [id, call] : calls_) {
      if (!call->has_ended()) visit(*call);
    }
  }

  // Whether any call, an ended one included, still has signalling to do.
  bool busy() const { return !calls_.empty(); }
  // Whether any such call is on that line.
  bool busy(LineId line) const;
  // Whether any such call rests on the registration of that number.
  bool uses_contact(std::string_view user) const;

  void set_switches(LineId line, const LineSwitches& switches) { switches_[line] = switches; }
  LineSwitches switches_of(LineId line) const;

 private:
  Result<CallId> start(LineId line, const Dialled& dialled, const DialOptions& options,
                       const sip::Builder& headers);
  Result<> may_dial(LineId line, bool emergency, const DialOptions& options);
  Result<> has_room_for_active_call(LineId line) const;
  LineLoad load_of(LineId line) const;
  bool end_least_important_call(const IpAddress& address);
  void remove_later(CallId id);

  const CallEnvironment& env_;
  const Handlers handlers_;
  const Call::FinishedHandler on_finished_;
  const CallMediaHandler on_media_event_;
  AudioRouter router_;
  std::map<LineId, LineSwitches> switches_;
  std::map<CallId, std::unique_ptr<Call>> calls_;
  std::uint64_t last_id_ = 0;
};

}  // namespace gm::tr114
