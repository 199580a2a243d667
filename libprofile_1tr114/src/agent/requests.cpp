#include "agent/requests.hpp"

#include "call/contents.hpp"
#include "call/identity.hpp"

namespace gm::tr114 {
namespace {

void dispatch_outside_dialog(sip::IncomingRequest& request, const RequestReceivers& to,
                             bool takes_new_calls) {
  using sip::Method;
  const sip::MessageView& message = request.message;
  const auto reply = [&](int status, const sip::Builder& headers = {}) {
    if (!request.transaction.reply(status, headers)) (void)request.transaction.reply(400);
  };

  switch (message.method()) {
    // Proxies send OPTIONS to see that we are alive, so it needs no line (TAB-1).
    case Method::Options:
      return reply(200, sip::Builder()
                            .add(sip::HeaderId::Allow, to.gate.allow())
                            .add(sip::HeaderId::Accept, to.gate.accept(Method::Options))
                            .add(sip::HeaderId::Supported, to.gate.supported(Method::Options)));
    case Method::Invite:
    case Method::Message: break;
    case Method::Subscribe:
    case Method::Publish: return reply(489);
    case Method::Refer:
    case Method::Register: return reply(403);
    default: return reply(481);  // The other methods exist only within a dialog.
  }

  if (!takes_new_calls) return reply(480);
  LineRoutePtr route = to.lines.route_for(message, request.flow);
  if (!route) return reply(404);
  if (message.method() == Method::Invite) return to.telephony.admit(request, std::move(route));

  if (to.telephony.calls().switches_of(route->line).disabled) return reply(480);
  to.events.push(MessageEvent{route->line, calling_identity(message, to.config.network.country_code),
                              read_bodies(message, to.gate, to.config.limits)});
  reply(200);
}

}  // namespace

void dispatch_request(sip::IncomingRequest& request, const RequestReceivers& to, bool takes_new_calls) {
  if (to.telephony.receive_in_dialog(request) || to.lines.receive(request)) return;
  const sip::Method method = request.message.method();
  if (method == sip::Method::Ack) return;
  if (method == sip::Method::Notify) return to.telephony.line_services().on_notify(request);
  if (request.message.to().tag.empty()) return dispatch_outside_dialog(request, to, takes_new_calls);
  // The request is for a dialog that we do not have (RFC 3261 12.2.2).
  (void)request.transaction.reply(481);
}

}  // namespace gm::tr114
