// The calls of a user who has one earpiece: the call that is heard, one on hold and one on offer. These are
// the flash key's commands (1TR114 D.5 to D.7, D.28), without the states and tones around them.
#pragma once

#include "exchange/exchange_port.hpp"

namespace gm::device {

class HandsetCalls {
 public:
  /// `media` must outlive it.
  HandsetCalls(CallServices& services, Transfers& transfers, const tr114::MediaOptions& media)
      : services_(services), transfers_(transfers), media_(media) {}

  PortCallId current() const { return current_; }
  /// On hold, or the second call of a conference.
  PortCallId other() const { return other_; }
  PortCallId offered() const { return offered_; }
  /// The offered call may be made known to the user.
  bool is_alerting() const { return alerting_; }
  bool in_conference() const { return current_ && other_ && services_.partner(current_) == other_; }
  /// The user has put a call on hold and dialled another port.
  bool is_consulting_a_port() const;
  bool is_being_transferred(PortCallId call) const { return call == handed_held_ || call == handed_active_; }
  /// Of the current call.
  tr114::Hearing hearing() const { return hearing_; }

  /// Alerts, or else refuses the call. Returns whether it is now on offer.
  bool take_offer(PortCallId call, bool waiting);
  void take_dialled(PortCallId call);
  void note_alerting(bool alerting) { alerting_ = alerting; }
  void note_hearing(tr114::Hearing hearing) { hearing_ = hearing; }
  /// When one party leaves a conference, the other becomes the current call.
  void note_end(PortCallId call);
  /// The far end has refused to come off hold. The user gets the other call, if there is one.
  void note_refused_resume(PortCallId call);

  Result<> answer();
  /// Makes the current call the held one.
  Result<> hold();
  /// Makes the held call the current one. A current call must be on hold already.
  Result<> retrieve();
  Result<> run(CallCommand command);
  void send_key(char key);
  void refuse_offer();
  /// Ends the current call, or the whole conference.
  void release_current();
  void release_other() { release(other_); }

  /// These end a transfer. The calls are either gone, or are the user's again, or must be ended.
  void forget_transfer() { handed_held_ = handed_active_ = {}; }
  void take_back_transfer();
  /// With `keep_held`, the call that was on hold is held again if there is room.
  void drop_transfer(bool keep_held);
  /// The transfer is to a port that has not answered yet.
  bool transfer_waits_for_answer() const { return waits_for_answer_; }

 private:
  Result<> release_second();
  Result<> release_first();
  Result<> toggle();
  Result<> transfer();
  void release(PortCallId& call);

  CallServices& services_;
  Transfers& transfers_;
  const tr114::MediaOptions& media_;
  PortCallId current_;
  PortCallId other_;
  PortCallId offered_;
  PortCallId handed_held_;  ///< With `handed_active_`, while their transfer has no result.
  PortCallId handed_active_;
  tr114::Hearing hearing_ = tr114::Hearing::Silence;
  bool alerting_ = false;
  bool waits_for_answer_ = false;
  bool may_toggle_back_ = false;  ///< Once after each toggle, so that two refusing parties make no loop.
};

}  // namespace gm::device
