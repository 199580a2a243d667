#include "household.hpp"

#include <cstdio>

using namespace gm::tr114;

Policy make_policy(const Household& household) {
  Policy policy;

  policy.screen_call = [&household](const IncomingCall& call) {
    if (household.blocked_callers.contains(call.caller.number)) return CallDecision::reject(603);
    if (household.refuse_anonymous && call.caller.presentation == Presentation::Withheld) {
      return CallDecision::reject(486);
    }
    return household.forward_to.empty() ? CallDecision::accept()
                                        : CallDecision::forward(household.forward_to);
  };

  // 110 and 112 never come here, and no other 11x number can be rewritten, so this need not think of them.
  policy.screen_number = [&household](const DialFacts& dialled) {
    if (household.bar_premium_rate && dialled.number.starts_with("0900")) {
      return DialDecision::block("premium-rate numbers are barred");
    }
    const bool is_local = dialled.number.find_first_of("123456789") == 0;
    return is_local ? DialDecision::rewrite(household.area_code + std::string(dialled.number))
                    : DialDecision::allow();
  };

  // A-law first when calling, for the sake of fax machines at the far end.
  policy.order_codecs = [](const CodecFacts& facts) {
    return facts.outgoing ? std::vector{gm::rtp::Codec::Pcma} : std::vector<gm::rtp::Codec>{};
  };

  policy.edit_headers = [&household](const gm::sip::MessageView& message) {
    HeaderEdits edits;
    if (message.is_request() && message.method() == gm::sip::Method::Invite) {
      edits.add.push_back({"P-Access-Network-Info", household.access_network});
      // A mistake: only the network may assert an identity. The gate leaves it out and reports it.
      edits.add.push_back({"P-Asserted-Identity", "<tel:+49305550000>"});
    }
    return edits;
  };

  // Retry as soon as the carrier's rules allow.
  policy.registration.retry_delay = [](const RetryFacts& facts) { return facts.earliest; };

  policy.on_violation = [](Way /*way*/, const Violation& violation) {
    std::printf("  violation: %s\n", violation.to_string().c_str());
  };
  return policy;
}
