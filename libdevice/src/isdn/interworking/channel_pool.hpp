// Shares the two B channels among a port's calls.
#pragma once

#include <list>

#include "isdn/interworking/call.hpp"

namespace gm::device::isdn {

class ChannelPool {
 public:
  ChannelPool(const PortParts& parts, std::list<Call>& calls) : parts_(parts), calls_(calls) {}

  const Call* user_of(BChannel channel) const;
  /// Some terminal is in a call, so that a further one could wait.
  bool is_any_terminal_engaged() const;
  /// A channel that this terminal may have, or the cause of its refusal (Q.931 5.1.2).
  tl::expected<BChannel, Cause> free_channel(std::optional<Tei> tei, const ChannelWish& wish) const;
  /// For an emergency call: it ends another call if it must (CALL-11).
  tl::expected<BChannel, Cause> seize_channel(const ChannelWish& wish);

 private:
  std::size_t channels_reserved(std::optional<Tei> except) const;

  const PortParts& parts_;
  std::list<Call>& calls_;
};

}  // namespace gm::device::isdn
