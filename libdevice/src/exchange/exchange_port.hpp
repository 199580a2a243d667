// The two sides of a port: what the exchange calls on it, and what it may use of the exchange. A port only
// translates, between these and the hook and keys, Q.931 or the vendor's code.
#pragma once

#include "exchange/services/audio_switch.hpp"
#include "exchange/services/dialler.hpp"
#include "exchange/services/transfers.hpp"

namespace gm::device {

class ExchangePort {
 public:
  ExchangePort() = default;
  ExchangePort(const ExchangePort&) = delete;
  ExchangePort& operator=(const ExchangePort&) = delete;
  /// It leaves its calls, and its channels.
  virtual ~ExchangePort() = default;

  virtual void on_event(PortCallId call, const CallEvent& event) = 0;
  /// A line has registered or failed, or the network has said something about the dial tone.
  virtual void on_lines_changed() {}
  virtual void on_messages(const PortMessagesEvent& /*messages*/) {}
  virtual bool has_channel(rtp::ChannelId channel) const = 0;
};

/// These outlive the port.
struct PortContext {
  PortId id;
  Platform& platform;
  rtp::MediaEngine& media;
  const Directory& directory;
  DialPlan& plan;
  Dialler& dialler;
  CallServices& calls;
  Transfers& transfers;
  AudioSwitch& audio;
  Reports& reports;
};

}  // namespace gm::device
