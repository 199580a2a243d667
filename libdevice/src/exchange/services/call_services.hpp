// What a port of any kind can do with its calls: alert, answer, leave, hold, resume and confer. Toggling is a
// hold and a resume, and a waiting call is one that alerts with RingOptions::waiting. A call that has ended
// gives Errc::NotFound.
#pragma once

#include "exchange/services/line_room.hpp"

namespace gm::device {

class CallServices {
 public:
  explicit CallServices(Members& members) : members_(members) {}

  /// As it is now, which may be ahead of the events.
  tr114::CallStatus status(PortCallId call) const { return members_.describe(call).status; }
  bool is_answered(PortCallId call) const { return device::is_answered(status(call)); }
  bool is_held(PortCallId call) const { return status(call).state == tr114::CallState::Held; }
  bool is_emergency(PortCallId call) const { return status(call).emergency; }
  /// Empty for an internal call.
  Line line(PortCallId call) const { return members_.describe(call).line; }
  bool is_internal(PortCallId call) const;
  /// The port must collect key tones and give them to send_keys(), as the media engine would relay them only
  /// in RTP: the call is internal, or its profile sends keys by INFO.
  bool needs_keys_collected(PortCallId call) const;
  /// The other call of its conference, if it is in one.
  PortCallId partner(PortCallId call) const;

  /// For a port that tries its terminals before it alerts: the application hears of the call from now on.
  void report_offer(PortCallId call) { members_.report_offer(call); }
  /// The user may be rung once the call is CallState::Early.
  Result<> alert(PortCallId call, const tr114::RingOptions& options);
  Result<> answer(PortCallId call, const tr114::AnswerOptions& options, std::optional<Tei> terminal = {});
  /// Refuses a call on offer, and hangs up any other.
  void leave(PortCallId call, const tr114::RejectOptions& why = {});
  Result<> send_keys(PortCallId call, std::string_view keys);

  /// Errc::Forbidden for an emergency call (CALL-11), and for one in a conference.
  Result<> hold(PortCallId call);
  /// ResumeAccepted or ResumeRefused follows, if the call was held.
  Result<> resume(PortCallId call);
  /// Resumes `held`, and makes the two calls partners. The port connects both to its channel (SVC-4).
  Result<> begin_conference(PortCallId held, PortCallId active);
  /// Puts `call` on hold. Its partner goes on alone.
  void end_conference(PortCallId call);

 private:
  Result<Member*> find(PortCallId call);

  Members& members_;
};

}  // namespace gm::device
