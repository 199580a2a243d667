// The application's change of an answered call's media, until the peer has agreed or refused. The application
// may ask for another while an offer is out, so each result concerns only what its own offer carried.
#pragma once

#include "call/call_dialogs.hpp"

namespace gm::tr114 {

class MediaWish {
 public:
  explicit MediaWish(DialogMedia agreed) : agreed_(std::move(agreed)) {}

  void on_offered(DialogMedia wanted) { offered_ = std::move(wanted); }

  // The result says that the peer has now agreed to `wanted`, so that nothing is left to do.
  bool on_accepted(const DialogMedia& wanted) {
    if (offered_) agreed_ = *std::exchange(offered_, std::nullopt);
    return agreed_ == wanted;
  }

  // The result says that `wanted` itself was refused, and not an earlier wish. The call then goes back to
  // agreed().
  bool on_refused(const DialogMedia& wanted) { return std::exchange(offered_, std::nullopt) == wanted; }

  const DialogMedia& agreed() const { return agreed_; }

 private:
  DialogMedia agreed_;
  std::optional<DialogMedia> offered_;
};

}  // namespace gm::tr114
