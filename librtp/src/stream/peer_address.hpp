// Where one fork's packets go, and whose packets are its own.
#pragma once

#include "gm/rtp/negotiated.hpp"
#include "gm/rtp/srtp.hpp"

namespace gm::rtp::detail {

/// How well a packet's source suits a fork. More is better.
enum class Fit : std::uint8_t { None, Tolerated, SameAddress, Exact };

class PeerAddress {
 public:
  /// Returns whether there is a destination that there was not before.
  bool update(const Path& path);

  Fit fit(PacketKind kind, const Endpoint& source, TimePoint now) const;
  /// Notes the source of a packet that proved valid.
  void heard(PacketKind kind, const Endpoint& source, TimePoint now);
  /// A keep-alive tells where the peer is, but does not silence another source that sends audio.
  void heard_keep_alive(const Endpoint& source, TimePoint now);

  bool reachable() const { return reachable_; }
  const Endpoint& destination(PacketKind kind) const;

 private:
  bool is_hearing_another(const Endpoint& source, TimePoint now) const;

  Endpoint rtp_;
  Endpoint rtcp_;
  Endpoint rtp_source_;  ///< Port 0 until one is heard.
  Endpoint rtcp_source_;
  SourcePolicy policy_ = SourcePolicy::Exact;
  bool reachable_ = false;
  TimePoint source_held_until_ = TimePoint::min();
};

}  // namespace gm::rtp::detail
