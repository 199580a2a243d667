// Which listeners want an incoming call. It is rejected once all have seen it and every claim is declined.
#pragma once

#include "gm/tr114/call.hpp"

namespace gm::tr114 {

class PortClaims {
 public:
  void claim() { ++open_claims_; }
  bool is_claimed() const { return open_claims_ > 0; }
  void decline(const RejectOptions& options) {
    --open_claims_;
    last_refusal_ = options;
  }
  // Every listener has had the IncomingCall event, and so its chance to claim the call.
  void note_listeners_notified() { listeners_notified_ = true; }

  // The options of the last listener to decline, once nobody is left who wants the call. Otherwise null.
  const RejectOptions* refusal() const {
    return listeners_notified_ && open_claims_ == 0 && last_refusal_ ? &*last_refusal_ : nullptr;
  }

 private:
  int open_claims_ = 0;
  bool listeners_notified_ = false;
  std::optional<RejectOptions> last_refusal_;
};

}  // namespace gm::tr114
