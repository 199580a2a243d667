// A call to the terminals, from our SETUP to their CONNECT (Q.931 5.2). One that gets no channel waits
// (EN 300 058).
#pragma once

#include "isdn/interworking/channel_pool.hpp"

namespace gm::device::isdn {

class IncomingSetup final : private OfferHandler {
 public:
  IncomingSetup(const PortParts& parts, const ChannelPool& channels, Call& call)
      : parts_(parts), channels_(channels), call_(call) {}

  void start(PortCallId id, const CallOffer& offer);
  void on_event(const CallEvent& event);

  const Call& call() const { return call_; }
  bool is_over() const { return !call_.is_offered(); }

 private:
  void on_alerting(const Message& alerting) override;
  void on_connect(Leg& leg, const Message& connect) override;
  void on_refused(Cause cause) override;

  bool may_wait(Line line) const;
  void send_setup();
  void ring(const tr114::PstnElements& elements);
  std::vector<tr114::Body> bodies(Line line, const tr114::PstnElements& elements) const;

  const PortParts& parts_;
  const ChannelPool& channels_;
  Call& call_;
  std::optional<Draft> setup_;  ///< While preconditions keep it back.
  bool caller_speaks_pstn_ = false;
  bool waiting_ = false;
};

}  // namespace gm::device::isdn
