// The software engine's ids and its clock.
#include "gm/rtp/software_engine.hpp"

#include <algorithm>
#include <map>

#include "engine/channel.hpp"
#include "engine/checks.hpp"
#include "engine/packet_channel.hpp"
#include "gm/platform/build_info.hpp"

namespace gm::rtp {
namespace {

using detail::Channel;
using detail::ChannelGroup;
using detail::PacketChannel;
using detail::Session;

// After a longer stall of the loop, catching up would only send a burst that nobody can play any more.
constexpr std::chrono::milliseconds longest_catch_up{500};

tl::unexpected<Error> no_such_session() {
  return fail(Errc::NotFound, "no such media session");
}

[[maybe_unused]] tl::unexpected<Error> without_video() {
  return fail(Errc::Unsupported, "gmstack was built without video (GM_WITH_VIDEO=OFF)");
}

tl::unexpected<Error> no_such_channel() {
  return fail(Errc::NotFound, "no such audio channel");
}

tl::unexpected<Error> needs_samples() {
  return fail(Errc::Unsupported, "a packet channel leaves tones, key detection and mixing to its chip");
}

class Engine final : public SoftwareEngine {
 public:
  Engine(Platform& platform, const SoftwareEngineOptions& options)
      : context_{platform,
                 options.dsp != nullptr ? *options.dsp : basic_dsp_,
                 options.srtp,
                 options.jitter,
                 detail::Notifier(platform.loop()),
                 options.make_echo_canceller},
        has_g722_(context_.dsp.make_g722() != nullptr),
        has_detector_(context_.dsp.make_tone_detector() != nullptr),
        clock_(platform.loop()) {}

  Capabilities capabilities() const override {
    Capabilities can{.codecs = {Codec::Pcma, Codec::Clearmode},
                     .telephone_events = true,
                     .voice_band_data = true,
                     .tone_detection = has_detector_,
                     .video = GM_WITH_VIDEO};
    if (has_g722_) can.codecs.push_back(Codec::G722);
    can.codecs.push_back(Codec::Pcmu);
    if (context_.srtp != nullptr) can.srtp_suites = context_.srtp->suites();
    return can;
  }

  Result<OpenedSession> open_session(const SessionOptions& options, SessionHandler handler) override {
    if (auto checked = detail::check_options(options); !checked) return fail(checked.error());
    auto session = std::make_unique<Session>(context_, options, std::move(handler));
    if (const Session* earlier = find(options.continues)) session->share_peer_keys_with(*earlier);
    const auto port = session->open_audio();
    if (!port) return fail(port.error());
    const SessionId id{++last_id_};
    sessions_.emplace(id, std::move(session));
    return OpenedSession{id, *port};
  }

  void close_session(SessionId id) override {
    const auto closed = sessions_.extract(id);
    if (!closed) return;
    take_off_channels(closed.mapped().get());
    update_clock();
  }

  Result<SessionPorts> move_session(SessionId id, const SessionOptions& options) override {
    Session* session = find(id);
    if (session == nullptr) return no_such_session();
    if (auto checked = detail::check_options(options); !checked) return fail(checked.error());
    return session->move(options);
  }

  Result<> set_fork(SessionId id, ForkId fork, const Negotiated& negotiated) override {
    Session* session = find(id);
    if (session == nullptr) return no_such_session();
    auto checked = detail::check_negotiated(negotiated, session->family(), has_g722_);
    return checked ? after_fork_change(session->set_fork(fork, negotiated)) : checked;
  }

  Result<> remove_fork(SessionId id, ForkId fork) override {
    Session* session = find(id);
    return session != nullptr ? after_fork_change(session->remove_fork(fork)) : no_such_session();
  }

  Result<> route(SessionId id, Routing routing) override {
    Session* session = find(id);
    return session != nullptr ? after_fork_change(session->route(routing)) : no_such_session();
  }

  Result<> send_digits(SessionId id, std::string_view keys, const DigitOptions& options) override {
    std::vector<std::uint8_t> codes;
    for (const char key : keys) {
      const auto code = detail::code_of_key(key);
      if (!code) return fail(Errc::InvalidArgument, "a key must be a digit, *, # or a letter from A to D");
      codes.push_back(*code);
    }
    return send_codes(id, codes, options);
  }

  Result<> send_event(SessionId id, std::uint8_t code, const DigitOptions& options) override {
    return send_codes(id, {&code, 1}, options);
  }

  Result<Statistics> statistics(SessionId id, ForkId fork, StreamKind stream) const override {
    const Session* session = find(id);
    return session != nullptr ? session->statistics(fork, stream) : no_such_session();
  }

  Result<Port> open_video(SessionId id, VideoHandler handler) override {
    if constexpr (!GM_WITH_VIDEO) return without_video();
    Session* session = find(id);
    return session != nullptr ? session->open_video(std::move(handler)) : no_such_session();
  }

  Result<> send_video(SessionId id, const VideoPayload& payload) override {
    if constexpr (!GM_WITH_VIDEO) return without_video();
    Session* session = find(id);
    return session != nullptr ? session->sender().send_video(payload) : no_such_session();
  }

  Result<> connect(ChannelId id, SessionId first, SessionId second) override {
    const Channel::Sessions parties{find(first), find(second)};
    if ((first && parties[0] == nullptr) || (second && parties[1] == nullptr)) return no_such_session();
    if (first && first == second)
      return fail(Errc::InvalidArgument, "a conference needs two different sessions");
    if (PacketChannel* chip = find_chip(id)) {
      if (first && second) return needs_samples();
      Session* party = first ? parties[0] : parties[1];
      take_off_channels(party, id);
      chip->connect(party);
      update_clock();
      return {};
    }
    return change(id, [&](Channel& channel) {
      for (const Session* party : parties) take_off_channels(party, id);
      channel.connect(parties);
    });
  }

  Result<> join_channels(std::span<const ChannelId> ids) override {
    if (ids.size() > ChannelGroup::max_seats)
      return fail(Errc::LimitExceeded, "at most 8 channels can be joined");
    for (const ChannelId id : ids) {
      if (find_chip(id) != nullptr) return ids.size() == 1 ? Result<>{} : needs_samples();
      if (!channels_.contains(id)) return no_such_channel();
      if (std::ranges::count(ids, id) > 1)
        return fail(Errc::InvalidArgument, "a channel cannot be joined to itself");
    }
    const auto group = ids.size() > 1 ? std::make_shared<ChannelGroup>(context_.dsp, ids.size()) : nullptr;
    for (std::size_t seat = 0; seat < ids.size(); ++seat) channels_[ids[seat]]->join(group, seat);
    update_clock();
    return {};
  }

  Result<> play_tone(ChannelId id, const Tone& tone, ToneMode mode) override {
    if (auto checked = check(tone); !checked) return checked;
    return change(id, [&](Channel& channel) { channel.play_tone(tone, mode); });
  }

  Result<> stop_tone(ChannelId id) override {
    if (find_chip(id) != nullptr) return {};
    return change(id, [](Channel& channel) { channel.stop_tone(); });
  }

  Result<> play_signal(ChannelId id, Samples signal) override {
    return change(id, [&](Channel& channel) { channel.play_signal(signal); });
  }

  Result<> configure_channel(ChannelId id, const ChannelSettings& settings) override {
    if (PacketChannel* chip = find_chip(id);
        chip != nullptr && settings.dialled_digits == DialledDigits::Ignore) {
      chip->set_play_digits(settings.play_digits);
      return {};
    }
    if (settings.dialled_digits != DialledDigits::Ignore && !has_detector_) {
      return fail(Errc::Unsupported, "the media engine was made without a DSP that detects digits");
    }
    if (settings.coding == Codec::G722 && !has_g722_) {
      return fail(Errc::Unsupported, "the media engine was made without a DSP that has G.722");
    }
    return change(id, [&](Channel& channel) { channel.configure(settings); });
  }

  Result<> set_channel_handler(ChannelId id, ChannelHandler handler) override {
    if (find_chip(id) != nullptr) return {};
    return change(id, [&](Channel& channel) { channel.set_handler(std::move(handler)); });
  }

  ChannelId add_channel(AudioDevice& device, const ChannelOptions& options) override {
    return add(&device, nullptr, options);
  }

  ChannelId add_channel(OctetDevice& device, const ChannelOptions& options) override {
    return add(nullptr, &device, options);
  }

  Result<ChannelId> add_packet_channel(PacketDevice& device) override {
    const ChannelId id{++last_id_};
    chips_.try_emplace(id, device);
    return id;
  }

  Result<> send_packet(ChannelId id, Bytes packet) override {
    PacketChannel* chip = find_chip(id);
    return chip != nullptr ? chip->send(packet) : fail(Errc::NotFound, "no such packet channel");
  }

  void remove_channel(ChannelId id) override {
    if (const auto chip = chips_.extract(id)) chip.mapped().connect(nullptr);
    const auto removed = channels_.extract(id);
    if (!removed) return;
    removed.mapped()->connect({});
    removed.mapped()->join(nullptr, 0);
    update_clock();
  }

  Result<> run_frame(ChannelId id) override {
    const auto found = channels_.find(id);
    if (found == channels_.end()) return no_such_channel();
    if (found->second->clock() != ChannelClock::Driver) {
      return fail(Errc::InvalidState, "the channel runs on the engine's clock");
    }
    Channel::run_frame(found->second);
    return {};
  }

 private:
  Session* find(SessionId id) const {
    const auto found = sessions_.find(id);
    return found != sessions_.end() ? found->second.get() : nullptr;
  }

  PacketChannel* find_chip(ChannelId id) {
    const auto found = chips_.find(id);
    return found != chips_.end() ? &found->second : nullptr;
  }

  void take_off_channels(const Session* session, ChannelId except = {}) {
    for (const auto& [id, channel] : channels_) {
      if (id != except) channel->disconnect(session);
    }
    for (auto& [id, chip] : chips_) {
      if (id != except) chip.disconnect(session);
    }
  }

  Result<> after_fork_change(Result<> outcome) {
    for (auto& [_, chip] : chips_) chip.update_format();
    return outcome;
  }

  ChannelId add(AudioDevice* audio, OctetDevice* octets, const ChannelOptions& options) {
    const ChannelId id{++last_id_};
    channels_.emplace(id, std::make_shared<Channel>(context_, audio, octets, options));
    return id;
  }

  template <class Change>
  Result<> change(ChannelId id, const Change& apply) {
    const auto found = channels_.find(id);
    if (found == channels_.end()) return chips_.contains(id) ? needs_samples() : no_such_channel();
    apply(*found->second);
    update_clock();
    return {};
  }

  Result<> send_codes(SessionId id, Bytes codes, const DigitOptions& options) {
    Session* session = find(id);
    if (session == nullptr) return no_such_session();
    auto queued = session->sender().send_codes(codes, options);
    update_clock();
    return queued;
  }

  static bool on_our_clock(const Channel& channel) {
    return channel.clock() == ChannelClock::Engine && channel.active();
  }

  bool needs_clock() const {
    for (const auto& [_, channel] : channels_) {
      if (on_our_clock(*channel)) return true;
    }
    for (const auto& [_, session] : sessions_) {
      if (session->sender().needs_clock()) return true;
    }
    return false;
  }

  void update_clock() {
    if (!needs_clock()) {
      clock_.stop();
    } else if (!clock_.running()) {
      schedule(context_.platform.loop().now() + frame_time);
    }
  }

  void schedule(TimePoint when) {
    next_frame_ = when;
    clock_.start_at(when, [this] { tick(); });
  }

  // Each frame is timed from the last one's due time, so that lateness does not add up. Frames that are
  // overdue run one for each turn of the loop, which lets the packets that queued up come in between them.
  void tick() {
    const TimePoint now = context_.platform.loop().now();
    schedule((now - next_frame_ > longest_catch_up ? now : next_frame_) + frame_time);
    // By id, since a device may add and remove channels.
    for (auto next = channels_.begin(); next != channels_.end();) {
      const ChannelId id = next->first;
      if (on_our_clock(*next->second)) Channel::run_frame(next->second);
      next = channels_.upper_bound(id);
    }
    for (const auto& [_, session] : sessions_) {
      if (session->sender().needs_clock()) session->sender().send_keys_alone();
    }
    update_clock();
  }

  Dsp basic_dsp_;
  detail::Context context_;
  const bool has_g722_;
  const bool has_detector_;
  std::map<SessionId, std::unique_ptr<Session>> sessions_;
  std::map<ChannelId, std::shared_ptr<Channel>> channels_;
  std::map<ChannelId, PacketChannel> chips_;
  std::uint64_t last_id_ = 0;
  TimePoint next_frame_;
  Timer clock_;
};

}  // namespace

std::unique_ptr<SoftwareEngine> make_software_engine(Platform& platform,
                                                     const SoftwareEngineOptions& options) {
  return std::make_unique<Engine>(platform, options);
}

}  // namespace gm::rtp
