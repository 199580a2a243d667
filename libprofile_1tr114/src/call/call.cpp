// A call's state, its end, and the session's events.
#include "call/call.hpp"

#include <algorithm>

#include "call/contents.hpp"
#include "call/identity.hpp"
#include "gm/platform/detail/shrink.hpp"
#include "services/charges.hpp"

namespace gm::tr114 {
namespace {

EndCause end_cause_of(const sip::SessionEvent& event) {
  switch (event.cause) {
    case sip::EndCause::Bye: return EndCause::RemoteHangUp;
    case sip::EndCause::Cancelled:
      // RFC 3326 3.1
      return event.message && reason_cause(*event.message, "SIP") == 200 ? EndCause::AnsweredElsewhere
                                                                         : EndCause::Cancelled;
    case sip::EndCause::Expired: return EndCause::NoAnswer;
    case sip::EndCause::NoAck:
    case sip::EndCause::NoPrack: return EndCause::Timeout;
    case sip::EndCause::DialogLost: return event.status == 408 ? EndCause::Timeout : EndCause::Failure;
    case sip::EndCause::NoDescription: return EndCause::IncompatibleMedia;
    case sip::EndCause::SessionExpired: return EndCause::SessionExpired;
    case sip::EndCause::SendFailed: return event.error ? end_for(*event.error).cause : EndCause::Failure;
    default: return EndCause::Failure;
  }
}

}  // namespace

CallEnd end_for(const Error& error) {
  CallEnd end{.detail = error.cause};
  if (error.code == Errc::Timeout) end.cause = EndCause::Timeout;
  if (error.code == Errc::Unreachable || error.code == Errc::Closed || error.code == Errc::Tls) {
    end.cause = EndCause::Unreachable;
  }
  return end;
}

Call::Call(Calls& owner, CallId call_id, LineId line_id, bool is_outgoing)
    : calls(owner),
      id(call_id),
      line(line_id),
      media(owner.engine),
      state(is_outgoing ? CallState::Calling : CallState::Incoming),
      outgoing(is_outgoing),
      rtp_timer_(owner.platform.loop()) {}

CallStatus Call::status() const {
  CallStatus status;
  describe(status);
  return status;
}

void Call::describe(CallStatus& status) const {
  status.call = id;
  status.line = line;
  status.state = state;
  status.outgoing = outgoing;
  status.emergency = emergency;
  status.alerting = alerting;
  status.remote = remote;
  const Leg* leg = current_leg();
  if (const sdp::Stream* audio = leg ? leg->negotiator.audio() : nullptr) {
    const sdp::Codec& codec = *audio->codecs.front().codec;
    status.codec = to_rtp_codec(codec.name, codec.clock_rate);
    status.held_by_peer = answered() && audio->held_by_peer;
    status.secure = audio->srtp.has_value();
  }
  if (const sdp::Stream* video = leg ? leg->negotiator.video() : nullptr) {
    status.video = {video->codecs.front().codec->name, video->codecs.front().parameters};
  }
}

CallStatus& Call::report_status() const {
  auto& status = calls.events.push<CallStatus>();
  describe(status);
  return status;
}

void Call::publish() {
  Summary now{.state = state, .alerting = alerting, .emergency = emergency};
  const Leg* leg = current_leg();
  if (const sdp::Stream* audio = leg ? leg->negotiator.audio() : nullptr) {
    now.audio = audio->codecs.front().codec.get();
    now.held_by_peer = answered() && audio->held_by_peer;
    if (const sdp::Stream* video = leg->negotiator.video()) now.video = video->codecs.front().codec.get();
  }
  if (std::exchange(published_, now) != now) report_status();
}

void Call::hear(Hearing hearing) {
  if (std::exchange(hearing_, hearing) != hearing) calls.events.push(HearingEvent{id, hearing});
}

const Leg* Call::find_leg(sip::DialogId dialog) const {
  for (const Leg& leg : legs_) {
    if (leg.dialog == dialog) return &leg;
  }
  return nullptr;
}

Leg& Call::add_leg(sip::DialogId dialog, sdp::Negotiator negotiator, bool voice_band_data) {
  remove_leg(dialog);
  return legs_.emplace_back(Leg{dialog, std::move(negotiator), voice_band_data});
}

void Call::remove_leg(sip::DialogId dialog) {
  const Leg* leg = find_leg(dialog);
  if (!leg) return;
  if (leg->in_engine) media.remove_fork(fork_of(dialog));
  legs_.erase(legs_.begin() + (leg - legs_.data()));
}

void Call::establish(sip::DialogId dialog) {
  for (std::size_t i = legs_.size(); i-- > 0;) {
    if (legs_[i].dialog != dialog) remove_leg(legs_[i].dialog);
  }
  gm::detail::shrink(legs_);
  drop_setup();
  current = dialog;
  state = CallState::Active;
  alerting = false;
  contact_port_ = route->flow.local().port;
  publish();
  route_answered();
}

void Call::drop_setup() {
  if (!setup_) return;
  setup_->stop();
  calls.retire(std::move(setup_));
}

Result<> Call::hang_up(const HangUpOptions& options) {
  sip::Extras extras;
  if (auto added = add_q850_cause(extras, calls.gate, options.q850_cause); !added) return added;
  CallEnd outcome{.cause = EndCause::LocalHangUp, .detail = "we hung up", .q850_cause = options.q850_cause};
  if (incoming() && calls.sessions.reject(session, 486, extras)) outcome.status = 486;
  end(std::move(outcome), extras);
  return {};
}

void Call::end(CallEnd end, const sip::Extras& extras) {
  if (ended()) return;
  const bool user_is_listening = end.cause != EndCause::LocalHangUp && (outgoing || answered());
  end.tone = user_is_listening ? failure_tone(end.status, end.q850_cause) : Hearing::Silence;
  if (answered()) {
    if (const auto figures = statistics()) end.statistics = *figures;
  }
  hear(end.tone);
  state = CallState::Ended;
  alerting = false;
  report_status().end = std::move(end);

  drop_setup();
  rtp_timer_.stop();
  media.close();
  legs_.clear();
  // The call stays until the session's last word, as the answer to a BYE can bring the charges.
  const sip::SessionState signalling = calls.sessions.state(session);
  if (signalling == sip::SessionState::Ending) return;
  if (signalling == sip::SessionState::Ended || !calls.sessions.end(session, extras)) {
    calls.sessions.release(session);
    calls.retire(id);
  }
}

void Call::on_session_event(const sip::SessionEvent& event) {
  using Kind = sip::SessionEvent::Kind;
  if (event.kind == Kind::MessageReceived) on_message(event);
  if (event.kind == Kind::Ended) return on_ended(event);
  if (event.kind == Kind::RequestReceived) return on_request(event);
  if (ended() || (setup_ && setup_->on_event(event))) return;

  Leg* leg = find_leg(event.dialog);
  if (!leg) {
    if (event.kind == Kind::OfferReceived) (void)calls.sessions.refuse(event.dialog);
    return;
  }
  switch (event.kind) {
    case Kind::DialogEnded:
      // Our 200 can still be waiting for a PRACK, and its dialog is early until then.
      if (answered())
        return end({.cause = EndCause::Cancelled, .detail = "the caller ended the early dialog"});
      return remove_leg(event.dialog);
    case Kind::AnswerPreviewed:
    case Kind::AnswerReceived: return take_answer(*leg, event.description);
    case Kind::OfferReceived: return answer_offer(*leg, event.description);
    case Kind::OfferNeeded: return make_offer(*leg, event.reason);
    case Kind::OfferFailed: return leg->negotiator.rollback();
    case Kind::ChangeFailed: return on_change_failed();
    default: return;
  }
}

void Call::on_message(const sip::SessionEvent& event) {
  const sip::MessageView& message = *event.message;
  for (Body& body : read_bodies(message, calls.gate, calls.config.limits)) {
    if (body.type == charges_type) report_charges(body);
    calls.events.push(BodyEvent{id, std::string(message.method_name()), message.status(), std::move(body)});
  }
  if (message.status() >= 300) calls.lines.note_response(*route, message);

  // RFC 4916
  const bool may_rename = message.method() == sip::Method::Update || message.method() == sip::Method::Invite;
  if (calls.config.profile.features.from_change && answered() && message.is_request() && may_rename) {
    const sip::Dialog* dialog = calls.sessions.dialog(current);
    if (!dialog || message.from().uri.text == dialog->remote_uri()) return;
    const Identity named = calling_identity(message, calls.config.network.country_code);
    if (std::exchange(remote, named) != named) report_status();
  }
}

void Call::report_charges(const Body& body) const {
  auto charges = read_charges(id, body.content);
  if (!charges) {
    return calls.platform.log().write(LogLevel::Warning, "call",
                                      "unreadable advice of charge: " + charges.error().cause);
  }
  for (ChargeEvent& event : *charges) calls.events.push(std::move(event));
}

// The bodies have been passed on by on_message. The session answers whatever is left unanswered here.
void Call::on_request(const sip::SessionEvent& event) {
  const sip::MessageView& request = *event.message;
  if (request.method() == sip::Method::Refer) return calls.transfers.follow(*this, event);
  const bool is_info = request.method() == sip::Method::Info;
  if (request.method() == sip::Method::Message || (is_info && !request.body().empty())) {
    (void)event.transaction->reply(200);
  }
}

void Call::on_ended(const sip::SessionEvent& event) {
  session = {};
  if (ended()) return calls.retire(id);
  CallEnd outcome{.cause = end_cause_of(event),
                  .detail = event.error ? event.error->cause : std::string(sip::to_string(event.cause))};
  if (event.message) {
    if (event.message->status() >= 300) outcome.status = event.message->status();
    outcome.q850_cause = reason_cause(*event.message, "Q.850");
  } else if (event.cause == sip::EndCause::DialogLost && event.status == 408) {
    calls.lines.note_timeout(*route, sip::Method::Update);
  }
  end(std::move(outcome));
}

// A connection that broke took our Contact with it, so the call follows the line to its new one.
void Call::on_registration(const RegistrationEvent& event) {
  if (setup_) return setup_->on_registration(event);
  if (event.line != line || event.state != RegistrationState::Registered) return;
  if (route->flow.usable() && route->flow.local().port == contact_port_) return;
  auto fresh = calls.lines.route(line);
  if (!fresh || (*fresh)->local_address() != media.local().address ||
      (*fresh)->flow.remote() != route->flow.remote() || !calls.sessions.set_flow(session, (*fresh)->flow)) {
    return;
  }
  route = std::move(*fresh);
  contact_port_ = route->flow.local().port;
  (void)calls.sessions.change(current);
}

void Call::on_address_lost() {
  if (setup_ && setup_->on_address_lost()) return;
  end({.cause = EndCause::Unreachable, .detail = "our address has changed"});
}

Result<> Call::send_info(const Body& body) {
  if (!answered()) return fail(Errc::InvalidState, "the call has not been answered");
  const auto extras = make_extras(calls.gate, calls.config.profile, {}, {body});
  if (!extras) return fail(extras.error());
  const auto sent = calls.sessions.send(current, sip::Method::Info, *extras);
  if (!sent) return fail(sent.error());
  return {};
}

}  // namespace gm::tr114
