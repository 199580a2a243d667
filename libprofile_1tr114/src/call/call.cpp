#include "call/call.hpp"

#include <fmt/format.h>

#include "call/call_end.hpp"
#include "call/contents.hpp"
#include "call/identity.hpp"

namespace gm::tr114 {

Call::Call(const CallEnvironment& env, AudioRouter& router, const FinishedHandler& on_finished, CallId id,
           LineId line)
    : env_(env),
      router_(router),
      on_finished_(on_finished),
      id_(id),
      line_(line),
      timer_(env.platform.loop()) {}

// This is the only place where the phase changes.
template <class Next>
void Call::enter(Next next) {
  phase_.emplace<Next>(std::move(next));
  if (const Log& log = env_.platform.log(); log.enabled(LogLevel::Debug)) {
    constexpr std::array names = {"ending", "outgoing", "incoming", "established"};
    log.write(LogLevel::Debug, "call", fmt::format("call {} is {}", id_.value, names.at(phase_.index())));
  }
}

void Call::act_on(SetupOutcome outcome) {
  std::visit(Overloaded{[this](Pending) { report_and_wait(); },
                        [this](Answered& answered) {
                          remote_ = std::move(answered.remote);
                          enter(EstablishedCall(env_, std::move(answered.session), outgoing_, emergency_));
                          // The line may have moved while the INVITE was pending, and the call can follow it
                          // now.
                          network_changed_in_setup_ ? on_network_changed() : report_and_wait();
                        },
                        [this](Failed& failed) { end(std::move(failed.end)); }},
             outcome);
}

void Call::act_on(EstablishedCall::Outcome outcome) {
  outcome ? end(std::move(*outcome)) : report_and_wait();
}

// Brings the channel, the application and the timer up to date with the phase.
void Call::report_and_wait() {
  if (const auto* outgoing = std::get_if<Outgoing>(&phase_)) {
    line_ = (*outgoing)->line();
    emergency_ = (*outgoing)->is_emergency();
  }
  const rtp::SessionId media = session() ? session()->dialogs().media_session() : rtp::SessionId{};
  if (std::exchange(media_session_, media) != media) router_.replace(id_, as_party());

  const CallView now = view();
  if (reporter_.take_status_change(now, emergency_)) env_.events.push(status());
  if (reporter_.take_hearing_change(now.hearing)) env_.events.push(HearingEvent{id_, now.hearing});
  wait();
}

void Call::wait() {
  const TimePoint deadline =
      std::visit(Overloaded{[](const Ending&) { return never; },
                            [](const EstablishedCall& call) { return call.deadline(); },
                            [](const auto& invite) { return invite->deadline(); }},
                 phase_);
  timer_.set(deadline, [this] { on_time(); });
}

Result<> Call::dial(std::unique_ptr<OutgoingInvite> invite) {
  if (auto started = invite->start([this] { wait(); }); !started) return started;
  outgoing_ = true;
  enter(std::move(invite));
  report_and_wait();
  return {};
}

void Call::receive(std::unique_ptr<IncomingInvite> invite) {
  remote_ = invite->caller();
  enter(std::move(invite));
  report_and_wait();
}

template <class Action>
Result<> Call::ask_incoming(const Action& action) {
  const auto* incoming = std::get_if<Incoming>(&phase_);
  if (!incoming) return fail(Errc::InvalidState, "this is no incoming call that waits for its answer");
  Result<SetupOutcome> outcome = action(**incoming);
  if (!outcome) return fail(outcome.error());
  act_on(std::move(*outcome));
  return {};
}

Result<> Call::ring(const RingOptions& options) {
  return ask_incoming([&](IncomingInvite& invite) { return invite.ring(options); });
}

Result<> Call::answer(const AnswerOptions& options) {
  return ask_incoming([&](IncomingInvite& invite) { return invite.answer(options); });
}

Result<> Call::reject(const RejectOptions& options) {
  return ask_incoming([&](IncomingInvite& invite) { return invite.reject(options); });
}

Result<> Call::forward(std::string_view number) {
  return ask_incoming([&](IncomingInvite& invite) { return invite.forward(number); });
}

Result<> Call::claim() {
  return ask_incoming([](IncomingInvite& invite) -> Result<SetupOutcome> {
    invite.claim();
    return Pending{};
  });
}

Result<> Call::decline(const RejectOptions& options) {
  return ask_incoming([&](IncomingInvite& invite) { return invite.decline(options); });
}

void Call::on_listeners_notified() {
  if (const auto* incoming = std::get_if<Incoming>(&phase_)) act_on((*incoming)->on_listeners_notified());
}

template <class Action>
Result<> Call::ask_established(const Action& action) {
  auto* call = std::get_if<EstablishedCall>(&phase_);
  if (!call) return fail(Errc::InvalidState, "the call has not been answered");
  Result<> done = action(*call);
  report_and_wait();
  return done;
}

Result<> Call::set_held(bool held) {
  return ask_established([&](EstablishedCall& call) { return call.set_held(held); });
}

Result<> Call::change_media(const MediaOptions& options) {
  return ask_established([&](EstablishedCall& call) { return call.change_media(options, remote_.number); });
}

Result<> Call::set_packet_time(std::chrono::milliseconds time) {
  return ask_established([&](EstablishedCall& call) { return call.set_packet_time(time); });
}

Result<> Call::send_info(const Body& body) {
  return ask_established([&](EstablishedCall& call) { return call.send_info(body); });
}

void Call::continue_on(Answered replacement) {
  const bool held = state() == CallState::Held;
  outgoing_ = false;
  remote_ = std::move(replacement.remote);
  from_was_changed_ = false;
  reporter_.note_new_identity();
  EstablishedCall next(env_, std::move(replacement.session), outgoing_, emergency_);
  (void)next.set_held(held);
  enter(std::move(next));
  report_and_wait();
}

Result<> Call::hang_up(const HangUpOptions& options) {
  sip::Extras extras;
  if (auto added = add_q850_cause(extras, env_.gate, options.q850_cause); !added) return added;
  CallEnd outcome{.cause = EndCause::LocalHangUp, .detail = "we hung up", .q850_cause = options.q850_cause};
  const auto* incoming = std::get_if<Incoming>(&phase_);
  if (incoming && (*incoming)->refuse({486, extras})) outcome.status = 486;
  end(std::move(outcome), std::move(extras));
  return {};
}

void Call::end(CallEnd end, sip::Extras extras) {
  if (has_ended()) return;
  const bool user_is_listening = end.cause != EndCause::LocalHangUp && !awaits_our_answer();
  end.tone = user_is_listening ? failure_tone(end.status, end.q850_cause) : Hearing::Silence;
  if (established()) {
    if (const auto figures = statistics()) end.statistics = *figures;
  }
  if (reporter_.take_hearing_change(end.tone)) env_.events.push(HearingEvent{id_, end.tone});
  CallStatus last = status();
  last.state = CallState::Ended;
  last.alerting = last.held_by_peer = false;
  last.end = std::move(end);
  env_.events.push(std::move(last));

  std::unique_ptr<CallSession> session = release_session();
  const bool awaits_last_response = session && session->end(std::move(extras));
  enter(Ending{awaits_last_response ? std::move(session) : nullptr});
  media_session_ = {};
  router_.disconnect(id_);
  wait();
  if (!awaits_last_response) on_finished_(id_);
}

void Call::on_session_event(const sip::SessionEvent& event) {
  using Kind = sip::SessionEvent::Kind;
  if (event.kind == Kind::Ended) return on_session_ended(event);
  if (event.kind == Kind::RequestReceived) return on_request(event);
  if (event.kind == Kind::MessageReceived) on_message(*event.message);
  std::visit(Overloaded{[](Ending&) {}, [&](EstablishedCall& call) { act_on(call.on_session_event(event)); },
                        [&](auto& invite) { act_on(invite->on_session_event(event)); }},
             phase_);
}

// A re-INVITE or UPDATE with another From says that the call now has another party (RFC 4916; SVC-8).
void Call::on_message(const sip::MessageView& message) {
  const bool may_rename = message.method() == sip::Method::Update || message.method() == sip::Method::Invite;
  if (!env_.config.profile.features.from_change || !established() || !message.is_request() || !may_rename)
    return;
  const sip::Dialog* dialog = env_.sessions.dialog(session()->confirmed_dialog());
  if (!dialog) return;
  // While From is the one with which the dialog began, the identity from P-Asserted-Identity must stand.
  const bool is_first_name = message.from().uri.text == dialog->remote_uri();
  if (!std::exchange(from_was_changed_, !is_first_name) && is_first_name) return;
  const Identity named = calling_identity(message, env_.config.network.country_code);
  if (std::exchange(remote_, named) != named) reporter_.note_new_identity();
}

// libsip answers whatever is left unanswered here.
void Call::on_request(const sip::SessionEvent& event) {
  const sip::MessageView& request = *event.message;
  const bool is_info = request.method() == sip::Method::Info && !request.body().empty();
  if (is_info || request.method() == sip::Method::Message) (void)event.transaction->reply(200);
  if (!is_info || has_ended()) return;
  if (const auto key = key_in_info(request, env_.config.limits)) report_key({id_, *key, /*by_info=*/true});
}

void Call::on_session_ended(const sip::SessionEvent& event) {
  if (has_ended()) {
    enter(Ending{});
    return on_finished_(id_);
  }
  // A request in the dialog has timed out, and the line may want to find out whether its proxy is alive.
  if (event.cause == sip::EndCause::DialogLost && event.status == 408 && !event.message) {
    env_.lines.note_timeout(session()->route(), sip::Method::Update);
  }
  end(end_for_session(event));
}

void Call::on_media_event(const rtp::SessionEvent& event) {
  const auto on_statistics = [this](const rtp::StatisticsReport& report) {
    const CallDialog* dialog = view().dialog;
    if (!dialog || report.fork != fork_of(dialog->id)) return;
    env_.events.push(StatisticsEvent{id_, report.stream, report.statistics});
  };
  const auto on_data_tone = [this](const rtp::DataToneDetected&) {
    if (auto* call = std::get_if<EstablishedCall>(&phase_)) call->on_fax_or_modem_tone(remote_.number);
  };
  const auto on_foreign_source = [this](const rtp::ForeignSource& foreign) {
    env_.platform.log().write(LogLevel::Info, "call",
                              "RTP from " + foreign.source.to_string() + " was not negotiated: dropped");
  };
  std::visit(Overloaded{[this](const rtp::RtpStarted& started) { on_rtp(started.fork, true); },
                        [this](const rtp::RtpStopped& stopped) { on_rtp(stopped.fork, false); },
                        [this](const rtp::DigitReceived& digit) { report_key({id_, digit.key}); },
                        [this](const rtp::TelephoneEventReceived& signal) {
                          env_.events.push(MediaEvent{id_, MediaChange::TelephoneEvent, signal.code});
                        },
                        [this](const rtp::VoiceBandDataChanged& data) {
                          env_.events.push(MediaEvent{
                              id_, data.on ? MediaChange::VoiceBandDataOn : MediaChange::VoiceBandDataOff});
                        },
                        on_statistics, on_data_tone, on_foreign_source, [](const auto&) {}},
             event);
}

void Call::on_rtp(rtp::ForkId fork, bool arrives) {
  if (const auto* outgoing = std::get_if<Outgoing>(&phase_)) (*outgoing)->on_rtp(fork, arrives);
  if (auto* call = std::get_if<EstablishedCall>(&phase_)) call->on_rtp_changed();
  report_and_wait();
}

void Call::report_key(DigitEvent key) {
  if (keys_.is_new_press(key, env_.now())) env_.events.push(key);
}

void Call::on_registration(const RegistrationEvent& event) {
  if (const auto* outgoing = std::get_if<Outgoing>(&phase_)) act_on((*outgoing)->on_registration(event));
}

void Call::on_network_changed() {
  network_changed_in_setup_ = !established();
  std::visit(Overloaded{[](Ending&) {}, [this](EstablishedCall& call) { act_on(call.on_network_changed()); },
                        [this](auto& invite) { act_on(invite->on_network_changed()); }},
             phase_);
}

void Call::on_time() {
  const TimePoint now = env_.now();
  std::visit(Overloaded{[](Ending&) {}, [&](EstablishedCall& call) { act_on(call.on_time(now)); },
                        [&](auto& invite) { act_on(invite->on_time(now)); }},
             phase_);
}

CallView Call::view() const {
  return std::visit(Overloaded{[](const Ending&) { return CallView{}; },
                               [](const EstablishedCall& call) { return call.view(); },
                               [](const auto& invite) { return invite->view(); }},
                    phase_);
}

CallStatus Call::status() const {
  CallStatus status{
      .call = id_, .line = line_, .outgoing = outgoing_, .emergency = emergency_, .remote = remote_};
  describe_view(view(), status);
  return status;
}

Result<rtp::Statistics> Call::statistics() const {
  const CallDialog* dialog = view().dialog;
  if (!dialog) return fail(Errc::InvalidState, "the call has no media yet");
  return session()->dialogs().statistics(dialog->id);
}

const CallSession* Call::session() const {
  return std::visit(
      Overloaded{[](const Ending& ending) -> const CallSession* { return ending.session.get(); },
                 [](const EstablishedCall& call) { return call.session(); },
                 [](const auto& invite) { return invite->session(); }},
      phase_);
}

std::unique_ptr<CallSession> Call::release_session() {
  return std::visit(Overloaded{[](Ending& ending) { return std::move(ending.session); },
                               [](EstablishedCall& call) { return call.release_session(); },
                               [](auto& invite) { return invite->release_session(); }},
                    phase_);
}

}  // namespace gm::tr114
