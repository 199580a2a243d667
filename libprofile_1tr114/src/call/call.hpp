// One call: its dialogs with their offers and answers, its media, and what the application is told.
// Until the answer an OutgoingSetup or an IncomingSetup drives it, and is then freed.
#pragma once

#include "call/call_media.hpp"
#include "call/calls.hpp"

namespace gm::tr114 {

class IncomingSetup;

// One dialog of a call.
struct Leg {
  sip::DialogId dialog;
  sdp::Negotiator negotiator;
  bool voice_band_data = false;  // Its port is a fax or modem.
  bool in_engine = false;        // The engine has a fork for it.
  bool rtp_flowing = false;
};

class Setup {
 public:
  virtual ~Setup() = default;
  // Sees each event of the session first. The result says that the call need not look at it.
  virtual bool on_event(const sip::SessionEvent& event) = 0;
  // An exchange on that leg is complete, and the engine has its result.
  virtual void on_negotiated(Leg& leg) = 0;
  // That leg's answer cannot be used.
  virtual void on_unusable(Leg& leg, const Error& error) = 0;
  virtual void on_rtp(rtp::ForkId /*fork*/, bool /*flowing*/) {}
  virtual void on_registration(const RegistrationEvent& /*event*/) {}
  // The result says that the call will start again from another address.
  virtual bool on_address_lost() { return false; }
  virtual IncomingSetup* incoming() { return nullptr; }
  // The call has been answered or has ended: nothing of the setup may run again.
  virtual void stop() = 0;
};

class Call {
 public:
  Call(Calls& owner, CallId call_id, LineId line_id, bool is_outgoing);

  // For the application.

  CallStatus status() const;
  Result<> hang_up(const HangUpOptions& options);
  Result<> set_held(bool held);
  Result<> change_media(const MediaOptions& options);
  Result<> set_packet_time(std::chrono::milliseconds time);
  Result<> send_info(const Body& body);
  Result<rtp::Statistics> statistics() const;
  IncomingSetup* incoming() const { return setup_ ? setup_->incoming() : nullptr; }

  // For the agent.

  void on_session_event(const sip::SessionEvent& event);
  void on_registration(const RegistrationEvent& event);
  void on_address_lost();
  // The audio that its port can do, for a call that takes its place.
  MediaOptions media_options() const;
  // Ends the call for the application, and has the session say so in the way that is due.
  void end(CallEnd end, const sip::Extras& extras = {});

  // For the setup.

  void begin(std::unique_ptr<Setup> setup) { setup_ = std::move(setup); }
  Result<> open_media();
  // The plan with what is special to this call.
  MediaPlan fitted(MediaPlan plan) const;
  const Leg* find_leg(sip::DialogId dialog) const;
  Leg* find_leg(sip::DialogId dialog) { return const_cast<Leg*>(std::as_const(*this).find_leg(dialog)); }
  Leg& add_leg(sip::DialogId dialog, sdp::Negotiator negotiator, bool voice_band_data);
  void remove_leg(sip::DialogId dialog);
  // Gives the engine what the leg has agreed.
  Result<> apply(Leg& leg);
  // The call is answered on that leg. The others are dropped, and so is the setup.
  void establish(sip::DialogId dialog);
  void hear(Hearing hearing);
  // Tells the application of the status, if it differs from the last that it was told.
  void publish();

  bool answered() const { return state == CallState::Active || state == CallState::Held; }
  bool ended() const { return state == CallState::Ended; }

  Calls& calls;
  const CallId id;
  LineId line;
  LineRoutePtr route;  // Null while an outgoing call waits for one.
  sip::SessionId session;
  sip::DialogId current;  // The dialog that is heard, or that was answered.
  SessionIdText session_id;
  Identity remote;
  CallMedia media;
  CallState state;
  const bool outgoing;
  bool emergency = false;
  bool withholds_number = false;  // Our INVITE or our answer asked for privacy.
  bool alerting = false;
  bool uses_preconditions = false;
  bool terse_sdp = false;  // NET-4

 private:
  // What decides whether the application hears of a new status.
  struct Summary {
    const sdp::Codec* audio = nullptr;
    const sdp::Codec* video = nullptr;
    CallState state = CallState::Ended;
    bool alerting = false;
    bool held_by_peer = false;
    bool emergency = false;
    friend bool operator==(const Summary&, const Summary&) = default;
  };

  const Leg* current_leg() const { return find_leg(current); }
  void describe(CallStatus& status) const;
  // The result is the event in the queue.
  CallStatus& report_status() const;
  void drop_setup();
  void on_message(const sip::SessionEvent& event);
  void on_request(const sip::SessionEvent& event);
  void report_charges(const Body& body) const;
  void on_ended(const sip::SessionEvent& event);

  // negotiation.cpp
  Result<> offer_plan(MediaPlan plan, bool voice_band_data);
  void take_answer(Leg& leg, std::string_view answer);
  void answer_offer(Leg& leg, std::string_view offer);
  void make_offer(Leg& leg, sip::OfferReason reason);
  void on_negotiated(Leg& leg);
  void on_unusable(Leg& leg, const Error& error);
  void on_change_failed();

  // media_events.cpp
  void on_media_event(const rtp::SessionEvent& event);
  void on_rtp(rtp::ForkId fork, bool flowing);
  void on_data_tone();
  void route_answered();
  void watch_rtp();
  void on_rtp_missing();

  std::unique_ptr<Setup> setup_;
  std::vector<Leg> legs_;
  MediaPlan plan_before_change_;
  Timer rtp_timer_;
  Summary published_;
  Port contact_port_;                     // Ours, as the peer knows it.
  std::uint8_t packet_milliseconds_ = 0;  // Zero leaves it to the plan.
  Hearing hearing_ = Hearing::Silence;
  bool hold_described_ = false;  // Our latest description put the call on hold,
  bool hold_agreed_ = false;     // and so did that of the latest complete exchange.
  bool voice_band_data_before_change_ = false;
  bool rtp_reported_missing_ = false;
};

// Why a call ends that could not be signalled for this reason.
CallEnd end_for(const Error& error);

}  // namespace gm::tr114
