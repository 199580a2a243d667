#include "call/call_session.hpp"

namespace gm::tr114 {

CallSession::CallSession(const CallEnvironment& env, CallId call, LineRoutePtr route,
                         const CallMediaHandler& on_media_event)
    : env_(env),
      on_media_event_(on_media_event),
      call_(call),
      context_(env.directory.add(*this)),
      route_(std::move(route)),
      dialogs_(env.engine, env.config) {}

CallSession::~CallSession() {
  if (env_.sessions.state(id_) != sip::SessionState::Ended) env_.sessions.release(id_, with_session_id({}));
  env_.directory.remove(context_);
}

Result<> CallSession::open_media(rtp::SessionId continues) {
  return dialogs_.open_media(route_->local_address(), media_handler(), continues);
}

bool CallSession::move_media() {
  const IpAddress address = route_->local_address();
  return address != dialogs_.local().address && dialogs_.move_media(address, media_handler());
}

rtp::SessionHandler CallSession::media_handler() {
  return [this](const rtp::SessionEvent& event) {
    dialogs_.note_media_event(event);
    on_media_event_(call_, event);
  };
}

sip::SessionOptions CallSession::options(bool emergency) const {
  return {.config = env_.directory.config_for(route_), .context = context_, .exempt_from_limit = emergency};
}

Result<> CallSession::send_invite(sip::InviteOptions invite, bool emergency) {
  const auto session = env_.sessions.invite(route_->flow, std::move(invite), options(emergency));
  if (!session) return fail(session.error());
  id_ = *session;
  contact_port_ = route_->flow.local().port;
  return {};
}

Result<sip::DialogId> CallSession::admit_invite(sip::IncomingRequest& request, bool emergency) {
  session_id_ = env_.session_ids.for_message(request.message);
  const auto admitted = env_.sessions.admit(request, options(emergency));
  if (!admitted) return fail(admitted.error());
  id_ = admitted->session;
  contact_port_ = route_->flow.local().port;
  return admitted->dialog;
}

void CallSession::confirm(sip::DialogId dialog) {
  confirmed_ = dialog;
  dialogs_.keep_only(dialog);
}

bool CallSession::follow_line() {
  LineRoutePtr next = env_.lines.route_in_dialog(route_);
  const bool has_reconnected = next->flow.usable() && next->flow.local().port != contact_port_;
  if (next == route_ && !has_reconnected) return false;
  if (!env_.sessions.set_flow(id_, next->flow)) return false;
  route_ = std::move(next);
  contact_port_ = route_->flow.local().port;
  return true;
}

bool CallSession::end(sip::Extras extras) {
  dialogs_.close();
  const sip::SessionState state = env_.sessions.state(id_);
  if (state == sip::SessionState::Ending) return true;
  return state != sip::SessionState::Ended && env_.sessions.end(id_, with_session_id(std::move(extras)));
}

// A BYE or CANCEL may be repeated after this object has gone, so it gets its Session-ID in advance.
sip::Extras CallSession::with_session_id(sip::Extras extras) const {
  if (!session_id_.empty()) extras.headers.set(sip::HeaderId::SessionId, session_id_.text());
  return extras;
}

void CallSession::add_headers(const sip::OutgoingMessage& message, sip::Extras& extras) const {
  using sip::HeaderId;
  using sip::Method;
  if (!session_id_.empty()) extras.headers.set(HeaderId::SessionId, session_id_.text());

  const bool negotiates = message.method == Method::Invite || message.method == Method::Update;
  const bool is_refusal = message.status == 199 || message.status >= 300;
  if (!uses_preconditions_ || !negotiates || message.status == 100 || is_refusal) return;
  if (message.status == 0 && message.initial) {
    // A caller lists preconditions as supported, and does not require them (Amendment 3, 5.1.3.1).
    extras.headers.set(HeaderId::Supported, env_.gate.supported(Method::Invite)).item("precondition");
    return;
  }
  // Later messages require them (Amendment 3, 5.1.4.1), but only while the peer's SDP has them. After a
  // transfer the peer may not know the tag, and would answer every hold and every session refresh with 420.
  const CallDialog* dialog = dialogs_.find(message.dialog);
  if (dialog && (!dialog->negotiator.established() || dialog->negotiator.uses_preconditions())) {
    extras.headers.add(HeaderId::Require, "precondition");
  }
}

// A call on hold has no RTP to show that it lives. It is left to the session timer, and to the check that
// begins when a user listens to it.
bool CallSession::survives_silence() const {
  const CallDialog* dialog = dialogs_.find(confirmed_);
  const sdp::Stream* audio = dialog ? dialog->negotiator.audio() : nullptr;
  return dialogs_.rtp_arrives() || (audio && audio->direction != sdp::Direction::SendRecv);
}

}  // namespace gm::tr114
