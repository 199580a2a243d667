// One analogue port as a state machine. port_table.cpp has the table, port_actions.cpp and port_transfer.cpp
// what its cells do, and port.cpp the way in from the driver and the user agent, and the way out to the bell
// and the earpiece.
#pragma once

#include <string>

#include "common/calls.hpp"
#include "common/reports.hpp"
#include "pots/hook_decoder.hpp"
#include "pots/outputs.hpp"

namespace gm::device {

class PotsPort final : private PotsInput {
 public:
  PotsPort(PortId id, tr114::UserAgent& agent, PotsDriver& driver, PotsPortConfig config,
           Reports<PotsHandlers>& reports);
  ~PotsPort();
  PotsPort(const PotsPort&) = delete;
  PotsPort& operator=(const PotsPort&) = delete;

  const PotsDriver& driver() const { return driver_; }
  void on_incoming_call(const tr114::IncomingCall& call);
  void on_call(const tr114::CallStatus& status);
  void on_hearing(const tr114::HearingEvent& event);
  void on_media(const tr114::MediaEvent& event);
  void on_transfer(const tr114::TransferEvent& event);
  void on_referral(const tr114::ReferralEvent& event);

 private:
  enum class State : std::uint8_t {
    Idle,
    Ringing,    ///< For `offered_`.
    Recalling,  ///< Ringing for `other_`, which was left on hold.
    Dialling,
    Talking,       ///< With `current_`, which may not be answered yet; in a conference, with `other_` too.
    Command,       ///< After a flash.
    Finished,      ///< Off hook, with no call to hear.
    Transferring,  ///< Off hook, until the result of flash 4.
  };
  enum class Input : std::uint8_t {
    OffHook,
    OnHook,
    Flash,
    Key,
    Timeout,
    Alerting,
    CurrentGone,
    OtherGone,
    OfferGone,
    Transferred,
    TransferFailed,
    HeldAgain,  ///< The peer has refused to let a call be resumed.
  };
  using Action = State (PotsPort::*)();

  void loop(bool closed) override { decoder_.loop(closed); }
  void off_hook() override { handle(Input::OffHook); }
  void on_hook() override { handle(Input::OnHook); }
  void flash() override { handle(Input::Flash); }
  void key(char key) override;

  static Action action_for(State state, Input input);
  void handle(Input input);
  void show();
  Sound sound() const;
  bool can_take_call() const;
  void report_call(const tr114::CallStatus& status);
  void report_error(Error error);

  // The table's cells.
  State stay() { return state_; }
  State start_dialling();
  State collect_key();
  State dial_keys();
  State pass_key();
  State answer();
  State resume_other();
  State hang_up();
  State rest();
  State give_up_other();
  State begin_command();
  State run_command();
  State go_on();
  State lose_current();
  State leave_conference();
  State keep_holding();
  State fall_silent();
  State acknowledge() { return finish(Sound::Ack); }
  State take_back();
  State recall_held();
  State drop_transfer();

  // Their parts.
  State dial(const std::string& number);
  State run_local(const tr114::ServiceRequest& request);
  State finish(Sound tone);
  State refuse_command();
  State reject_second();
  State release_and_switch();
  State hold_and_switch();
  State join();
  State transfer();
  void release(tr114::CallId& call);
  void refuse_offer();
  void wait(Duration time);
  void sound_refusal();

  PortId id_;
  tr114::UserAgent& agent_;
  PotsDriver& driver_;
  PotsPortConfig config_;
  Reports<PotsHandlers>& reports_;
  HookDecoder decoder_;
  Outputs outputs_;
  Timer timer_;
  Timer refusal_;  ///< While it runs, the congestion tone stands in for the call.

  State state_ = State::Idle;
  tr114::CallId current_;
  tr114::CallId other_;        ///< On hold, unless `conference_`.
  tr114::CallId offered_;      ///< Incoming, and not answered.
  tr114::CallId handed_held_;  ///< With `handed_active_`, while their transfer has no result.
  tr114::CallId handed_active_;
  tr114::CallId data_call_;  ///< A fax or modem has been heard in it.
  bool alerting_ = false;    ///< `offered_` may be made known to the user.
  bool conference_ = false;
  std::pair<tr114::CallId, tr114::CallId> connected_;  ///< To the channel.
  tr114::Identity caller_;
  std::vector<tr114::CallId> followed_;               ///< Calls whose end the application has yet to hear of.
  tr114::Hearing hearing_ = tr114::Hearing::Silence;  ///< Of `current_`.
  Sound dial_tone_ = Sound::Dial;
  Sound final_tone_ = Sound::Silence;
  std::string keys_;
  char key_ = 0;
};

}  // namespace gm::device
