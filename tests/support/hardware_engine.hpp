// A media engine as a gateway chip would have it: a fixed number of slots that are programmed, and that raise
// interrupts. It has no sockets and no audio, so a test reads its registers and says what it "hears".
#pragma once

#include <map>

#include "gm/rtp/media.hpp"

namespace gm::test {

class HardwareEngine final : public rtp::MediaEngine {
 public:
  struct Slot {
    rtp::SessionOptions options;
    rtp::SessionHandler interrupt;
    std::map<rtp::ForkId, rtp::Negotiated> forks;
    rtp::Routing routing;
    rtp::ChannelId channel;
    std::string digits;
    bool video = false;

    /// The port of the far end that is played, or sent to; zero for none.
    int played_port() const { return routing.play ? forks.at(routing.play).path.rtp.port.value : 0; }
    int sent_port() const { return routing.send ? forks.at(routing.send).path.rtp.port.value : 0; }
    /// The fork whose far end has that port; zero finds the one that takes any source.
    rtp::ForkId fork_at(int port) const {
      for (const auto& [id, fork] : forks) {
        if (fork.path.rtp.port.value == port) return id;
      }
      return {};
    }
  };

  static constexpr rtp::ChannelId handset{1};
  static constexpr rtp::ChannelId second_handset{2};

  rtp::Capabilities abilities{{rtp::Codec::Pcma, rtp::Codec::G722, rtp::Codec::Clearmode},
                              {rtp::SrtpSuite::AesCm128HmacSha1Tag80, rtp::SrtpSuite::AesCm128HmacSha1Tag32},
                              true,
                              true,
                              true,
                              true};
  std::size_t slot_count = 64;
  std::uint64_t channel_count = 2;  ///< The channels' ids count from 1.
  std::map<rtp::SessionId, Slot> slots;

  /// The other channels of its group.
  std::vector<rtp::ChannelId> joined_with(rtp::ChannelId channel) const {
    std::vector<rtp::ChannelId> others;
    const auto own = group_of_.find(channel);
    for (const auto& [other, group] : group_of_) {
      if (own != group_of_.end() && other != channel && group == own->second) others.push_back(other);
    }
    return others;
  }

  rtp::Capabilities capabilities() const override { return abilities; }

  Result<rtp::OpenedSession> open_session(const rtp::SessionOptions& options,
                                          rtp::SessionHandler handler) override {
    if (slots.size() >= slot_count) return fail(Errc::LimitExceeded, "every slot is in use");
    const rtp::SessionId id{++last_id_};
    slots[id] = {options, std::move(handler)};
    return rtp::OpenedSession{id, port_of(id)};
  }

  void close_session(rtp::SessionId session) override { slots.erase(session); }

  Result<> set_fork(rtp::SessionId session, rtp::ForkId fork, const rtp::Negotiated& negotiated) override {
    if (!slots.contains(session)) return missing();
    slots[session].forks[fork] = negotiated;
    return {};
  }

  Result<> remove_fork(rtp::SessionId session, rtp::ForkId fork) override {
    if (!has_fork(session, fork)) return missing();
    Slot& slot = slots[session];
    slot.forks.erase(fork);
    if (slot.routing.play == fork) slot.routing.play = {};
    if (slot.routing.send == fork) slot.routing.send = {};
    return {};
  }

  Result<> route(rtp::SessionId session, rtp::Routing routing) override {
    if (!slots.contains(session) || (routing.play && !has_fork(session, routing.play)) ||
        (routing.send && !has_fork(session, routing.send))) {
      return missing();
    }
    slots[session].routing = routing;
    return {};
  }

  Result<> send_digits(rtp::SessionId session, std::string_view keys, const rtp::DigitOptions&) override {
    if (!slots.contains(session)) return missing();
    slots[session].digits += keys;
    return {};
  }

  Result<rtp::Statistics> statistics(rtp::SessionId session, rtp::ForkId fork,
                                     rtp::StreamKind) const override {
    if (!has_fork(session, fork)) return missing();
    return rtp::Statistics{};
  }

  Result<Port> open_video(rtp::SessionId session, rtp::VideoHandler) override {
    if (!slots.contains(session)) return missing();
    slots[session].video = true;
    return Port{static_cast<std::uint16_t>(port_of(session).value + 2)};
  }

  Result<> connect(rtp::ChannelId channel, rtp::SessionId first, rtp::SessionId second) override {
    if (!has_channel(channel)) return missing();
    for (auto& [id, slot] : slots) {
      if (slot.channel == channel) slot.channel = {};
      if (id == first || id == second) slot.channel = channel;
    }
    return {};
  }

  Result<> join_channels(std::span<const rtp::ChannelId> channels) override {
    for (const rtp::ChannelId channel : channels) {
      if (!has_channel(channel)) return missing();
    }
    ++last_group_;
    for (const rtp::ChannelId channel : channels) group_of_[channel] = last_group_;
    return {};
  }

  Result<> send_event(rtp::SessionId, std::uint8_t, const rtp::DigitOptions&) override { return lacking(); }
  Result<> send_video(rtp::SessionId, const rtp::VideoPayload&) override { return lacking(); }
  Result<> play_tone(rtp::ChannelId, const rtp::Tone&, rtp::ToneMode) override { return lacking(); }
  Result<> stop_tone(rtp::ChannelId) override { return lacking(); }
  Result<> configure_channel(rtp::ChannelId, const rtp::ChannelSettings&) override { return lacking(); }
  Result<> set_channel_handler(rtp::ChannelId, rtp::ChannelHandler) override { return lacking(); }

 private:
  static Port port_of(rtp::SessionId id) {
    return {static_cast<std::uint16_t>(20000 + id.value % 10000 * 4)};
  }
  static tl::unexpected<Error> missing() { return fail(Errc::NotFound, "no such slot, fork or channel"); }
  static tl::unexpected<Error> lacking() { return fail(Errc::Unsupported, "the chip cannot do that"); }
  bool has_channel(rtp::ChannelId channel) const { return channel && channel.value <= channel_count; }
  bool has_fork(rtp::SessionId session, rtp::ForkId fork) const {
    return slots.contains(session) && slots.at(session).forks.contains(fork);
  }

  std::uint64_t last_id_ = 0;
  std::map<rtp::ChannelId, unsigned> group_of_;
  unsigned last_group_ = 0;
};

}  // namespace gm::test
