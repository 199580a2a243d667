// Where each request from the network goes. The gate has already refused what the profile's tables refuse.
#include "agent/agent.hpp"
#include "call/contents.hpp"
#include "call/identity.hpp"

namespace gm::tr114 {

void Agent::on_request(sip::IncomingRequest& request) {
  if (calls_->sessions.receive(request) || lines_->receive(request)) return;
  if (request.message.method() == sip::Method::Ack) return;
  if (request.message.method() == sip::Method::Notify) return calls_->services.on_notify(request);
  if (request.message.to().tag.empty()) return on_new_request(request);
  (void)request.transaction.reply(481);  // RFC 3261 12.2.2
}

void Agent::on_new_request(sip::IncomingRequest& request) {
  using sip::Method;
  const sip::MessageView& message = request.message;
  const Gate& gate = filter_.gate();
  const auto reply = [&](int status, const sip::Builder& headers = {}) {
    if (!request.transaction.reply(status, headers)) (void)request.transaction.reply(400);
  };

  switch (message.method()) {
    // TAB-1. Proxies ask this to see that we are alive, so it needs no line.
    case Method::Options:
      return reply(200, sip::Builder()
                            .add(sip::HeaderId::Allow, gate.allow())
                            .add(sip::HeaderId::Accept, gate.accept(Method::Options))
                            .add(sip::HeaderId::Supported, gate.supported(Method::Options)));
    case Method::Invite:
    case Method::Message: break;
    case Method::Subscribe:
    case Method::Publish: return reply(489);
    case Method::Refer:
    case Method::Register: return reply(403);
    default: return reply(481);  // These exist only within a dialog.
  }

  LineRoutePtr route = lines_->route_for(message, request.flow);
  if (phase_ != Phase::Running) return reply(480);
  if (!route) return reply(404);
  if (calls_->switches_of(route->line).disabled && !message.has(sip::HeaderId::Replaces)) return reply(480);
  if (message.method() == Method::Invite) return calls_->admit(request, std::move(route));

  events_.push(MessageEvent{route->line, calling_identity(message, config_.network.country_code),
                            read_bodies(message, gate, config_.limits)});
  reply(200);
}

}  // namespace gm::tr114
