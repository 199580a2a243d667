// Who hears whom. A port says which of its calls each of its channels should hear. An outside call is then
// connected to the channel, and the two channels of an internal call are joined in the media engine.
#pragma once

#include <array>
#include <map>

#include "exchange/calls/members.hpp"

namespace gm::device {

class AudioSwitch {
 public:
  using Calls = std::array<PortCallId, 2>;

  AudioSwitch(EventLoop& loop, rtp::MediaEngine& media, const Members& members)
      : media_(media), members_(members), session_watch_(loop) {}

  /// None, one, or the two of a conference.
  void connect(rtp::ChannelId channel, Calls calls = {});
  /// Follows a change in the calls: a hold, a transfer, or another call in the agent.
  void refresh();
  /// An agent has changed the calls of a channel by itself, as it does for a REFER.
  void restore();
  /// Empty if no channel hears the call.
  rtp::ChannelId channel_of(PortCallId call) const;

 private:
  /// What has been set for one channel's outside calls.
  struct Sources {
    std::vector<AgentCall> calls;
    std::vector<rtp::SessionId> sessions;  ///< Only if the calls are of two agents.
    friend bool operator==(const Sources&, const Sources&) = default;
  };
  struct Channel {
    Calls wanted{};
    Sources sources;
    bool is_stale = false;
  };
  using Group = std::vector<rtp::ChannelId>;

  Sources sources_of(const Calls& calls) const;
  void connect_outside_calls(rtp::ChannelId id, Channel& channel);
  std::vector<Group> wanted_groups() const;
  void join_channels();

  rtp::MediaEngine& media_;
  const Members& members_;
  std::map<rtp::ChannelId, Channel> channels_;
  std::vector<Group> groups_;
  Timer session_watch_;
};

}  // namespace gm::device
