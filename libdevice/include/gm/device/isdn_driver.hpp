/// @file
/// The driver of one basic-rate S0 port, network side (target gm::device_isdn). There are two places to
/// attach: an IsdnDriver moves D-channel frames, and an IsdnLinkDriver has a layer 2 of its own.
#pragma once

#include <cstdint>

#include "gm/device/port.hpp"
#include "gm/platform/bytes.hpp"
#include "gm/rtp/media.hpp"

namespace gm::device {

enum class BChannel : std::uint8_t { B1, B2 };

/// What a B channel carries.
enum class ChannelUse : std::uint8_t {
  Free,
  Audio,        ///< A-law. An echo canceller may be on.
  Transparent,  ///< G.722, a fax or data: nothing may change the octets.
};

/// A terminal endpoint identifier: 0 to 63 are fixed, 64 to 126 assigned, and 127 means all terminals.
using Tei = std::uint8_t;

/// What both kinds of driver have.
class IsdnChannels : public detail::Attachable {
 public:
  virtual ~IsdnChannels() = default;

  /// In the user agent's media engine. With rtp::SoftwareEngine it is that of an rtp::OctetDevice.
  virtual rtp::ChannelId channel(BChannel which) const = 0;
  /// Called when a call takes or leaves a channel.
  virtual void set_use(BChannel /*which*/, ChannelUse /*use*/) {}
};

/// The library's ear. Call it on the loop's thread, and not from inside a call on the driver.
class IsdnInput {
 public:
  /// Layer 1 has reached or left the active state (G3 of I.430), whichever side began it.
  virtual void activation(bool active) = 0;
  /// A frame whose check sequence was right, without flags and without that sequence.
  virtual void frame(Bytes octets) = 0;

 protected:
  ~IsdnInput() = default;
};

class IsdnDriver : public IsdnChannels {
 public:
  /// Reports go to `input` from now on, or nowhere if it is null. The library takes layer 1 to be inactive.
  virtual void attach(IsdnInput* input) = 0;
  /// Wakes the bus. IsdnInput::activation follows if a terminal answers, or if the bus is already active.
  virtual void activate() = 0;
  /// At most 264 octets, to which the driver adds flags and the check sequence. It may drop the frame.
  virtual void send(Bytes frame) = 0;
};

/// The same for Q.921's primitives on SAPI 0.
class IsdnLinkInput {
 public:
  /// DL-ESTABLISH, indication or confirmation. Messages may have been lost.
  virtual void established(Tei tei) = 0;
  /// DL-RELEASE: the link is down, could not be established, or has lost its TEI or layer 1.
  virtual void released(Tei tei) = 0;
  /// DL-DATA: one Q.931 message.
  virtual void message(Tei tei, Bytes octets) = 0;

 protected:
  ~IsdnLinkInput() = default;
};

/// For a chip or a kernel that does layer 1, TEI management and acknowledged operation.
class IsdnLinkDriver : public IsdnChannels {
 public:
  /// Reports go to `input` from now on, or nowhere if it is null.
  virtual void attach(IsdnLinkInput* input) = 0;
  /// DL-ESTABLISH request.
  virtual void establish(Tei tei) = 0;
  /// DL-DATA request, of at most 260 octets. If the link is down, the driver establishes it first.
  virtual void send(Tei tei, Bytes message) = 0;
  /// DL-UNIT DATA request to all terminals.
  virtual void broadcast(Bytes message) = 0;
};

}  // namespace gm::device
