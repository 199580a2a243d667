// One call as the application knows it. It passes each input to its phase, acts on the outcome, and reports.
//
//     Outgoing --+
//                +--> EstablishedCall --> Ending
//     Incoming --+
#pragma once

#include "call/audio_router.hpp"
#include "call/established_call.hpp"
#include "call/incoming_invite.hpp"
#include "call/outgoing_invite.hpp"
#include "call/received_keys.hpp"
#include "call/status_reporter.hpp"

namespace gm::tr114 {

class Call {
 public:
  // It is told when the call has nothing more to do, and must not destroy the call at once.
  using FinishedHandler = std::function<void(CallId)>;

  // All that is passed by reference must outlive the call.
  Call(const CallEnvironment& env, AudioRouter& router, const FinishedHandler& on_finished, CallId id,
       LineId line);

  // One of these two starts the call. After an error nothing has been sent or reported.
  Result<> dial(std::unique_ptr<OutgoingInvite> invite);
  void receive(std::unique_ptr<IncomingInvite> invite);

  // For an incoming call that waits for its answer.
  Result<> ring(const RingOptions& options);
  Result<> answer(const AnswerOptions& options);
  Result<> reject(const RejectOptions& options);
  Result<> forward(std::string_view number);
  Result<> claim();
  Result<> decline(const RejectOptions& options);
  void on_listeners_notified();

  // For an answered call.
  Result<> set_held(bool held);
  Result<> change_media(const MediaOptions& options);
  Result<> set_packet_time(std::chrono::milliseconds time);
  Result<> send_info(const Body& body);
  // The call goes on with another party, and keeps its id, its channel and its hold. The old session gets
  // BYE.
  void continue_on(Answered replacement);

  Result<> hang_up(const HangUpOptions& options);
  // Ends the call for the application, and tells the peer by CANCEL, BYE or a refusal, whichever is due.
  void end(CallEnd end, sip::Extras extras = {});

  void on_session_event(const sip::SessionEvent& event);
  void on_media_event(const rtp::SessionEvent& event);
  void on_registration(const RegistrationEvent& event);
  void on_network_changed();

  CallId id() const { return id_; }
  LineId line() const { return line_; }
  CallState state() const { return view().state; }
  CallStatus status() const;
  const Identity& remote() const { return remote_; }
  bool is_outgoing() const { return outgoing_; }
  bool is_emergency() const { return emergency_; }
  bool awaits_our_answer() const { return std::holds_alternative<Incoming>(phase_); }
  bool has_ended() const { return std::holds_alternative<Ending>(phase_); }
  // Null unless the call is answered.
  const EstablishedCall* established() const { return std::get_if<EstablishedCall>(&phase_); }
  // Null while a dialled call has no INVITE out, and once the signalling is finished.
  const CallSession* session() const;
  AudioRouter::Party as_party() const { return {id_, media_session_}; }
  Result<rtp::Statistics> statistics() const;

 private:
  // The two phases before the answer are large and short-lived, so they are on the heap.
  using Outgoing = std::unique_ptr<OutgoingInvite>;
  using Incoming = std::unique_ptr<IncomingInvite>;
  // The application has been told of the end. The answer to our BYE may still bring the charges.
  struct Ending {
    std::unique_ptr<CallSession> session;
  };
  // Until dial() or receive(), a call is an Ending without a session, which does nothing.
  using Phase = std::variant<Ending, Outgoing, Incoming, EstablishedCall>;

  template <class Next>
  void enter(Next next);
  template <class Action>
  Result<> ask_incoming(const Action& action);
  template <class Action>
  Result<> ask_established(const Action& action);
  void act_on(SetupOutcome outcome);
  void act_on(EstablishedCall::Outcome outcome);
  void report_and_wait();
  void wait();
  void on_time();
  void on_message(const sip::MessageView& message);
  void on_request(const sip::SessionEvent& event);
  void on_session_ended(const sip::SessionEvent& event);
  void on_rtp(rtp::ForkId fork, bool arrives);
  void report_key(DigitEvent key);
  CallView view() const;
  std::unique_ptr<CallSession> release_session();

  const CallEnvironment& env_;
  AudioRouter& router_;
  const FinishedHandler& on_finished_;
  const CallId id_;
  LineId line_;
  Identity remote_;
  rtp::SessionId media_session_;  // As the router knows it.
  StatusReporter reporter_;
  ReceivedKeys keys_;
  bool outgoing_ = false;
  bool emergency_ = false;
  bool network_changed_in_setup_ = false;
  bool from_was_changed_ = false;  // The peer's last From was not the one with which the dialog began.
  DeadlineTimer timer_;
  Phase phase_;
};

}  // namespace gm::tr114
