// Layer 3 of one port: it owns the legs and offers, finds each message's, and serves the call references
// that have none.
#pragma once

#include <list>

#include "isdn/control/offer.hpp"

namespace gm::device::isdn {

class ControlHandler {
 public:
  /// The leg is in LegState::Initiated. The handler answers at once.
  virtual void on_setup(Leg& leg, const Message& setup) = 0;
  /// A FACILITY with the dummy call reference.
  virtual void on_facility(Tei tei, const Message& facility) = 0;
  virtual void on_link(Tei tei, bool up) = 0;

 protected:
  ~ControlHandler() = default;
};

class CallControl final : private IsdnLinkInput {
 public:
  CallControl(EventLoop& loop, IsdnLinkDriver& link, const IsdnPortConfig& config, ControlHandler& handler);
  ~CallControl();
  CallControl(const CallControl&) = delete;
  CallControl& operator=(const CallControl&) = delete;

  const Access& access() const { return access_; }
  /// `setup` lacks its channel. Null if there are too many calls. It must not be used after its outcome.
  Offer* offer(const Draft& setup, std::optional<BChannel> channel, OfferHandler& handler);
  /// While that runs, the channel is not to be used.
  bool is_restarting(BChannel channel) const { return restarts_[octet(channel)].running(); }
  void stop_restart(BChannel channel) { restarts_[octet(channel)].stop(); }

 private:
  void established(Tei tei) override;
  void released(Tei tei) override;
  void message(Tei tei, Bytes octets) override;

  void receive_unknown(Tei tei, const Message& message);
  void receive_global(Tei tei, const Message& message);
  void receive_restart(Tei tei, const Message& message);
  void restart(BChannel channel, bool is_repeat);
  void forget_finished();
  Leg* add_leg(Tei tei, CallReference reference, LegState state);
  CallReference unused_reference();

  Access access_;
  ControlHandler& handler_;
  std::list<Leg> legs_;
  std::list<Offer> offers_;
  std::uint8_t last_reference_ = 0;
  std::array<Timer, 2> restarts_;  ///< T316 of each B channel.
};

}  // namespace gm::device::isdn
