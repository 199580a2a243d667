#include "agent/telephony.hpp"

#include "call/contents.hpp"
#include "call/invite_size.hpp"
#include "services/charges.hpp"

namespace gm::tr114 {

Telephony::Telephony(sip::Stack& stack, rtp::MediaEngine& engine, const UserAgentConfig& config,
                     const Gate& gate, Lines& lines, EventQueue& events, Task on_call_gone)
    : plans_(config, engine.capabilities()),
      session_ids_(stack.platform(), config.profile.calls, gate),
      directory_(config, gate, lines),
      sessions_(stack, [this](const sip::SessionEvent& event) { on_session_event(event); }),
      env_{.platform = stack.platform(),
           .config = config,
           .gate = gate,
           .stack = stack,
           .sessions = sessions_,
           .directory = directory_,
           .session_ids = session_ids_,
           .lines = lines,
           .engine = engine,
           .plans = plans_,
           .events = events},
      calls_(env_,
             {.takes_waiting_calls = [this](LineId line) { return line_services_.takes_waiting_calls(line); },
              .on_call_gone =
                  [this, then = std::move(on_call_gone)] {
                    replacements_.drop_obsolete();
                    directory_.forget_old_routes();
                    then();
                  }}),
      line_services_(config, gate, lines, calls_, events),
      replacements_(env_, calls_),
      transfers_(env_, calls_),
      info_keys_(env_, calls_) {}

// A disabled line takes no new call, but a call that it still has may be replaced.
void Telephony::admit(sip::IncomingRequest& request, LineRoutePtr route) {
  if (env_.config.profile.features.replaces && request.message.has(sip::HeaderId::Replaces)) {
    replacements_.admit(request, std::move(route));
  } else if (calls_.switches_of(route->line).disabled) {
    (void)request.transaction.reply(480);
  } else {
    calls_.admit(request, std::move(route));
  }
}

void Telephony::on_session_event(const sip::SessionEvent& event) {
  using Kind = sip::SessionEvent::Kind;
  // The result of a REFER may come after its call has gone.
  if (event.kind == Kind::ReferCompleted) return transfers_.on_completed(event);
  if (event.kind == Kind::RequestCompleted) info_keys_.on_completed(event);
  const CallSession* session = directory_.find(event.context);
  if (!session || replacements_.on_session_event(event)) return;

  if (event.kind == Kind::MessageReceived) {
    // A failure response may tell the line that its proxy has forgotten it, or wants it elsewhere.
    if (event.message->status() >= 300) env_.lines.note_response(session->route(), *event.message);
    report_bodies(session->call(), *event.message);
  }
  Call* call = calls_.find_any(session->call());
  if (!call) return;
  if (event.kind == Kind::RequestReceived && event.message->method() == sip::Method::Refer) {
    return transfers_.on_refer(*call, event);
  }
  call->on_session_event(event);
}

void Telephony::report_bodies(CallId call, const sip::MessageView& message) {
  for (Body& body : read_bodies(message, env_.gate, env_.config.limits)) {
    if (body.type == charges_type) {
      if (auto charges = read_charges(call, body.content)) {
        for (ChargeEvent& charge : *charges) env_.events.push(std::move(charge));
      } else {
        env_.platform.log().write(LogLevel::Warning, "call",
                                  "unreadable advice of charge: " + charges.error().cause);
      }
    }
    env_.events.push(BodyEvent{call, std::string(message.method_name()), message.status(), std::move(body)});
  }
}

void Telephony::on_registration(const RegistrationEvent& event) {
  calls_.for_each([&](Call& call) { call.on_registration(event); });
  if (event.state == RegistrationState::Registered) on_network_changed();
}

// The calls move first. libsip then moves what is left: the BYEs and CANCELs that it still pursues.
void Telephony::on_network_changed() {
  calls_.for_each([](Call& call) { call.on_network_changed(); });
  replacements_.drop_obsolete();
  directory_.forget_old_routes();
  sessions_.flows_changed();
}

std::size_t Telephony::invite_bytes(const LineRoute& route) const {
  return measure_invites_of_line(env_, route);
}

}  // namespace gm::tr114
