// A SETUP to the terminals, until one has answered or all have refused (Q.931 5.2).
#pragma once

#include <vector>

#include "isdn/control/leg.hpp"

namespace gm::device::isdn {

class OfferHandler {
 public:
  /// For the first terminal only.
  virtual void on_alerting(const Message& alerting) = 0;
  /// These two end the offer. The leg is in LegState::ConnectRequest, and has no handler.
  virtual void on_connect(Leg& leg, const Message& connect) = 0;
  virtual void on_refused(Cause cause) = 0;

 protected:
  ~OfferHandler() = default;
};

class Offer final : private LegHandler {
 public:
  /// `pbx` is the one leg of a point-to-point access. Without it, the SETUP is broadcast.
  Offer(const Access& access, CallReference reference, const Draft& setup, std::optional<BChannel> channel,
        OfferHandler& handler, Leg* pbx);

  CallReference reference() const { return reference_; }
  /// It outlasts its outcome by T312, to turn away terminals that respond late.
  bool is_finished() const { return handler_ == nullptr && !t312_.running(); }
  void join(Leg& leg);
  /// The handler is not called again.
  void withdraw(Cause cause);

 private:
  void on_message(Leg& leg, const Message& message) override;
  void on_clearing(Leg& leg, Cause cause) override;
  void on_released(Leg& leg) override { leave(leg); }

  void transmit(bool is_repeat);
  void leave(Leg& leg);
  void turn_away(Leg& leg);
  void refuse_if_hopeless();
  void refuse(Cause cause, Cause for_terminals);

  const Access& access_;
  CallReference reference_;
  Draft setup_;
  std::optional<BChannel> channel_;
  OfferHandler* handler_;
  std::vector<Leg*> legs_;  ///< Those that may still answer.
  Timer t303_;
  Timer t312_;
  bool alerted_ = false;
  std::optional<Cause> refusal_;
  Cause outcome_ = Cause::NotSelected;
};

}  // namespace gm::device::isdn
