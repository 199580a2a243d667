// One far end of a session: what was agreed with it, and whether it is exchanging voice or data.
#pragma once

#include <memory>

#include "engine/audio_formats.hpp"
#include "events/event_filter.hpp"
#include "stream/media_stream.hpp"

namespace gm::rtp::detail {

struct LocalEnds {
  LocalEnd audio{StreamKind::Audio};
  LocalEnd video{StreamKind::Video};
};

class Fork {
 public:
  struct Keys {
    Protection::Change audio;
    Protection::Change video{};
  };

  struct Video {
    Video(const SessionContext& session, LocalEnd& local, ForkId fork) : stream(session, local, fork) {}
    MediaStream stream;
    PayloadType send;
    PayloadType receive;
    bool delivering = false;  ///< The application has had a picture's packet.
  };

  Fork(const SessionContext& session, LocalEnds& local, ForkId id);

  /// Does all that can fail in update(). `current` may be null.
  static Result<Keys> prepare(Srtp* srtp, LocalEnds& local, const Negotiated& negotiated,
                              const Fork* current);
  void update(const Negotiated& negotiated, Keys keys);
  /// The session's ports have been replaced.
  void on_moved();

  ForkId id() const { return id_; }
  MediaStream& audio() { return audio_; }
  Video* video() { return video_.get(); }
  /// Null if the fork has no such stream.
  MediaStream* stream(StreamKind kind);

  const AudioFormats& formats() const { return formats_; }
  const AudioFormat& send_format() const {
    return carries_data() ? formats_.for_data() : formats_.for_voice();
  }
  bool is_clearmode() const { return formats_.for_voice().codec == Codec::Clearmode; }
  EventFilter& event_filter() { return event_filter_; }
  std::uint32_t frames_per_packet() const;

  /// The audio is fax, modem or ISDN data, so nothing may be done to the signal.
  bool carries_data() const { return data_agreed_ || data_detected_; }
  void note_data_tone(DataTone tone, bool local);
  /// A change of payload type may tell that the peer has changed between voice and data (V.152).
  void note_received_type(PayloadType type);
  /// For each frame: whether both directions were quiet.
  void note_frame(bool quiet);

 private:
  void set_data(bool agreed, bool detected);

  const SessionContext& session_;
  LocalEnds& local_;
  const ForkId id_;
  MediaStream audio_;
  std::unique_ptr<Video> video_;
  AudioFormats formats_;
  EventFilter event_filter_;
  std::uint32_t quiet_frames_ = 0;
  std::uint8_t frames_per_packet_ = 2;
  bool data_agreed_ = false;
  bool data_detected_ = false;
  bool peer_sends_data_ = false;
};

}  // namespace gm::rtp::detail
