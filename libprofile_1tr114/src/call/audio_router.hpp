// Which calls each channel hears. A call keeps its channel while its media session is opened or replaced.
#pragma once

#include <array>
#include <list>

#include "gm/tr114/call.hpp"

namespace gm::tr114 {

class AudioRouter {
 public:
  struct Party {
    CallId call{};
    rtp::SessionId media{};  // None while the call has no media.
  };

  explicit AudioRouter(rtp::MediaEngine& engine) : engine_(engine) {}

  // Finds out whether the channel exists, without taking it from its calls.
  Result<> check(rtp::ChannelId channel);
  // Replaces the channel's calls by none, one or two.
  Result<> connect(rtp::ChannelId channel, Party first, Party second);
  // Puts `party` in the place of the call `before`, which may be the same call with other media.
  void replace(CallId before, Party party);
  void disconnect(CallId call);

 private:
  struct Connection {
    rtp::ChannelId channel;
    std::array<Party, 2> parties;
  };

  Result<> apply(const Connection& connection);

  rtp::MediaEngine& engine_;
  std::list<Connection> connections_;
};

}  // namespace gm::tr114
