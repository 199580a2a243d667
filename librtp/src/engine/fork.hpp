// One far end of a session: what was agreed with it, and whether it is exchanging voice or data.
#pragma once

#include <memory>
#include <vector>

#include "events/event_filter.hpp"
#include "stream/link.hpp"

namespace gm::rtp::detail {

class Fork {
 public:
  struct Keys {
    Protection::NewKeys audio;
    Protection::NewKeys video;
  };

  struct Video {
    Video(LinkOwner& owner, const PortPair& ports, ForkId fork)
        : link(owner, ports, fork, StreamKind::Video) {}
    Link link;
    PayloadType send;
    PayloadType receive;
    bool delivering = false;  ///< The application has had a picture's packet.
  };

  Fork(LinkOwner& owner, const PortPair& audio_ports, ForkId id);

  /// All that can fail in update(). `current` may be null.
  static Result<Keys> prepare(Srtp* srtp, const Negotiated& negotiated, const Fork* current);
  void update(const Negotiated& negotiated, Keys keys, const PortPair& video_ports);

  ForkId id() const { return id_; }
  Link& audio() { return audio_; }
  Video* video() { return video_.get(); }
  /// Null if the fork has no such stream.
  Link* link(StreamKind stream);

  const AudioFormat* format_received_as(PayloadType type) const;
  const AudioFormat& send_format() const;
  const std::optional<EventFormat>& events() const { return events_; }
  EventFilter& event_filter() { return event_filter_; }
  std::uint32_t frames_per_packet() const;

  /// MED-3, MED-4: nothing may be done to the signal.
  bool carries_data() const { return data_agreed_ || data_detected_; }
  void note_data_tone(DataTone tone, bool local);
  /// V.152: a change of payload type tells that the peer has changed between voice and data.
  void note_received_format(const AudioFormat& format);
  /// For each frame: whether both directions were quiet.
  void note_frame(bool quiet);

 private:
  const AudioFormat& voice_format() const;
  void set_data_detected(bool detected);

  LinkOwner& owner_;
  const ForkId id_;
  Link audio_;
  std::unique_ptr<Video> video_;
  std::vector<AudioFormat> formats_;
  std::optional<EventFormat> events_;
  EventFilter event_filter_;
  std::uint32_t quiet_frames_ = 0;
  std::uint8_t frames_per_packet_ = 2;
  bool data_agreed_ = false;
  bool data_detected_ = false;
  bool peer_sends_data_ = false;
};

}  // namespace gm::rtp::detail
