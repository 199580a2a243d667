#include "services/replacements.hpp"

#include <algorithm>

namespace gm::tr114 {

void Replacements::admit(sip::IncomingRequest& request, LineRoutePtr route) {
  const auto named = call_named_in(request.message, route->line);
  if (!named) {
    if (!request.transaction.reply(named.error())) (void)request.transaction.reply(481);
    return;
  }
  const Call& call = **named;
  auto received = IncomingInvite::receive(env_, call.id(), request, std::move(route), calls_.media_handler(),
                                          {call.as_party().media, call.is_emergency()});
  if (!received) return;
  auto outcome = received->invite->answer({.media = call.established()->media_options()});
  if (!outcome) return (void)received->invite->refuse({488});
  act_on(pending_.emplace(pending_.end(), env_.platform.loop(), call.id(), std::move(received->invite)),
         std::move(*outcome));
}

// The error is the status that refuses the INVITE. Only an answered call on the same line can be replaced.
tl::expected<const Call*, int> Replacements::call_named_in(const sip::MessageView& invite,
                                                           LineId line) const {
  const auto named = env_.sessions.find_replaced(invite);
  if (!named) return tl::unexpected(named.error());
  const Call* found = nullptr;
  calls_.for_each([&](const Call& call) {
    if (call.established() && call.session()->id() == named->session && call.line() == line) found = &call;
  });
  if (!found) return tl::unexpected(481);
  // A call has at most one replacement under way, so a second INVITE finds it busy.
  if (std::ranges::find(pending_, found->id(), &Replacement::replaced) != pending_.end())
    return tl::unexpected(486);
  return found;
}

bool Replacements::on_session_event(const sip::SessionEvent& event) {
  const auto entry = std::ranges::find_if(
      pending_, [&](const Replacement& other) { return other.invite->session()->id() == event.session; });
  if (entry == pending_.end()) return false;
  if (event.kind == sip::SessionEvent::Kind::Ended) {
    pending_.erase(entry);
  } else {
    act_on(entry, entry->invite->on_session_event(event));
  }
  return true;
}

// The old dialog is ended only after we have accepted the new INVITE. If that is cancelled or fails, the old
// dialog stays as it is (RFC 3891 3).
void Replacements::act_on(Entry entry, SetupOutcome outcome) {
  // An INVITE that must wait for its preconditions sends its 183, and later its 200, from this timer.
  const auto on_time = [this, entry] {
    if (is_obsolete(*entry)) return drop_obsolete();
    act_on(entry, entry->invite->on_time(env_.now()));
  };
  std::visit(Overloaded{[&](Pending) { entry->timer.set(entry->invite->deadline(), on_time); },
                        [&](Answered& answered) {
                          if (Call* call = calls_.find(entry->replaced))
                            call->continue_on(std::move(answered));
                          pending_.erase(entry);
                        },
                        [&](const Failed&) { pending_.erase(entry); }},
             outcome);
}

bool Replacements::is_obsolete(const Replacement& replacement) const {
  return !calls_.find(replacement.replaced) || replacement.invite->session()->has_lost_its_address();
}

void Replacements::drop_obsolete() {
  pending_.remove_if([this](const Replacement& replacement) {
    if (!is_obsolete(replacement)) return false;
    // A dialog that has ended is not replaced, and its replacement is declined (RFC 3891 3). So is one that
    // came to an address which we no longer have.
    (void)replacement.invite->refuse({603});
    return true;
  });
}

}  // namespace gm::tr114
