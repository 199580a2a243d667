// A telephone's states, for analogue and application ports: on hook, ringing, dialling, talking, and after
// the flash key. One table says what each input does in each state, and all that the user perceives follows
// from the state, so no action can forget a part of it.
#pragma once

#include <string>

#include "handset/handset_calls.hpp"

namespace gm::device {

/// What is done with key tones in the microphone.
enum class KeyTones : std::uint8_t { Unheard, Collected, PassedOn };

/// The party that the bell or the call-waiting tone is for.
struct Caller {
  tr114::Identity identity{};
  std::string country_code{};  ///< That of the line which it calls.
  Cadence cadence = Cadence::Standard;
};

struct HandsetPicture {
  bool idle = true;
  bool ringing = false;
  Sound sound = Sound::Silence;
  KeyTones keys = KeyTones::Unheard;
  Caller caller{};
};

class HandsetOutput {
 public:
  /// It may be the same as the last one.
  virtual void show(const HandsetPicture& picture) = 0;
  /// A digit is on its way, so the wait for it must not end yet. A rotary dial takes up to a second.
  virtual bool is_keying() const { return false; }

 protected:
  ~HandsetOutput() = default;
};

struct HandsetConfig {
  rtp::ChannelId channel{};
  tr114::MediaOptions media{};
  PotsTiming timing{};
  bool call_waiting = true;
  bool hangs_up_by_itself = false;  ///< After PotsTiming::final_tone.
};

class Handset {
 public:
  Handset(const PortContext& context, HandsetConfig config, HandsetOutput& output);

  /// @name The user
  /// @{
  void off_hook() { handle(Input::OffHook); }
  void on_hook() { handle(Input::OnHook); }
  void flash() { handle(Input::Flash); }
  void key(char key);
  /// @}

  /// @name A user with menus, who gets an error where a telephone gets a tone
  /// @{
  Result<> dial(std::string_view keys);
  /// Lifts the receiver first, without answering, if there is no call to hear.
  void press(std::string_view keys);
  Result<> answer();
  Result<> reject();
  Result<> hold();
  Result<> run(CallCommand command);
  /// @}

  void on_event(PortCallId call, const CallEvent& event);
  void on_lines_changed();
  /// Leaves every call, and falls silent.
  void shut_down();

 private:
  enum class State : std::uint8_t {
    Idle,
    Ringing,    ///< For the call on offer.
    Recalling,  ///< Ringing for a call that was left on hold.
    Dialling,
    Talking,       ///< The current call may not be answered yet.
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
    HeldAgain,  ///< The far end has refused to let a call be resumed.
  };
  using Action = State (Handset::*)();

  static Action action_for(State state, Input input);
  void handle(Input input) { enter((this->*action_for(state_, input))()); }
  void enter(State state);
  void on_offer(PortCallId call, const CallOffer& offer);
  void on_status(PortCallId call, const tr114::CallStatus& status);

  // The table's cells.
  State stay() { return state_; }
  State start_dialling();
  State collect_key();
  State dial_keys();
  State pass_key();
  State take_call();
  State resume_other();
  State hang_up();
  State rest();
  State give_up_other();
  State begin_command();
  State run_keyed_command();
  State go_on();
  State lose_current();
  State keep_holding();
  State end_final_tone();
  State acknowledge() { return finish(Sound::Ack); }
  State take_back();
  State recall_held();
  State drop_transfer();

  Result<State> make_call(std::string_view keys);
  State after_command(CallCommand command, const Result<>& outcome);
  State refuse_command();
  State finish(Sound tone);
  void wait(Duration time);
  void report_if_limited(const Error& error);
  bool is_on_hook() const;
  Sound first_dial_tone() const;
  Sound sound() const;
  Caller caller() const;
  void show();

  PortContext context_;
  HandsetConfig config_;
  HandsetOutput& output_;
  HandsetCalls calls_;
  Timer timer_;
  Timer refusal_;  ///< While it runs, the congestion tone stands in for the call.
  State state_ = State::Idle;
  std::string keys_;
  char key_ = 0;
  Sound tone_ = Sound::Silence;         ///< The dial tone while Dialling, and the last tone when Finished.
  Sound end_tone_ = Sound::Congestion;  ///< Of the current call, once it has ended.
  PortCallId data_call_;                ///< A fax or modem has been heard in it.
  Caller offered_by_;
  bool shown_ringing_ = false;
  Sound shown_sound_ = Sound::Silence;
};

}  // namespace gm::device
