#include "line/feedback.hpp"

#include <algorithm>

#include "line/implicit_registration.hpp"
#include "registration/statuses.hpp"

namespace gm::tr114 {

void Feedback::observe(const sip::MessageView& response, const sip::Flow& flow) {
  // Several lines may share the flow, and the From of a 504 says whose registration the network has lost.
  const Registration* lost = nullptr;
  if (response.status() == 504 && response.method() != sip::Method::Register) {
    for (const auto& line : table_.lines()) {
      if (line->identity().is_named_by(response.from().uri)) lost = registering_line(table_.lines(), *line);
    }
  }
  for (const auto& line : table_.lines()) line->observe(response, flow, line.get() == lost);
}

bool Feedback::note_response(const LineRoute& route, const sip::MessageView& response) {
  const bool restoration = route.asks_restoration(response, limits_);
  const bool redirected = note_redirection(route, response);
  Registration* line = line_registered_on(route);
  if (line == nullptr) {
    if (!route.registered && !redirected) note_unregistered_response(route, response.status());
  } else if (restoration) {
    line->reregister_after_network_restoration();
  } else if (!redirected && !response.has(sip::HeaderId::RetryAfter) &&
             lists_status(rules_.refresh_early_statuses, response.status())) {
    line->refresh_early();
  }
  return restoration;
}

/// One of `next_proxy_statuses` to an INVITE sends all lines of that proxy to another. A server error, which
/// may be the far end's, does so only with Retry-After (DNS-3).
bool Feedback::note_redirection(const LineRoute& route, const sip::MessageView& response) {
  const int status = response.status();
  const auto retry_after = response.get<sip::HeaderId::RetryAfter>();
  if (response.method() != sip::Method::Invite || !lists_status(rules_.next_proxy_statuses, status) ||
      (blames_the_server(status) && !retry_after)) {
    return false;
  }
  const Endpoint& proxy = route.proxy.address;
  chooser_.mark_redirecting(proxy, rules_.avoid_failed_proxy);
  if (retry_after) chooser_.bar_calling(proxy, std::min(retry_after->delay, rules_.max_retry_after));
  if (!has_other_proxy(route)) return true;
  for (const auto& line : table_.lines()) {
    if (line->binding() != nullptr && line->binding()->route()->proxy.address == proxy)
      line->move_to_other_proxy();
  }
  return true;
}

/// The proxy is alive, and may take the emergency call as soon as a line is registered there (CALL-13).
void Feedback::note_unregistered_response(const LineRoute& route, int status) {
  if (!route.emergency || blames_the_server(status)) return;
  chooser_.mark_alive(route.proxy.address);
  if (Registration* line = table_.find(route.line)) line->register_for_emergency(true, route.proxy);
}

void Feedback::note_timeout(const LineRoute& route, sip::Method method) {
  if (!route.is_stub()) route.health->note_silence();
  Registration* line = line_registered_on(route);
  if (line != nullptr) {
    // A live proxy answers an INVITE itself, but is silent on other requests if the far end is (RFC 4320).
    method == sip::Method::Invite ? line->on_proxy_silent(route.emergency) : line->refresh_early();
  } else if (!route.registered) {
    // The next attempt of an emergency call goes elsewhere, or at least on a new connection.
    chooser_.mark_failed(route.flow.remote(), rules_.avoid_failed_proxy);
    route.flow.retire();
  }
}

bool Feedback::has_other_proxy(const LineRoute& route) const {
  return std::ranges::any_of(locator_.targets(), [&](const ProxyTarget& other) {
    return !is_same_machine(other, route.proxy) &&
           chooser_.calling_barred_for(other.address) == Duration{0} &&
           chooser_.registering_barred_for(other.address) == Duration{0} &&
           flows_.has_route_to(other.address.address);
  });
}

/// Null if the registration has moved on, since trouble on an old flow says nothing about the new one.
Registration* Feedback::line_registered_on(const LineRoute& route) const {
  const Registration* line = table_.find(route.line);
  Registration* registering = line != nullptr ? registering_line(table_.lines(), *line) : nullptr;
  return registering != nullptr && registering->binding()->route()->flow == route.flow ? registering
                                                                                       : nullptr;
}

}  // namespace gm::tr114
