// A microphone and earpiece: the mixer between them, up to two sessions and other channels, and the tone that
// the user hears.
#pragma once

#include <array>
#include <optional>

#include "engine/channel_group.hpp"
#include "engine/echo_control.hpp"
#include "engine/session.hpp"

namespace gm::rtp::detail {

class Channel {
 public:
  using Sessions = std::array<Session*, 2>;  ///< Null for none, and the first is filled first.

  /// One of the devices is null.
  Channel(Context& context, AudioDevice* audio, OctetDevice* octets, const ChannelOptions& options);

  ChannelClock clock() const { return options_.clock; }
  /// There is a reason to exchange audio.
  bool active() const;

  const Sessions& sessions() const { return sessions_; }
  /// Sessions that it had already go on undisturbed.
  void connect(Sessions sessions);
  void disconnect(const Session* session);
  /// Leaves the group that it was in. `group` may be null.
  void join(std::shared_ptr<ChannelGroup> group, std::size_t seat);
  void play_tone(const Tone& tone, ToneMode mode);
  void stop_tone();
  void play_signal(Samples signal);
  void configure(const ChannelSettings& settings);
  void set_handler(ChannelHandler handler);

  /// One frame each way. The device may remove the channel meanwhile: `owner` keeps it in being.
  static void run_frame(std::shared_ptr<Channel> owner);

 private:
  /// One frame from each of the other parties.
  struct Heard {
    explicit Heard(SampleRate rate) : sessions{Frame(rate), Frame(rate)}, group(rate) {}
    std::array<Frame, 2> sessions;
    Frame group;
  };

  bool in_group() const { return group_ && group_->has_company(); }
  /// Null in a conference.
  Session* only_party() const { return sessions_[1] == nullptr && !in_group() ? sessions_[0] : nullptr; }
  Codec coding() const;
  SampleRate rate() const;
  bool carries_data() const;
  Frame render(SampleRate rate, Heard& heard);
  Frame next_of_signal(SampleRate rate);
  Frame exchange(const Frame& earpiece);
  void cancel_echo(const Frame& earpiece, Frame& microphone);
  void capture(const Frame& microphone, const Heard& heard);
  Detection listen(const Frame& microphone);

  Context& context_;
  AudioDevice* audio_;
  OctetDevice* octets_;
  const ChannelOptions options_;
  ChannelSettings settings_;
  std::shared_ptr<ChannelHandler> handler_;
  Sessions sessions_{};
  std::shared_ptr<ChannelGroup> group_;
  std::size_t seat_ = 0;
  unsigned connections_ = 0;  ///< Counts the changes of the sessions and the group.

  std::optional<Coder> coder_;  ///< For octets.
  /// It keeps what it has learnt of the line from one call to the next.
  std::unique_ptr<EchoControl> echo_;
  std::unique_ptr<Resampler> resampler_;
  std::unique_ptr<ToneDetector> detector_;
  char key_down_ = 0;
  bool key_was_cut_ = false;  ///< It began under DialledDigits::Report.

  std::optional<Tone> tone_;
  ToneMode tone_mode_ = ToneMode::Replace;
  std::optional<ToneGenerator> generator_;
  SampleRate generator_rate_ = SampleRate::Narrow;

  std::vector<std::int16_t> signal_;
  std::size_t signal_played_ = 0;
  std::unique_ptr<Resampler> signal_resampler_;
};

}  // namespace gm::rtp::detail
