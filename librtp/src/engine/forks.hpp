// The forks of a session, and which of them is played and sent to.
#pragma once

#include <memory>
#include <vector>

#include "engine/fork.hpp"

namespace gm::rtp::detail {

class Forks {
 public:
  Forks(const SessionContext& session, LocalEnds& local) : session_(session), local_(local) {}

  Result<> set(ForkId id, const Negotiated& negotiated, Srtp* srtp);
  /// The fork also leaves the routing.
  Result<> remove(ForkId id);
  Result<> route(Routing routing);

  Result<Statistics> statistics(ForkId id, StreamKind stream) const;
  const std::vector<std::unique_ptr<Fork>>& all() const { return forks_; }
  const Routing& routing() const { return routing_; }

  // Each of these may be null.
  Fork* find(ForkId id) const;
  /// The fork that is routed to be played, if its direction lets us receive.
  Fork* played() const;
  /// The fork that gets our keys and sets our codec: the one that we send to, or else the one that is played.
  Fork* in_use() const { return find(routing_.send ? routing_.send : routing_.play); }

  /// The source is that of a fork which was removed a moment ago while it was sending.
  bool has_just_ended(const Endpoint& source) const;

 private:
  struct EndedSource {
    Endpoint source;
    TimePoint until;
  };

  void note_ended(const Endpoint& source);

  const SessionContext& session_;
  LocalEnds& local_;
  std::vector<std::unique_ptr<Fork>> forks_;
  std::vector<EndedSource> ended_;  ///< The oldest comes first.
  Routing routing_;
};

}  // namespace gm::rtp::detail
