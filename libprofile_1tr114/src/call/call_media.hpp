// A call's session in the media engine, and the step from negotiated SDP to the engine's values.
#pragma once

#include "gm/sdp/negotiator.hpp"
#include "gm/sip/session_types.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::tr114 {

// Each dialog is a fork of the session; one more takes RTP that no SDP has announced.
inline constexpr rtp::ForkId unannounced_fork{1};

constexpr rtp::ForkId fork_of(sip::DialogId dialog) {
  return {dialog.value + 1};
}

constexpr sip::DialogId dialog_of(rtp::ForkId fork) {
  return {fork.value - 1};
}

// `negotiator` has an audio stream.
rtp::Negotiated to_engine(const sdp::Negotiator& negotiator, const CallRules& rules);

class CallMedia {
 public:
  CallMedia(rtp::MediaEngine& engine, const UserAgentConfig& config) : engine_(engine), config_(config) {}
  CallMedia(const CallMedia&) = delete;
  CallMedia& operator=(const CallMedia&) = delete;
  ~CallMedia() { close(); }

  // A session that is open is closed only once the new one has its ports. An SRTP key that the open
  // session `continues` knows keeps its rollover counter and its replay window.
  Result<> open(const IpAddress& address, const rtp::SessionHandler& handler, rtp::SessionId continues);
  Result<> open_video(const rtp::VideoHandler& handler);

  enum class Moved : std::uint8_t {
    SameSession,  // Forks, routing, channel and statistics are as they were.
    NewSession,   // The engine cannot move one: the new session has no forks, no routing and no channel.
  };
  // Gives the open session new ports on `address`, which local() then has. On failure the old ones stay,
  // unless the engine had to close the session to make room: then session() is empty.
  Result<Moved> move(const IpAddress& address, const rtp::SessionHandler& handler);
  void close();

  // `negotiator` has an audio stream.
  Result<> set_fork(rtp::ForkId fork, const sdp::Negotiator& negotiator, bool voice_band_data);
  // Sets `unannounced_fork`, for those formats of our offer that have static payload types.
  Result<> set_unannounced_fork(const sdp::Capabilities& offered);
  // Tells the engine only of a change.
  void route(rtp::Routing routing);
  void remove_fork(rtp::ForkId fork);

  Result<rtp::Statistics> statistics(rtp::ForkId fork) const { return engine_.statistics(session_, fork); }
  rtp::SessionId session() const { return session_; }
  sdp::LocalMedia local() const { return {address_, audio_port_, video_port_}; }

 private:
  rtp::MediaEngine& engine_;
  const UserAgentConfig& config_;
  std::unique_ptr<const rtp::VideoHandler> video_handler_;  // Null without video.
  rtp::SessionId session_;
  rtp::Routing routing_;
  IpAddress address_;
  Port audio_port_;
  Port video_port_;
};

}  // namespace gm::tr114
