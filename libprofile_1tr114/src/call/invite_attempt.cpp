#include "call/invite_attempt.hpp"

#include "call/call_end.hpp"
#include "call/identity.hpp"
#include "call/invite_size.hpp"
#include "call/offer_answer.hpp"

namespace gm::tr114 {
namespace {

// EarlyMedia knows the dialog whose To tag is null by this key, also before libsip has made that dialog.
constexpr EarlyMedia::Dialog null_tag_key = 0;

ProxyWatch::Pace probing_pace(const CallRules& rules, bool emergency) {
  if (emergency) return {rules.emergency_probe_interval, rules.emergency_probe_wait};
  return {rules.silence_check_interval, rules.recovery_wait};
}

Pem pem_of(const sip::MessageView& message) {
  for (const sip::Field& field : message.fields(sip::HeaderId::PEarlyMedia)) {
    if (const Pem pem = parse_pem(field.value); pem != Pem::None) return pem;
  }
  return Pem::None;
}

// Besides an 18x, these messages may carry P-Early-Media towards the caller (RFC 5009 8).
bool may_authorise_early_media(const sip::MessageView& message) {
  const bool success = message.status() / 100 == 2;
  return (message.method() == sip::Method::Update && (message.is_request() || success)) ||
         (message.method() == sip::Method::Prack && success);
}

}  // namespace

InviteAttempt::InviteAttempt(const CallEnvironment& env, std::unique_ptr<CallSession> session,
                             const DialRequest& request, Task on_deadline_changed)
    : env_(env),
      request_(request),
      session_(std::move(session)),
      early_media_(env.rules().early_rtp_watch, env.rules().play_unannounced_rtp),
      proxy_watch_(env, *session_, probing_pace(env.rules(), request.emergency),
                   std::move(on_deadline_changed)),
      sent_at_(env.now()),
      silent_since_(env.now()) {}

void InviteAttempt::enter(Stage stage) {
  stage_ = stage;
  if (stage == Stage::Calling) {
    sent_at_ = env_.now();
    early_since_.reset();
  } else if (stage >= Stage::Early && !early_since_) {
    early_since_ = env_.now();
  }
}

Result<> InviteAttempt::send(bool beside_another_call) {
  // If no port is left for video, the call goes on without it.
  const bool video =
      env_.plans.wants_video(request_.media) && session_->dialogs().open_video(request_.media.on_video);
  plan_ = env_.plans.plan(request_.codecs, video, session_->route(), true);
  auto invite = write_invite();
  if (!invite) return fail(invite.error());

  // The Call-ID is random, so that it gives away no address (NET-7).
  invite->call_id = env_.platform.random().token(24);
  // A call that a REFER asks for keeps the Session-ID which that names (RFC 7329 5.3).
  const auto given = request_.extras.headers.raw(sip::HeaderId::SessionId);
  session_->set_session_id(given && given->size() == SessionIdText::size
                               ? SessionIdText(*given)
                               : env_.session_ids.for_call_id(invite->call_id));
  if (request_.withholds_our_number) session_->note_number_withheld();

  if (auto shortened = shorten(*invite, beside_another_call); !shortened) return shortened;
  if (auto sent = session_->send_invite(std::move(*invite), request_.emergency); !sent) return sent;
  if (env_.rules().play_unannounced_rtp && plan_->srtp == sdp::SrtpPolicy::Off) {
    session_->dialogs().accept_unannounced_rtp(*plan_);
  }
  return {};
}

Result<sip::InviteOptions> InviteAttempt::write_invite() {
  invite_negotiator_.emplace(plan_, session_->dialogs().local(), env_.platform.random());
  invite_negotiator_->set_precondition_use(session_->uses_preconditions() ? sdp::PreconditionUse::Initiate
                                                                          : sdp::PreconditionUse::Ignore);
  auto offer = invite_negotiator_->create_offer();
  if (!offer) return fail(offer.error().to_error());
  return initial_invite(env_, request_, session_->route(), std::move(*offer));
}

// An INVITE that is too large for UDP leaves out what the tables make optional: first the SDP lines that
// repeat a default, and then Session-ID (NET-4).
Result<> InviteAttempt::shorten(sip::InviteOptions& invite, bool beside_another_call) {
  if (session_->route().flow.reliable() || env_.config.large_requests_over_tcp) return {};
  const auto measure = [&] {
    const std::size_t bytes = measure_invite(env_, session_->route(), invite, session_->options(true));
    oversize_ = bytes > env_.stack.options().udp_message_bytes;
    return oversize_;
  };
  if (!measure()) return {};

  plan_ = without_sdp_defaults(plan_);
  auto shorter = write_invite();
  if (!shorter) return fail(shorter.error());
  invite.offer = std::move(shorter->offer);
  if (!measure() || beside_another_call) return {};

  session_->set_session_id({});
  measure();
  return {};
}

InviteAttempt::Outcome InviteAttempt::on_session_event(const sip::SessionEvent& event) {
  using Kind = sip::SessionEvent::Kind;
  switch (event.kind) {
    case Kind::MessageReceived: on_message(event); break;
    case Kind::DialogCreated: add_dialog(event); break;
    case Kind::DialogEnded: remove_dialog(event.dialog); break;
    case Kind::Progress: on_progress(event); break;
    case Kind::Confirmed: return on_confirmed(event);
    case Kind::Rejected: return on_rejected(event);
    default: on_negotiation(event); break;
  }
  route_early_media();
  return Pending{};
}

void InviteAttempt::on_message(const sip::SessionEvent& event) {
  if (stage_ == Stage::Calling) enter(Stage::Trying);
  if (event.message->status() < 200 || event.message->method() != sip::Method::Invite) {
    proxy_watch_.on_message(*event.message);
  }
  if (session_->dialogs().find(event.dialog) && may_authorise_early_media(*event.message)) {
    tell_early_media(event, false);
  }
}

void InviteAttempt::on_progress(const sip::SessionEvent& event) {
  const bool ringing = event.status == 180;
  enter(std::max(stage_, ringing ? Stage::Alerting : Stage::Early));
  // A response without a To tag and without SDP makes no dialog, and can still ring.
  if (!event.dialog || session_->dialogs().find(event.dialog)) tell_early_media(event, ringing);
}

// A first answer counts for early media only when the Progress event of its message follows, together with
// that message's P-Early-Media.
void InviteAttempt::on_negotiation(const sip::SessionEvent& event) {
  const bool is_early_answer = event.kind == sip::SessionEvent::Kind::AnswerReceived && event.message &&
                               event.message->method() == sip::Method::Invite &&
                               event.message->status() < 200;
  // After a 421, an UPDATE confirms our resources once the PRACK is through (Amendment 3, 5.1.3.1).
  if (is_early_answer && session_->uses_preconditions()) {
    (void)env_.sessions.change(event.dialog, {.method = sip::Method::Update});
  }
  if (const auto step = negotiate(env_, *session_, event); !step) {
    // The dialog loses its media, but may go on ringing. Only if it answers so does the call end.
    unusable_answer_ = step.error();
    session_->dialogs().add(event.dialog, *invite_negotiator_, request_.media.voice_band_data);
  }
  if (const CallDialog* dialog = session_->dialogs().find(event.dialog)) tell_early_media_of_sdp(*dialog);
}

InviteAttempt::Outcome InviteAttempt::on_confirmed(const sip::SessionEvent& event) {
  const CallDialog* dialog = session_->dialogs().find(event.dialog);
  if (!dialog || !dialog->negotiator.established()) {
    return Failed{{.cause = EndCause::IncompatibleMedia,
                   .detail = unusable_answer_ ? unusable_answer_->cause : "the answer has no audio"}};
  }
  Identity connected;
  if (event.message && env_.rules().connected_identity) {
    connected = connected_identity(*event.message, env_.config.network.country_code);
  }
  if (event.message && session_->session_id().empty()) {
    session_->set_session_id(env_.session_ids.for_message(*event.message));
  }
  session_->confirm(event.dialog);
  return Answered{std::move(session_), std::move(connected)};
}

InviteAttempt::Outcome InviteAttempt::on_rejected(const sip::SessionEvent& event) {
  using Cause = FailedInvite::Cause;
  // A final response ends every early dialog (1TR114 7.2.1).
  while (!dialogs_.empty()) remove_dialog(dialogs_.back());
  early_media_.on_terminated(null_tag_key, env_.now());
  route_early_media();

  if (const sip::MessageView* response = event.message) {
    if (resend_amended(*response)) return Pending{};
    return Rejected{Cause::Response, end_for_response(*response, env_.gate, env_.rules()), response};
  }
  if (!event.error || event.error->code == Errc::Timeout) {
    return Rejected{Cause::Silence, {.cause = EndCause::Timeout, .detail = "the network did not answer"}};
  }
  return Rejected{event.error->code == Errc::TooBig ? Cause::NotSent : Cause::FlowFailed,
                  end_for_error(*event.error)};
}

// A 421 that asks for preconditions (CALL-7) and a 488 that shows codecs which we have (CALL-10) are each met
// by one new INVITE in the same session.
bool InviteAttempt::resend_amended(const sip::MessageView& response) {
  if (demands_preconditions(response) && env_.config.profile.features.preconditions) {
    if (session_->uses_preconditions()) return false;
    session_->use_preconditions();
  } else {
    if (response.status() != 488 || std::exchange(codecs_narrowed_, true)) return false;
    const Limits& limits = env_.config.limits;
    const auto theirs = sdp::parse(sip::session_description(response, limits), limits);
    auto narrowed = theirs ? sdp::narrowed_to(*plan_, *theirs) : std::nullopt;
    if (!narrowed) return false;
    plan_ = std::make_shared<const sdp::Capabilities>(std::move(*narrowed));
  }
  auto invite = write_invite();
  if (!invite || !env_.sessions.retry(session_->id(), std::move(*invite))) return false;
  enter(Stage::Calling);
  return true;
}

void InviteAttempt::on_rtp(rtp::ForkId fork, bool arrives) {
  early_media_.on_rtp(fork == unannounced_fork ? std::nullopt : std::optional(key_of(dialog_of(fork))),
                      arrives);
  route_early_media();
}

InviteAttempt::Outcome InviteAttempt::on_time(TimePoint now, bool believe_unanswered_probes) {
  using Cause = FailedInvite::Cause;
  early_media_.on_watch_end(now);
  route_early_media();

  const CallEnd dead{.cause = EndCause::Unreachable, .detail = "the way to the proxy has failed"};
  switch (proxy_watch_.finding()) {
    case ProxyWatch::Finding::Alive: break;
    case ProxyWatch::Finding::FlowFailed: return Rejected{Cause::FlowFailed, dead};
    case ProxyWatch::Finding::ProbesUnanswered:
      if (believe_unanswered_probes) return Rejected{Cause::ProbesUnanswered, dead};
      proxy_watch_.resume();
      break;
  }
  return Pending{};
}

TimePoint InviteAttempt::deadline() const {
  if (proxy_watch_.finding() != ProxyWatch::Finding::Alive) return env_.now();
  return std::min(early_media_.watch_end().value_or(never),
                  silence_ends() > env_.now() ? silence_ends() : never);
}

// The caller of an emergency number would take silence for a dead line, so it gives way to the ringing tone.
TimePoint InviteAttempt::silence_ends() const {
  return request_.emergency && silent_since_ != never ? silent_since_ + env_.rules().rtp_stopped_after
                                                      : never;
}

Hearing InviteAttempt::hearing() const {
  return env_.now() >= silence_ends() ? Hearing::RingingTone : early_media_.decision().hearing;
}

void InviteAttempt::add_dialog(const sip::SessionEvent& event) {
  session_->dialogs().add(event.dialog, *invite_negotiator_, request_.media.voice_band_data);
  dialogs_.push_back(event.dialog);
  if (event.message && event.message->to().tag.empty()) dialog_without_tag_ = event.dialog;
}

void InviteAttempt::remove_dialog(sip::DialogId dialog) {
  early_media_.on_terminated(key_of(dialog), env_.now());
  session_->dialogs().remove(dialog);
  std::erase(dialogs_, dialog);
}

void InviteAttempt::tell_early_media(const sip::SessionEvent& event, bool ringing) {
  const CallDialog* dialog = session_->dialogs().find(event.dialog);
  early_media_.on_signal(key_of(event.dialog),
                         {pem_of(*event.message), dialog && dialog->has_media(), ringing}, env_.now());
  if (dialog) tell_early_media_of_sdp(*dialog);
}

void InviteAttempt::tell_early_media_of_sdp(const CallDialog& dialog) {
  early_media_.on_rtp(key_of(dialog.id), dialog.rtp_arrives());
  if (!env_.rules().forward_early_media_by_sdp) return;
  const sdp::Stream* audio = dialog.negotiator.audio();
  early_media_.authorise_by_sdp(key_of(dialog.id), audio && (audio->direction == sdp::Direction::SendRecv ||
                                                             audio->direction == sdp::Direction::SendOnly));
}

void InviteAttempt::route_early_media() {
  const EarlyMedia::Decision decision = early_media_.decision();
  const auto fork = [this](std::optional<EarlyMedia::Dialog> key) {
    const CallDialog* dialog = dialog_with(key);
    return dialog && dialog->has_media() ? fork_of(dialog->id) : rtp::ForkId{};
  };
  CallDialogs& dialogs = session_->dialogs();
  dialogs.route({.play = decision.listen_to_unannounced ? unannounced_fork : fork(decision.listen_to),
                 .send = fork(decision.speak_to)});
  silent_since_ = decision.hearing == Hearing::Silence ? std::min(silent_since_, env_.now()) : never;
  proxy_watch_.set_rtp_arrives(dialogs.rtp_arrives());
}

const CallDialog* InviteAttempt::controlling_dialog() const {
  return dialog_with(early_media_.controller());
}

EarlyMedia::Dialog InviteAttempt::key_of(sip::DialogId dialog) const {
  return dialog == dialog_without_tag_ ? null_tag_key : dialog.value;
}

const CallDialog* InviteAttempt::dialog_with(std::optional<EarlyMedia::Dialog> key) const {
  if (!key) return nullptr;
  return session().dialogs().find(*key == null_tag_key ? dialog_without_tag_ : sip::DialogId{*key});
}

}  // namespace gm::tr114
