#include "registration/refusal_verdict.hpp"

#include "registration/statuses.hpp"

namespace gm::tr114 {

RefusalVerdict verdict_on(const RegistrationEvent& refusal, bool was_refresh,
                          const RegistrationRules& rules) {
  using Next = RefusalVerdict::Next;
  using Mark = RefusalVerdict::ProxyMark;
  const int status = refusal.status.value_or(0);

  // The proxy sends us elsewhere, which leaves a binding as good as it was. A 305's Contact is ignored.
  if (lists_status(rules.next_proxy_statuses, status)) {
    return {.next = Next::NextProxy, .mark = refusal.retry_in ? Mark::Barred : Mark::Redirecting};
  }
  // The 200 granted no time.
  if (refusal.cause == RegistrationCause::BadResponse)
    return {.next = Next::NextProxy, .voids_binding = was_refresh};

  RefusalVerdict verdict{.voids_binding = was_refresh, .starts_afresh = true};
  if (refusal.cause != RegistrationCause::Refused || refusal.retry_in) {
    // No other proxy would judge the account differently, and Retry-After is obeyed.
    verdict.next = Next::EndRound;
  } else if (was_refresh && lists_status(rules.register_anew_statuses, status)) {
    // The network has lost our state, so an initial registration follows, at this proxy too.
    verdict.next = Next::SameProxy;
  } else if (blames_the_server(status)) {
    verdict.mark = Mark::Failed;
  }
  return verdict;
}

}  // namespace gm::tr114
