// The media of one call. It owns the ports and the forks, and keeps the receiver and the sender in step with
// them.
#pragma once

#include "engine/receiver.hpp"
#include "engine/sender.hpp"

namespace gm::rtp::detail {

class Session {
 public:
  Session(Context& context, const SessionOptions& options, SessionHandler handler);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  Family family() const { return session_.options.address.family(); }
  /// Call it before the first fork is set.
  void share_peer_keys_with(const Session& earlier);
  Result<Port> open_audio() { return open(local_.audio); }
  Result<Port> open_video(VideoHandler handler);
  Result<SessionPorts> move(const SessionOptions& options);

  Result<> set_fork(ForkId id, const Negotiated& negotiated);
  Result<> remove_fork(ForkId id);
  Result<> route(Routing routing);
  Result<Statistics> statistics(ForkId id, StreamKind stream) const { return forks_.statistics(id, stream); }

  /// For keys and video, which go out with or without a channel.
  Sender& sender() { return sender_; }

  // For a packet channel.
  void set_packet_sink(PacketSink* sink) { receiver_.set_packet_sink(sink); }
  const Forks& forks() const { return forks_; }

  // For a channel with samples.
  void attach();
  void detach();
  Frame play(SampleRate rate, bool play_digits);
  void send(const Frame& voice);
  void note_local_tone(DataTone tone);
  bool sends_events() const;
  bool carries_data() const;
  bool is_clearmode() const;

 private:
  /// The forks that are played and in use. Each id is zero for none.
  struct Parties {
    ForkId played;
    ForkId in_use;
  };

  Result<Port> open(LocalEnd& local);
  Parties parties() const;
  /// What was meant for one fork, or came from it, must not be mixed up with the next one's.
  void restart_if_changed(const Parties& before);

  Srtp* const srtp_;
  const std::shared_ptr<SessionHandler> handler_;
  SessionContext session_;
  LocalEnds local_;
  Forks forks_;  ///< They are destroyed before the ports, on which they say BYE.
  Receiver receiver_;
  Sender sender_;
  bool played_quiet_ = true;
};

}  // namespace gm::rtp::detail
