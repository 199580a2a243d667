#include "engine/channel.hpp"

#include <algorithm>

namespace gm::rtp::detail {

Channel::Channel(Context& context, AudioDevice* audio, OctetDevice* octets, const ChannelOptions& options)
    : context_(context),
      audio_(audio),
      octets_(octets),
      options_(options),
      resampler_(context.dsp.make_resampler()),
      detector_(context.dsp.make_tone_detector()) {
  if (octets != nullptr) coder_.emplace(context.dsp);
}

bool Channel::active() const {
  return sessions_[0] != nullptr || in_group() || tone_ || !signal_.empty() || settings_.keep_running ||
         settings_.dialled_digits != DialledDigits::Ignore;
}

void Channel::connect(Sessions sessions) {
  if (sessions[0] == nullptr) std::swap(sessions[0], sessions[1]);
  const auto lacks = [](const Sessions& set, const Session* one) {
    return one != nullptr && set[0] != one && set[1] != one;
  };
  for (Session* session : sessions_) {
    if (lacks(sessions, session)) session->detach();
  }
  for (Session* session : sessions) {
    if (lacks(sessions_, session)) session->attach();
  }
  if (std::exchange(sessions_, sessions) != sessions) ++connections_;
}

void Channel::disconnect(const Session* session) {
  Sessions rest = sessions_;
  std::replace_if(rest.begin(), rest.end(), [&](const Session* one) { return one == session; }, nullptr);
  connect(rest);
}

void Channel::join(std::shared_ptr<ChannelGroup> group, std::size_t seat) {
  if (!group_ && !group) return;
  if (group_) group_->leave(seat_);
  group_ = std::move(group);
  seat_ = seat;
  ++connections_;
}

void Channel::play_tone(const Tone& tone, ToneMode mode) {
  tone_ = tone;
  tone_mode_ = mode;
  generator_.reset();
}

void Channel::stop_tone() {
  tone_.reset();
}

void Channel::play_signal(Samples signal) {
  signal_ = {signal.begin(), signal.end()};
  signal_played_ = 0;
  signal_resampler_ = signal.empty() ? nullptr : context_.dsp.make_resampler();
}

Frame Channel::next_of_signal(SampleRate rate) {
  Frame narrow(SampleRate::Narrow);
  const std::size_t count = std::min(narrow.samples().size(), signal_.size() - signal_played_);
  std::copy_n(signal_.data() + signal_played_, count, narrow.samples().begin());
  signal_played_ += count;
  const Frame frame = narrow.at_rate(rate, *signal_resampler_);
  if (signal_played_ == signal_.size()) play_signal({});
  return frame;
}

void Channel::configure(const ChannelSettings& settings) {
  settings_ = settings;
  if (settings.cancel_echo && context_.make_echo_canceller && !echo_) {
    echo_ = std::make_unique<EchoControl>(context_.make_echo_canceller, options_.echo_delay);
  }
}

void Channel::set_handler(ChannelHandler handler) {
  handler_ = std::make_shared<ChannelHandler>(std::move(handler));
}

Codec Channel::coding() const {
  return sessions_[0] != nullptr && sessions_[0]->is_clearmode() ? Codec::Clearmode : settings_.coding;
}

SampleRate Channel::rate() const {
  return octets_ != nullptr ? rate_of(coding()) : options_.rate;
}

bool Channel::carries_data() const {
  const Session* party = only_party();
  return party != nullptr && party->carries_data();
}

void Channel::run_frame(std::shared_ptr<Channel> owner) {  // NOLINT(performance-unnecessary-value-param)
  Channel& channel = *owner;
  const SampleRate rate = channel.rate();
  Heard heard(rate);
  const unsigned connections = channel.connections_;
  Frame earpiece = channel.render(rate, heard);
  if (!channel.signal_.empty()) {
    const Frame signal = channel.next_of_signal(rate);
    if (!channel.carries_data()) earpiece = signal;
  }
  Frame microphone = channel.exchange(earpiece);
  channel.cancel_echo(earpiece, microphone);
  // If the device has changed the parties, this frame is not for them.
  if (channel.connections_ == connections) channel.capture(microphone, heard);
}

Frame Channel::render(SampleRate rate, Heard& heard) {
  for (std::size_t i = 0; i < sessions_.size(); ++i) {
    if (sessions_[i] != nullptr) heard.sessions[i] = sessions_[i]->play(rate, settings_.play_digits);
  }
  Frame earpiece = heard.sessions[0];
  if (sessions_[1] != nullptr) earpiece.add(heard.sessions[1]);
  if (group_) {
    heard.group = group_->listen(seat_, rate);
    earpiece.add(heard.group);
  }
  if (!tone_) return earpiece;

  if (!generator_ || generator_rate_ != rate) generator_.emplace(*tone_, rate);
  generator_rate_ = rate;
  Frame with_tone = tone_mode_ == ToneMode::Overlay ? earpiece : Frame(rate);
  generator_->add_to(with_tone.samples());
  if (generator_->finished()) {
    tone_.reset();
    context_.notifier.post(handler_, ToneEnded{});
  }
  // A call-waiting tone would ruin the page of a fax.
  return tone_mode_ == ToneMode::Overlay && carries_data() ? earpiece : with_tone;
}

Frame Channel::exchange(const Frame& earpiece) {
  if (audio_ != nullptr) {
    Frame microphone(earpiece.rate());
    audio_->exchange(earpiece.samples(), microphone.samples());
    return microphone;
  }
  const Codec codec = coding();
  FrameOctets to_line;
  FrameOctets from_line;
  coder_->encode(codec, earpiece, to_line);
  from_line.fill(idle_octet(codec));
  octets_->exchange(to_line, from_line);
  return coder_->decode(codec, from_line);
}

void Channel::cancel_echo(const Frame& earpiece, Frame& microphone) {
  if (!echo_) return;
  echo_->note_played(earpiece);
  const bool has_listener = sessions_[0] != nullptr || in_group();
  if (settings_.cancel_echo && has_listener && !carries_data()) echo_->cancel(microphone);
}

void Channel::capture(const Frame& microphone, const Heard& heard) {
  const Detection detection = listen(microphone);
  // The key that switches to a call is not for that call, however long it is held.
  key_was_cut_ = detection.key != 0 && (key_was_cut_ || settings_.dialled_digits == DialledDigits::Report);
  const DialledDigits digits = key_was_cut_ ? DialledDigits::Report : settings_.dialled_digits;
  const bool key_tone = digits != DialledDigits::Ignore && (detection.key != 0 || detection.key_possible);

  for (std::size_t i = 0; i < sessions_.size() && sessions_[i] != nullptr; ++i) {
    Session& session = *sessions_[i];
    const bool relay = digits == DialledDigits::Relay && session.sends_events();
    session.sender().relay_key(relay ? detection.key : '\0');
    Frame voice = microphone;
    if (key_tone && (relay || digits == DialledDigits::Report)) {
      voice.silence();
      session.sender().mute_pending();
    }
    if (sessions_[1] != nullptr) voice.add(heard.sessions[1 - i]);
    if (group_) voice.add(heard.group);
    session.send(voice);
  }
  if (!group_) return;

  Frame voice = microphone;
  if (key_tone && digits == DialledDigits::Report) voice.silence();
  for (const Frame& from_session : heard.sessions) voice.add(from_session);
  group_->speak(seat_, voice);
}

Detection Channel::listen(const Frame& microphone) {
  const bool for_digits = settings_.dialled_digits != DialledDigits::Ignore;
  Session* const party = only_party();
  Detection detection;
  if (detector_ && (for_digits || party != nullptr) && !carries_data()) {
    detection = detector_->listen(microphone.at_rate(SampleRate::Narrow, *resampler_).samples());
  }
  if (detection.tone && party != nullptr) party->note_local_tone(*detection.tone);
  const bool pressed = std::exchange(key_down_, detection.key) != detection.key && detection.key != 0;
  if (pressed && for_digits) context_.notifier.post(handler_, DigitDialled{detection.key});
  return detection;
}

}  // namespace gm::rtp::detail
