#include "isdn/interworking/channel_pool.hpp"

#include <bitset>

namespace gm::device::isdn {

bool ChannelPool::is_any_terminal_engaged() const {
  return std::ranges::any_of(calls_, [](const Call& call) { return call.is_engaged(); });
}

const Call* ChannelPool::user_of(BChannel channel) const {
  const auto user = std::ranges::find_if(calls_, [&](const Call& call) { return call.channel() == channel; });
  return user == calls_.end() ? nullptr : &*user;
}

// A terminal that has put its call on hold keeps the right to one channel (Q.932 6.4).
std::size_t ChannelPool::channels_reserved(std::optional<Tei> except) const {
  std::bitset<256> holding;
  std::bitset<256> served;
  for (const Call& call : calls_) {
    if (!call.is_engaged() || call.tei() == except) continue;
    if (call.is_held()) holding.set(*call.tei());
    if (call.channel()) served.set(*call.tei());
  }
  return (holding & ~served).count();
}

tl::expected<BChannel, Cause> ChannelPool::free_channel(std::optional<Tei> tei,
                                                        const ChannelWish& wish) const {
  std::vector<BChannel> free;
  for (const BChannel channel : {BChannel::B1, BChannel::B2}) {
    if (user_of(channel) == nullptr && !parts_.control.is_restarting(channel)) free.push_back(channel);
  }
  // A terminal's own reservation counts before those of others.
  const std::size_t others = channels_reserved(tei);
  const bool has_own = channels_reserved(std::nullopt) > others;
  if (free.size() <= (has_own ? 0 : others)) return tl::unexpected(Cause::NoChannel);
  if (std::ranges::find(free, wish.channel) != free.end()) return *wish.channel;
  if (wish.channel && wish.exclusive) return tl::unexpected(Cause::ChannelNotAvailable);
  return free.front();
}

tl::expected<BChannel, Cause> ChannelPool::seize_channel(const ChannelWish& wish) {
  const CallServices& calls = parts_.exchange.calls;
  const auto worth = [&](BChannel channel) {
    const Call* const user = user_of(channel);
    if (user != nullptr && calls.is_emergency(user->id())) return 3;
    return user == nullptr ? 0 : user->is_engaged() && calls.is_answered(user->id()) ? 2 : 1;
  };
  BChannel channel = worth(BChannel::B1) < worth(BChannel::B2) ? BChannel::B1 : BChannel::B2;
  if (wish.channel && wish.exclusive) channel = *wish.channel;
  if (worth(channel) == 3) return tl::unexpected(Cause::NoChannel);
  parts_.control.stop_restart(channel);
  for (Call& call : calls_) {
    if (call.channel() == channel) call.drop(Cause::Preemption);
  }
  return channel;
}

}  // namespace gm::device::isdn
