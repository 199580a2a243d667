// Lines as calls see them.
#include <fmt/core.h>

#include <algorithm>

#include "line/lines.hpp"
#include "registration/registration.hpp"

namespace gm::tr114 {

Result<LineRoutePtr> Lines::route(LineId line) const {
  const Registration* found = find(line);
  if (found == nullptr) return fail(Errc::NotFound, "no such line");
  if (auto own = found->route()) return own;
  const std::string detail = found->status().latest.detail;
  return fail(Errc::InvalidState,
              detail.empty() ? "the line is not registered yet" : "the line is not registered: " + detail);
}

Result<LineRoutePtr> Lines::emergency_route(LineId line) {
  Registration* caller = find(line);
  if (caller != nullptr && caller->identity().user.empty()) caller = nullptr;
  if (caller != nullptr && caller->registered()) return route(line);
  if (caller != nullptr && caller->wanted()) caller->hurry(/*urgent=*/true);
  for (const auto& other : context_->lines) {
    if (auto borrowed = other->route()) return borrowed;
  }
  for (const auto& other : context_->lines) {
    if (other->wanted()) other->hurry();
    if (caller == nullptr && !other->removed && !other->identity().user.empty()) caller = other.get();
  }
  if (caller == nullptr) return fail(Errc::NotFound, "there is no line");

  // Retry-After does not stop an emergency call, but a proxy that has not sent one is the better bet.
  Error error(Errc::Unreachable, "no proxy is known yet");
  const auto targets = context_->chooser.order(context_->locator->targets(), caller->status().latest.proxy);
  for (const bool barred : {false, true}) {
    for (const ProxyTarget& target : targets) {
      if ((context_->chooser.barred_for(target.address) > Duration{0}) != barred) continue;
      const auto flow = context_->open_flow(target);
      if (flow) return caller->route_on(*flow);
      error = flow.error();
    }
  }
  return fail(std::move(error));
}

LineRoutePtr Lines::route_in_dialog(const LineRoutePtr& route) {
  if (route->flow.usable() && has_address(route->local_address())) return route;
  return this->route(route->line).value_or(route);
}

bool Lines::has_address(const IpAddress& address) const {
  return context_->platform.network().has_address(address);
}

void Lines::review_transports() {}

void Lines::observe(const sip::MessageView& /*response*/, const sip::Flow& /*flow*/) {}

void Lines::prepare_emergency_call(LineId line) {
  context_->locator->search();
  for (const auto& other : context_->lines) {
    if (other->wanted() && !other->registered()) other->hurry(other->identity().line == line);
  }
}

std::vector<EmergencyTarget> Lines::emergency_targets(LineId line) {
  const auto own = route(line);
  std::vector<EmergencyTarget> targets;
  for (const ProxyTarget& proxy : context_->chooser.order(context_->locator->targets(), std::nullopt)) {
    if (!context_->source_for(proxy.address)) continue;
    const bool registered = own && (*own)->flow.remote() == proxy.address;
    targets.insert(registered ? targets.begin() : targets.end(),
                   {proxy, registered, context_->chooser.barred_for(proxy.address)});
  }
  return targets;
}

Result<LineRoutePtr> Lines::emergency_route(LineId line, const ProxyTarget& proxy) {
  if (auto own = route(line); own && (*own)->flow.remote() == proxy.address) return own;
  const Registration* caller = find(line);
  if (caller == nullptr && !ids().empty()) caller = find(ids().front());
  if (caller == nullptr) return fail(Errc::NotFound, "there is no line");
  return context_->open_flow(proxy).map([&](const sip::Flow& flow) { return caller->route_on(flow); });
}

LineRoutePtr Lines::route_for(const sip::MessageView& request, const sip::Flow& flow) const {
  const Registration* line = addressee(request, flow);
  return line != nullptr ? line->route_on(flow) : nullptr;
}

Registration* Lines::addressee(const sip::MessageView& request, const sip::Flow& flow) const {
  const auto named_by = [this](const sip::Uri& uri) -> Registration* {
    // Networks mostly spell a number as we do, and reading it anew for each line costs far more.
    for (const bool exactly : {true, false}) {
      for (const auto& line : context_->lines) {
        const bool named =
            exactly ? uri.user == line->identity().user : context_->names(uri, line->identity());
        if (named && line->wanted() && line->phase() != Registration::Phase::Off) return line.get();
      }
    }
    return nullptr;
  };
  const auto called_party = request.get<sip::HeaderId::PCalledPartyId>();
  Registration* called = named_by(called_party ? called_party->uri : request.to().uri);

  // The Request-URI is a Contact of ours. A covered line has none of its own, and shows in the headers
  // (REG-7).
  if (Registration* line = named_by(request.request_uri())) {
    return called != nullptr && called->carrier() == line ? called : line;
  }

  // Else the flow decides, unless the request is for a number that is plainly someone else's.
  const std::string_view user = request.request_uri().user;
  const bool is_number = !user.empty() && user.find_first_not_of("+0123456789") == std::string_view::npos;
  Registration* only = nullptr;
  std::size_t on_flow = 0;
  for (const auto& line : context_->lines) {
    if (!line->wanted() || !line->uses(flow)) continue;
    if (is_number && line->is_associated(request.request_uri())) return line.get();
    only = line.get();
    ++on_flow;
  }
  if (is_number) return nullptr;
  if (called != nullptr) return called;
  return on_flow == 1 ? only : nullptr;
}

bool Lines::receive(sip::IncomingRequest& request) {
  return request.message.method() == sip::Method::Notify && context_->subscriptions.receive(request);
}

/// Null if the registration has moved on since: trouble on an old flow says nothing about the new one.
Registration* Lines::carrier_of(const LineRoute& route) const {
  Registration* line = find(route.line);
  Registration* carrier = line != nullptr ? line->carrier() : nullptr;
  return carrier != nullptr && carrier->route()->flow == route.flow ? carrier : nullptr;
}

bool Lines::note_response(const LineRoute& route, const sip::MessageView& response) {
  const bool restoration = route.asks_restoration(response, context_->stack.options().limits);
  Registration* carrier = carrier_of(route);
  if (carrier == nullptr) return restoration;
  if (restoration) {
    carrier->restore();
  } else if (response.status() == 403 ||
             (response.status() == 503 && !response.has(sip::HeaderId::RetryAfter))) {
    // A proxy that has restarted refuses calls from those that it no longer knows.
    carrier->verify();
  }
  return restoration;
}

bool Lines::has_other_proxy(const LineRoute& route) const {
  const auto& targets = context_->locator->targets();
  return std::ranges::any_of(targets, [&](const ProxyTarget& target) {
    return target.address != route.flow.remote() && context_->source_for(target.address);
  });
}

void Lines::note_timeout(const LineRoute& route, sip::Method method) {
  Registration* carrier = carrier_of(route);
  if (carrier == nullptr) {
    // So that the next unregistered emergency call goes elsewhere.
    if (!route.registered) context_->chooser.avoid(route.flow.remote(), context_->rules.avoid_failed_proxy);
  } else if (method == sip::Method::Invite) {
    carrier->on_proxy_silent();
  } else {
    carrier->verify();  // RFC 4320: a live proxy is silent too if the far end is.
  }
}

}  // namespace gm::tr114
