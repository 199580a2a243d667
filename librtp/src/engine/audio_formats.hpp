// The payload types of one fork's audio: what each means when it arrives, and which one we send.
#pragma once

#include "gm/rtp/negotiated.hpp"

namespace gm::rtp::detail {

class AudioFormats {
 public:
  /// `negotiated` has at least one format.
  void set(const Negotiated& negotiated);

  const AudioFormat& for_voice() const;
  /// The V.152 type, or else G.711, or else the one for voice.
  const AudioFormat& for_data() const;
  /// How we send telephone events, if they were agreed on.
  const std::optional<EventFormat>& events() const { return events_; }

  std::optional<Codec> codec_received_as(PayloadType type) const;
  bool receives_events_as(PayloadType type) const;
  std::uint32_t event_clock_rate() const { return events_.value_or(EventFormat{}).clock_rate; }
  /// By sending this type, the peer says that it has changed to fax or modem (V.152).
  bool announces_data(PayloadType type) const;

 private:
  std::vector<AudioFormat> formats_;
  std::optional<EventFormat> events_;
  std::vector<ReceivedFormat> also_received_;
  std::vector<PayloadType> also_received_events_;
};

}  // namespace gm::rtp::detail
