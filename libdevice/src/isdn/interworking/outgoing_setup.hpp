// A call from a terminal, from its SETUP to our CONNECT (Q.931 5.1).
#pragma once

#include "isdn/interworking/channel_pool.hpp"
#include "isdn/interworking/numbers.hpp"

namespace gm::device::isdn {

class OutgoingSetup {
 public:
  OutgoingSetup(const PortParts& parts, ChannelPool& channels, Call& call)
      : parts_(parts), channels_(channels), call_(call), t302_(parts.exchange.platform.loop()) {}

  /// The call has the SETUP's leg.
  void start(const Message& setup);
  void on_more_keys(const Message& information);
  void on_event(const CallEvent& event);
  void on_lines_changed();

  const Call& call() const { return call_; }
  bool is_over() const { return !call_.is_engaged() || call_.is_in(LegState::Active); }

 private:
  Line likely_line() const;
  std::string keys() const;
  Dialling dialling(std::string_view keys) const { return {parts_.exchange.id, keys, chosen_line_}; }
  void collect(bool is_complete);
  bool may_dial_without_channel() const;
  void dial_keys();
  void dial(const Destination& destination);
  void on_hearing(tr114::Hearing hearing);
  void on_status(const tr114::CallStatus& status);
  void announce_audio();
  Draft response(MessageType type);

  const PortParts& parts_;
  ChannelPool& channels_;
  Call& call_;
  Timer t302_;
  DialledKeys keys_;
  ChannelWish wish_;
  Line chosen_line_;  ///< By the calling number.
  tr114::Privacy privacy_ = tr114::Privacy::Default;
  tr114::PstnElements elements_;  ///< From one side, for the next message to the other.
  bool said_channel_ = false;
  bool said_in_band_ = false;
};

}  // namespace gm::device::isdn
