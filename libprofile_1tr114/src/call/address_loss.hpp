// Decides when the address of an unanswered call counts as gone. A link that flaps or a DHCP lease that is
// renewed brings the same address back, and the call can then go on as if nothing had happened (CALL-13).
#pragma once

#include "call/call_session.hpp"
#include "call/deadline.hpp"

namespace gm::tr114 {

class AddressLoss {
 public:
  // The loss is final once another address has taken the place of ours, or at deadline().
  bool check_is_final(const CallEnvironment& env, const CallSession& session) {
    if (!session.has_lost_its_address()) {
      given_up_at_ = never;
      return false;
    }
    given_up_at_ = std::min(given_up_at_, env.now() + env.rules().address_return_wait);
    const auto next = env.platform.network().source_address_by(env.config.network.egress,
                                                               session.route().flow.remote().address);
    const bool is_replaced = next && *next != session.dialogs().local().address;
    return is_replaced || env.now() >= given_up_at_;
  }

  TimePoint deadline() const { return given_up_at_; }

 private:
  TimePoint given_up_at_ = never;
};

}  // namespace gm::tr114
