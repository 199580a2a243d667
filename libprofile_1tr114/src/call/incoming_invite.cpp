#include "call/incoming_invite.hpp"

#include <algorithm>

#include "call/call_end.hpp"
#include "call/contents.hpp"
#include "call/offer_answer.hpp"

namespace gm::tr114 {
namespace {

// What stands in the way of a call before its codecs are looked at.
std::optional<InviteRefusal> open_session(const CallEnvironment& env, CallSession& session,
                                          const ReceivedInvite& invite, rtp::SessionId replaced_media) {
  if (invite.preconditions != sdp::PreconditionUse::Ignore) {
    session.use_preconditions();
    // Preconditions need reliable provisional responses (RFC 3312 11).
    if (invite.reliability == ReceivedInvite::Reliability::Unsupported) {
      if (!env.gate.may_send_status(421)) return InviteRefusal{488};
      InviteRefusal refusal{421};
      refusal.extras.headers.add(sip::HeaderId::Require, "100rel");
      return refusal;
    }
  }
  const auto opened = session.open_media(replaced_media);
  if (opened) return std::nullopt;
  env.platform.log().write(LogLevel::Warning, "call", "no media for a call: " + opened.error().cause);
  return InviteRefusal{opened.error().code == Errc::LimitExceeded ? 486 : 500};
}

}  // namespace

std::optional<IncomingInvite::Received> IncomingInvite::receive(const CallEnvironment& env, CallId call,
                                                                sip::IncomingRequest& request,
                                                                LineRoutePtr route,
                                                                const CallMediaHandler& on_media_event,
                                                                const ReplacedCall& replaced) {
  // The transaction lets go of its request when that is refused.
  const auto message = request.transaction.request();
  auto session = std::make_unique<CallSession>(env, call, std::move(route), on_media_event);
  const auto first = session->admit_invite(request, replaced.emergency);
  if (!first) return std::nullopt;
  const auto refuse = [&env, id = session->id()](int status, const sip::Extras& extras) {
    (void)env.sessions.reject(id, status, extras);
    return std::nullopt;
  };

  const std::string_view text = sip::session_description(*message, env.config.limits);
  const auto parsed = sdp::parse(text, env.config.limits);
  if (!text.empty() && !parsed) {
    const auto [status, extras] = refusal_for(env.gate, {.cause = parsed.error().cause});
    return refuse(status, extras);
  }
  const sdp::Description* sdp = text.empty() ? nullptr : &*parsed;
  ReceivedInvite received = read_invite(*message, text, sdp, env.config.profile);
  if (const auto refusal = open_session(env, *session, received, replaced.media))
    return refuse(refusal->status, refusal->extras);

  IncomingCall incoming_call = incoming_call_of(*message, env.gate, env.config.network.country_code);
  incoming_call.call = call;
  incoming_call.line = session->route().line;
  auto invite =
      std::make_unique<IncomingInvite>(env, std::move(session), std::move(received), incoming_call.caller);
  if (const auto refusal = invite->prepare(*first, sdp, incoming_call))
    return refuse(refusal->status, refusal->extras);
  return Received{std::move(invite), std::move(incoming_call)};
}

IncomingInvite::IncomingInvite(const CallEnvironment& env, std::unique_ptr<CallSession> session,
                               ReceivedInvite invite, Identity caller)
    : env_(env),
      dialogs_(env, std::move(session), std::move(invite)),
      caller_(std::move(caller)),
      ringing_ends_(env.now() + env.rules().ring_timeout) {}

// Tries the offer against the line's usual codecs, and completes the event for the application.
std::optional<InviteRefusal> IncomingInvite::prepare(sip::DialogId first, const sdp::Description* sdp,
                                                     IncomingCall& incoming_call) {
  MediaOptions usual;
  if (sdp) {
    incoming_call.codecs = env_.plans.common_codecs(*sdp, incoming_call.line);
    incoming_call.video = std::ranges::any_of(sdp->media(), [](const sdp::Media& media) {
      return media.type == sdp::MediaType::Video && media.port != Port{};
    });
    if (incoming_call.codecs.size() == 1 && incoming_call.codecs.front() == rtp::Codec::Clearmode)
      usual.codecs = incoming_call.codecs;
  }
  const auto codecs = env_.plans.codecs(usual, {.line = incoming_call.line, .remote = caller_.number});
  if (!codecs) return InviteRefusal{488};
  if (auto refusal = dialogs_.prepare(first, *codecs, sdp)) return refusal;
  incoming_call.awaits_preconditions = !dialogs_.preconditions_met(first);
  return std::nullopt;
}

void IncomingInvite::enter(State state) {
  const State before = std::exchange(state_, state);
  has_rung_ = has_rung_ || state == State::Ringing;
  // Picking up does not give the caller more time for its preconditions.
  if (state == before || (state == State::AnswerPending && before == State::AwaitingPreconditions)) return;
  switch (state) {
    case State::AwaitingPreconditions:
    case State::AnswerPending: state_ends_ = env_.now() + env_.rules().precondition_timeout; break;
    case State::AwaitingOtherDialogs: state_ends_ = env_.now() + env_.rules().precondition_grace; break;
    case State::Screened:
    case State::Ringing: state_ends_ = never; break;
  }
}

// The responses go out from on_time(), so that all ports which ring for one event are known first.
void IncomingInvite::send_responses_soon() {
  responses_due_ = std::min(responses_due_, env_.now());
}

Result<SetupOutcome> IncomingInvite::ring(const RingOptions& options) {
  if (state_ == State::AnswerPending) return fail(Errc::InvalidState, "the call has been answered");
  auto extras = make_extras(env_.gate, env_.config.profile, options.headers, options.bodies);
  if (!extras) return fail(extras.error());
  if (options.waiting) {
    add_if_allowed(*extras, env_.gate, sip::HeaderId::AlertInfo, "<urn:alert:service:call-waiting>");
  }
  const auto dialog = dialogs_.dialog_for(options.media, caller_.number, false);
  if (!dialog) return fail(dialog.error());
  dialogs_.add_port(*dialog, std::move(*extras), options.waiting);
  send_responses_soon();
  return Pending{};
}

Result<SetupOutcome> IncomingInvite::answer(const AnswerOptions& options) {
  if (state_ == State::AnswerPending) return fail(Errc::InvalidState, "the call has been answered");
  auto extras = make_extras(env_.gate, env_.config.profile, options.headers, options.bodies);
  if (!extras) return fail(extras.error());
  if (auto added = add_privacy(*extras, env_.rules(), options.privacy); !added) return fail(added.error());
  const auto own = dialogs_.dialog_for(options.media, caller_.number, true);
  if (!own) return fail(own.error());
  const sip::DialogId dialog = dialogs_.move_port_to_ready_dialog(*own);
  if (dialogs_.preconditions_met(dialog)) return accept(dialog, std::move(*extras));

  dialogs_.add_port(dialog, std::nullopt, false);
  pending_answer_ = {dialog, std::move(*extras)};
  enter(State::AnswerPending);
  send_responses_soon();
  return Pending{};
}

Result<SetupOutcome> IncomingInvite::accept(sip::DialogId dialog, sip::Extras extras) {
  if (auto sent = dialogs_.accept(dialog, std::move(extras)); !sent) return fail(sent.error());
  return Answered{dialogs_.release_session(), std::move(caller_)};
}

Result<SetupOutcome> IncomingInvite::reject(const RejectOptions& options) {
  const auto sent = rejection(env_, options).and_then([this](const InviteRefusal& it) { return refuse(it); });
  if (!sent) return fail(sent.error());
  return Failed{{.cause = EndCause::Declined,
                 .detail = "we rejected the call",
                 .status = options.status,
                 .q850_cause = options.q850_cause}};
}

Result<SetupOutcome> IncomingInvite::forward(std::string_view number) {
  const auto sent =
      redirection(env_, number).and_then([this](const InviteRefusal& it) { return refuse(it); });
  if (!sent) return fail(sent.error());
  return Failed{{.cause = EndCause::Declined, .detail = "we forwarded the call", .status = 302}};
}

Result<> IncomingInvite::refuse(const InviteRefusal& refusal) {
  return env_.sessions.reject(dialogs_.session().id(), refusal.status, refusal.extras);
}

Result<SetupOutcome> IncomingInvite::decline(const RejectOptions& options) {
  if (!claims_.is_claimed()) return fail(Errc::InvalidState, "the call has not been claimed");
  if (const auto refusal = rejection(env_, options); !refusal) return fail(refusal.error());
  claims_.decline(options);
  return settle_claims();
}

SetupOutcome IncomingInvite::on_listeners_notified() {
  claims_.note_listeners_notified();
  return settle_claims();
}

SetupOutcome IncomingInvite::settle_claims() {
  const RejectOptions* options = claims_.refusal();
  if (!options || state_ == State::AnswerPending) return Pending{};
  auto rejected = reject(*options);
  if (rejected) return std::move(*rejected);
  return Failed{{.cause = EndCause::Declined, .detail = "we rejected the call"}};
}

SetupOutcome IncomingInvite::on_session_event(const sip::SessionEvent& event) {
  if (event.kind == sip::SessionEvent::Kind::DialogEnded) return on_dialog_ended(event.dialog);
  const auto step = negotiate(env_, dialogs_.session(), event);
  if (!step) {
    if (dialogs_.all().size() > 1 && env_.sessions.end_dialog(event.dialog)) return Pending{};
    return give_up({.cause = EndCause::IncompatibleMedia, .detail = step.error().cause, .status = 488});
  }
  // The caller's UPDATE or PRACK may have reported that its resources are reserved.
  const bool agreed = *step == Negotiation::AnswerSent || *step == Negotiation::AnswerTaken;
  if (agreed && dialogs_.session().uses_preconditions()) send_responses_soon();
  return Pending{};
}

SetupOutcome IncomingInvite::on_dialog_ended(sip::DialogId dialog) {
  dialogs_.remove(dialog);
  if (dialogs_.all().empty() || (state_ == State::AnswerPending && pending_answer_.dialog == dialog)) {
    return Failed{{.cause = EndCause::Cancelled, .detail = "the caller ended the early dialog"}};
  }
  // The other dialogs may have been waiting for this one's preconditions.
  if (dialogs_.session().uses_preconditions()) send_responses_soon();
  return Pending{};
}

// The proxy expects our response from the address to which it sent the INVITE, so the call cannot move.
SetupOutcome IncomingInvite::on_network_changed() {
  if (address_loss_.check_is_final(env_, dialogs_.session())) return Failed{end_for_lost_address()};
  return Pending{};
}

SetupOutcome IncomingInvite::on_time(TimePoint now) {
  if (now >= ringing_ends_)
    return give_up({.cause = EndCause::NoAnswer, .detail = "nobody answered", .status = 480});
  if (now >= address_loss_.deadline()) return on_network_changed();
  const bool state_is_over = now >= state_ends_;
  if (state_is_over && state_ != State::AwaitingOtherDialogs) {
    return give_up({.cause = EndCause::PreconditionFailure,
                    .detail = "the caller's resources were not reserved in time",
                    .status = 580});
  }
  responses_due_ = never;
  return state_ == State::AnswerPending ? send_pending_answer() : send_ringing(state_is_over);
}

SetupOutcome IncomingInvite::give_up(CallEnd end) {
  (void)refuse({*end.status});
  return Failed{std::move(end)};
}

// A dialog that may not ring yet gets a 183 with our SDP, so that the caller can reserve its resources.
SetupOutcome IncomingInvite::send_ringing(bool waited_for_others) {
  using Dialog = CalleeDialogs::Dialog;
  const auto is_ready = [this](const Dialog& dialog) { return dialogs_.preconditions_met(dialog.id); };
  const auto with_ports = std::ranges::count_if(dialogs_.all(), &Dialog::has_port);
  const auto ready = std::ranges::count_if(
      dialogs_.all(), [&](const Dialog& dialog) { return dialog.has_port && is_ready(dialog); });
  const bool may_ring = state_ == State::Ringing || waited_for_others || ready == with_ports;
  const bool needs_description = with_ports > 1 || dialogs_.session().uses_preconditions();

  for (const Dialog& dialog : dialogs_.all()) {
    if (!dialog.has_port) continue;
    const bool owes_description = needs_description && !dialog.description_sent;
    Result<> sent;
    if (!may_ring || !is_ready(dialog)) {
      if (!dialog.description_sent) sent = dialogs_.send_provisional(dialog.id, 183, true);
    } else if (!dialog.ringing_sent || owes_description) {
      sent = dialogs_.send_provisional(dialog.id, 180, owes_description);
    }
    if (!sent) return Failed{end_for_error(sent.error())};
  }
  if (state_ == State::Ringing) return Pending{};
  if (ready > 0) {
    enter(may_ring ? State::Ringing : State::AwaitingOtherDialogs);
  } else {
    enter(with_ports > 0 ? State::AwaitingPreconditions : State::Screened);
  }
  return Pending{};
}

SetupOutcome IncomingInvite::send_pending_answer() {
  const sip::DialogId dialog = dialogs_.move_port_to_ready_dialog(pending_answer_.dialog);
  if (dialogs_.preconditions_met(dialog)) {
    auto accepted = accept(dialog, std::move(pending_answer_.extras));
    if (!accepted) return Failed{end_for_error(accepted.error())};
    return std::move(*accepted);
  }
  if (!std::ranges::find(dialogs_.all(), dialog, &CalleeDialogs::Dialog::id)->description_sent) {
    if (auto sent = dialogs_.send_provisional(dialog, 183, true); !sent)
      return Failed{end_for_error(sent.error())};
  }
  return Pending{};
}

CallView IncomingInvite::view() const {
  return {.state = has_rung_ ? CallState::Early : CallState::Incoming, .alerting = has_rung_};
}

}  // namespace gm::tr114
