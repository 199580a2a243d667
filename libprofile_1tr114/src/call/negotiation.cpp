// A call's offers and answers, in early dialogs and after the answer (CALL-9, SVC-3, MED-4).
#include "call/call.hpp"
#include "call/contents.hpp"

namespace gm::tr114 {

Result<> Call::set_held(bool held) {
  if (!answered()) return fail(Errc::InvalidState, "the call has not been answered");
  if (held == (state == CallState::Held)) return {};
  // 1TR114 C.2.6: by re-INVITE, never by UPDATE.
  if (auto asked = calls.sessions.change(current, {.method = sip::Method::Invite}); !asked) return asked;
  find_leg(current)->negotiator.set_direction(held ? sdp::Direction::SendOnly : sdp::Direction::SendRecv);
  state = held ? CallState::Held : CallState::Active;
  publish();
  route_answered();
  return {};
}

Result<> Call::change_media(const MediaOptions& options) {
  if (!answered()) return fail(Errc::InvalidState, "the call has not been answered");
  const auto codecs =
      calls.plans.codecs(options, {.line = line, .outgoing = outgoing, .remote = remote.number});
  if (!codecs) return fail(codecs.error());
  const bool video = calls.plans.wants_video(options);
  if (video) {
    if (auto opened = media.open_video(options.on_video); !opened) return opened;
  }
  return offer_plan(calls.plans.plan(*codecs, video, *route, outgoing), options.voice_band_data);
}

// 1TR114 8.4.1
Result<> Call::set_packet_time(std::chrono::milliseconds time) {
  if (!answered()) return fail(Errc::InvalidState, "the call has not been answered");
  if (auto sound = check_packet_time(time); !sound) return sound;
  packet_milliseconds_ = static_cast<std::uint8_t>(time.count());
  const Leg& leg = *current_leg();
  return offer_plan(leg.negotiator.capabilities(), leg.voice_band_data);
}

MediaPlan Call::fitted(MediaPlan plan) const {
  if (!terse_sdp && packet_milliseconds_ == 0) return plan;
  sdp::Capabilities own = *plan;
  own.omit_defaults = terse_sdp;
  if (packet_milliseconds_ != 0) use_packet_time(own, std::chrono::milliseconds(packet_milliseconds_));
  return std::make_shared<const sdp::Capabilities>(std::move(own));
}

Result<> Call::offer_plan(MediaPlan plan, bool voice_band_data) {
  if (auto asked = calls.sessions.change(current); !asked) return asked;

  Leg& leg = *find_leg(current);
  if (!plan_before_change_) {
    plan_before_change_ = leg.negotiator.capabilities();
    voice_band_data_before_change_ = leg.voice_band_data;
  }
  leg.negotiator.set_capabilities(fitted(std::move(plan)));
  leg.negotiator.set_local(media.local());
  leg.voice_band_data = voice_band_data;
  return {};
}

void Call::make_offer(Leg& leg, sip::OfferReason reason) {
  auto scope = sdp::OfferScope::Current;
  if (reason == sip::OfferReason::Refresh) scope = sdp::OfferScope::Unchanged;
  if (reason == sip::OfferReason::Solicited) scope = sdp::OfferScope::Full;

  leg.negotiator.rollback();
  const auto offer = leg.negotiator.create_offer(scope);
  if (!offer) return on_unusable(leg, offer.error().to_error());
  hold_described_ = state == CallState::Held;
  const auto sent = calls.sessions.offer(leg.dialog, *offer);
  if (sent) return;
  leg.negotiator.rollback();
  // If the peer's offer came first, we are asked again.
  if (sent.error().code != Errc::InvalidState && reason == sip::OfferReason::Change) on_change_failed();
}

void Call::take_answer(Leg& leg, std::string_view answer) {
  const auto taken = leg.negotiator.receive_answer(answer, calls.config.limits);
  if (!taken) return on_unusable(leg, taken.error().to_error());
  plan_before_change_.reset();
  on_negotiated(leg);
}

// A refusal leaves the session as it was: so a request for T.38 ends in a fax by A-law (MED-4).
void Call::answer_offer(Leg& leg, std::string_view offer) {
  const auto answer = leg.negotiator.answer_offer(offer, calls.config.limits);
  if (!answer) {
    const OfferRefusal refusal = refusal_for(calls.gate, answer.error());
    if (!calls.sessions.refuse(leg.dialog, refusal.status, refusal.extras)) {
      on_unusable(leg, answer.error().to_error());
    }
    return;
  }
  if (!calls.sessions.answer(leg.dialog, *answer)) {
    leg.negotiator.rollback();
    (void)calls.sessions.refuse(leg.dialog, 500);
    return;
  }
  leg.negotiator.commit();
  hold_described_ = state == CallState::Held;
  on_negotiated(leg);
}

Result<> Call::apply(Leg& leg) {
  if (!leg.negotiator.audio()) return fail(Errc::Unsupported, "the session has no audio");
  rtp::Negotiated negotiated = to_engine(leg.negotiator, calls.rules());
  negotiated.voice_band_data = leg.voice_band_data;
  auto set = calls.engine.set_fork(media.session(), fork_of(leg.dialog), negotiated);
  if (set) leg.in_engine = true;
  return set;
}

void Call::on_negotiated(Leg& leg) {
  if (std::exchange(hold_agreed_, hold_described_) && !hold_agreed_) calls.events.push(ResumedEvent{id});
  if (!leg.negotiator.audio() && leg.in_engine) {
    // RFC 3264 5: an offer may have no stream at all, and a later one brings it back.
    media.remove_fork(fork_of(leg.dialog));
    leg.in_engine = leg.rtp_flowing = false;
  } else if (leg.negotiator.audio()) {
    if (const auto applied = apply(leg); !applied) return on_unusable(leg, applied.error());
  }
  if (leg.negotiator.must_confirm_preconditions()) {
    (void)calls.sessions.change(leg.dialog, {.method = sip::Method::Update});
  }
  if (setup_) return setup_->on_negotiated(leg);
  publish();
  route_answered();
}

// An answer cannot be refused (RFC 3261 13.2.2.4), and the two ends no longer agree on anything.
void Call::on_unusable(Leg& leg, const Error& error) {
  if (setup_) return setup_->on_unusable(leg, error);
  end({.cause = EndCause::IncompatibleMedia, .detail = error.cause});
}

void Call::on_change_failed() {
  if (!answered()) return;
  Leg& leg = *find_leg(current);
  if (plan_before_change_) {
    leg.negotiator.set_capabilities(std::exchange(plan_before_change_, nullptr));
    leg.voice_band_data = voice_band_data_before_change_;
  }
  calls.events.push(MediaEvent{id, MediaChange::OfferFailed});
  if (state == CallState::Active && hold_agreed_) {
    leg.negotiator.set_direction(sdp::Direction::SendOnly);
    state = CallState::Held;
    publish();
    route_answered();
  }
}

}  // namespace gm::tr114
