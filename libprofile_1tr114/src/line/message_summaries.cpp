#include "line/message_summaries.hpp"

#include <algorithm>

#include "line/implicit_registration.hpp"

namespace gm::tr114 {
namespace {

constexpr LineSubscription::Package message_summary_package{"message-summary",
                                                            "application/simple-message-summary"};

}  // namespace

void MessageSummaries::review() {
  // A subscription ends with the registration that it was made on.
  std::erase_if(subscriptions_, [this](const auto& entry) {
    const LineRoutePtr route = registered_route(table_, entry.first);
    const LineRoute& used = *entry.second.route();
    return !route || route->flow != used.flow || route->local != used.local ||
           route->contact_user != used.contact_user;
  });
  if (!rules_.subscribe_message_summary) return;

  for (const auto& line : table_.lines()) {
    const LineId id = line->identity().line;
    LineRoutePtr route = registered_route(table_, id);
    if (!route) continue;
    const auto on_notify = [this, id](const sip::MessageView& notify) {
      if (on_notify_) on_notify_(id, notify);
    };
    const auto [entry, is_new] = subscriptions_.try_emplace(
        id, stack_, rules_, chooser_, message_summary_package, LineSubscription::Handlers{on_notify});
    entry->second.set_route(std::move(route));
    if (is_new) entry->second.subscribe();
  }
}

bool MessageSummaries::receive(sip::IncomingRequest& request) {
  return std::ranges::any_of(subscriptions_, [&](auto& entry) { return entry.second.receive(request); });
}

}  // namespace gm::tr114
