#include "call/audio_router.hpp"

#include <algorithm>

namespace gm::tr114 {

Result<> AudioRouter::check(rtp::ChannelId channel) {
  if (std::ranges::find(connections_, channel, &Connection::channel) != connections_.end()) return {};
  return engine_.connect(channel);
}

Result<> AudioRouter::connect(rtp::ChannelId channel, Party first, Party second) {
  const Connection connection{channel, {first, second}};
  if (auto connected = apply(connection); !connected) return connected;
  disconnect(first.call);
  disconnect(second.call);
  std::erase_if(connections_, [&](const Connection& other) { return other.channel == channel; });
  if (first.call || second.call) connections_.push_back(connection);
  return {};
}

void AudioRouter::replace(CallId before, Party party) {
  for (Connection& connection : connections_) {
    const auto place = std::ranges::find(connection.parties, before, &Party::call);
    if (place == connection.parties.end()) continue;
    *place = party;
    (void)apply(connection);
  }
}

// The engine takes a session off its channel by itself when that is closed or connected elsewhere.
void AudioRouter::disconnect(CallId call) {
  for (Connection& connection : connections_) {
    std::ranges::replace_if(
        connection.parties, [&](const Party& party) { return party.call == call; }, Party{});
  }
  std::erase_if(connections_, [](const Connection& connection) {
    return !connection.parties[0].call && !connection.parties[1].call;
  });
}

Result<> AudioRouter::apply(const Connection& connection) {
  const auto& [first, second] = connection.parties;
  return first.media ? engine_.connect(connection.channel, first.media, second.media)
                     : engine_.connect(connection.channel, second.media);
}

}  // namespace gm::tr114
