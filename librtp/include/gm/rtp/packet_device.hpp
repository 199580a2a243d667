/// @file
/// A chip that codes audio itself and exchanges RTP packets with the processor. It has the codecs, the jitter
/// buffer and the tones. The software engine keeps the sockets, forks, RTCP, keep-alives and SRTP.
#pragma once

#include <optional>

#include "gm/platform/bytes.hpp"
#include "gm/rtp/negotiated.hpp"

namespace gm::rtp {

/// Between the chip and the engine, payload types are these, whatever a call has negotiated.
constexpr PayloadType chip_payload_type(Codec codec) {
  switch (codec) {
    case Codec::Pcmu: return {0};
    case Codec::G722: return {9};
    case Codec::Clearmode: return {97};
    default: return {8};
  }
}
inline constexpr PayloadType chip_event_type{101};

/// What the chip is to send. More members may be added at the end.
struct ChipFormat {
  Codec codec = Codec::Pcma;
  std::chrono::milliseconds packet_time{20};
  bool events = false;           ///< Keys go as telephone events (RFC 4733). Otherwise they stay in band.
  bool voice_band_data = false;  ///< Fax, modem or data: no echo canceller, and a fixed jitter buffer.
  friend bool operator==(const ChipFormat&, const ChipFormat&) = default;
};

/// Its functions are called from inside the engine, and must not call the engine.
class PacketDevice {
 public:
  virtual ~PacketDevice() = default;
  /// Starts or changes the encoder. Without a format the channel has no call, and the chip can stop.
  virtual void set_format(const std::optional<ChipFormat>& format) = 0;
  /// A clear RTP packet of the fork that is played, in any codec of the call, or a telephone event. It has
  /// the peer's sequence number, timestamp and SSRC, and is valid during the call.
  virtual void play(Bytes packet) = 0;
};

}  // namespace gm::rtp
