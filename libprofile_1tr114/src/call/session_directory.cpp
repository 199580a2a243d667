#include "call/session_directory.hpp"

#include <algorithm>

#include "call/call_session.hpp"
#include "gm/platform/detail/shrink.hpp"

namespace gm::tr114 {

std::uint64_t SessionDirectory::add(const CallSession& session) {
  sessions_.push_back(&session);
  return ++last_context_;
}

void SessionDirectory::remove(std::uint64_t context) {
  sessions_.erase(std::ranges::lower_bound(sessions_, context, {}, &CallSession::context));
  if (sessions_.empty()) gm::detail::shrink(sessions_);
}

void SessionDirectory::forget_old_routes() {
  configs_.remove_if([](const RouteConfig& entry) { return entry.route.expired(); });
}

const CallSession* SessionDirectory::find(std::uint64_t context) const {
  const auto found = std::ranges::lower_bound(sessions_, context, {}, &CallSession::context);
  return found != sessions_.end() && (*found)->context() == context ? *found : nullptr;
}

std::shared_ptr<const sip::SessionConfig> SessionDirectory::config_for(const LineRoutePtr& route) {
  forget_old_routes();
  auto entry =
      std::ranges::find_if(configs_, [&](const RouteConfig& other) { return other.route.lock() == route; });
  if (entry == configs_.end()) entry = configs_.insert(entry, {route, make_config(*route)});
  return entry->config;
}

std::shared_ptr<const sip::SessionConfig> SessionDirectory::make_config(const LineRoute& route) const {
  const CallRules& rules = config_.profile.calls;
  auto result = std::make_shared<sip::SessionConfig>();
  result->contact_user = route.contact_user;
  result->allow = gate_.allow();
  result->supported = gate_.supported(sip::Method::Invite);
  result->accept = gate_.accept(sip::Method::Invite);
  result->authenticator = route.authenticator;
  result->timer = {.interval = rules.session_expires,
                   .minimum = rules.min_session_expires,
                   .use_update = config_.profile.features.update};
  result->follow_changed_answers = true;

  // These callbacks also run for a session whose call is gone, while its BYE or CANCEL is pursued (CALL-12).
  result->prepare = [this, security = route.headers](const sip::OutgoingMessage& message,
                                                     sip::Extras& extras) {
    using sip::Method;
    const CallSession* session = find(message.context);
    const bool is_request = message.status == 0;
    if (is_request && message.method != Method::Ack && message.method != Method::Cancel) {
      extras.headers.append(session ? session->route().headers : security);
    }
    if (is_request && message.method == Method::Invite && config_.profile.messages.announce_early_media) {
      extras.headers.set(sip::HeaderId::PEarlyMedia, "supported");
    }
    if (session) session->add_headers(message, extras);
  };
  result->recovery.next_flow = [this, line = route.line](std::uint64_t context, const sip::Flow& broken) {
    return lines_.route_in_dialog(route_of(context, line, broken))->flow;
  };
  result->recovery.next_flow_to_same_hop = [this, line = route.line](std::uint64_t context,
                                                                     const sip::Flow& broken) {
    return lines_.route_to_same_proxy(route_of(context, line, broken))->flow;
  };
  result->recovery.survives_silence = [this](std::uint64_t context) {
    const CallSession* session = find(context);
    return session && session->survives_silence();
  };
  result->recovery.limit = rules.hang_up_pursuit;
  return result;
}

// Of a session whose call is gone, only the line and the flow are left.
LineRoutePtr SessionDirectory::route_of(std::uint64_t context, LineId line, const sip::Flow& flow) const {
  const CallSession* session = find(context);
  if (session && session->route().flow == flow) return session->shared_route();
  return std::make_shared<const LineRoute>(
      LineRoute{.line = line, .call_is_gone = session == nullptr, .flow = flow});
}

}  // namespace gm::tr114
