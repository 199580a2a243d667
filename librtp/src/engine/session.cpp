// A session's control and sending. What arrives is handled in session_receive.cpp.
#include "engine/session.hpp"

#include <algorithm>

#include "engine/checks.hpp"

namespace gm::rtp::detail {
namespace {

// In frames. A relayed key stays down until the microphone says otherwise, but not for more than ten minutes.
constexpr std::uint16_t longest_relayed_press = 60'000;
constexpr std::uint16_t shortest_relayed_press = 6;
constexpr std::uint16_t relayed_pause = 4;

tl::unexpected<Error> no_such_fork() {
  return fail(Errc::NotFound, "the media session has no such fork");
}

}  // namespace

Session::Session(Context& context, const SessionOptions& session_options, SessionHandler handler)
    : LinkOwner(context.platform, session_options),
      context_(context),
      handler_(std::make_shared<SessionHandler>(std::move(handler))) {}

void Session::report(const SessionEvent& event) {
  context_.notifier.post(handler_, event);
}

Result<Port> Session::open_video(VideoHandler handler) {
  auto port = open(StreamKind::Video);
  if (port) video_handler_ = handler ? std::make_shared<VideoHandler>(std::move(handler)) : nullptr;
  return port;
}

Fork* Session::find(ForkId id) const {
  for (const auto& fork : forks_) {
    if (fork->id() == id) return fork.get();
  }
  return nullptr;
}

Fork* Session::played() const {
  Fork* fork = find(routing_.play);
  return fork != nullptr && fork->audio().may_receive() ? fork : nullptr;
}

Result<> Session::set_fork(ForkId id, const Negotiated& negotiated) {
  if (!id) return fail(Errc::InvalidArgument, "a fork's id must not be zero");
  if (negotiated.video && !video_ports_.rtp) return fail(Errc::InvalidState, "video needs open_video first");
  Fork* fork = find(id);
  if (fork == nullptr && forks_.size() >= options.max_forks) {
    return fail(Errc::LimitExceeded, "the media session has too many forks");
  }
  auto keys = Fork::prepare(context_.srtp, negotiated, fork);
  if (!keys) return fail(keys.error());

  const Fork* was_played = played();
  if (fork == nullptr) fork = forks_.emplace_back(std::make_unique<Fork>(*this, audio_ports_, id)).get();
  fork->update(negotiated, std::move(*keys), video_ports_);
  if (playout_ && played() != was_played) playout_->restart();
  return {};
}

Result<> Session::remove_fork(ForkId id) {
  if (find(id) == nullptr) return no_such_fork();
  const auto other = [&](ForkId routed) { return routed == id ? ForkId{} : routed; };
  (void)route({other(routing_.play), other(routing_.send)});
  std::erase_if(forks_, [&](const auto& fork) { return fork->id() == id; });
  return {};
}

Result<> Session::route(Routing routing) {
  for (const ForkId id : {routing.play, routing.send}) {
    if (id && find(id) == nullptr) return no_such_fork();
  }
  if (playout_ && routing.play != routing_.play) playout_->restart();
  const Fork* was_in_use = fork_in_use();
  routing_ = routing;
  if (transmitter_ && fork_in_use() != was_in_use) transmitter_->restart();
  return {};
}

Result<> Session::send_codes(Bytes codes, const DigitOptions& digit_options) {
  if (auto checked = check_digits(digit_options); !checked) return checked;
  Fork* fork = fork_in_use();
  if (fork == nullptr || !fork->audio().may_send()) {
    return fail(Errc::InvalidState, "there is no peer to which digits may be sent now");
  }
  if (is_clearmode()) return fail(Errc::Unsupported, "a CLEARMODE call carries no digits");
  if (!fork->events() && !std::ranges::all_of(codes, key_of_code)) {
    return fail(Errc::Unsupported, "the peer takes no telephone events, and only keys can go in band");
  }
  if (codes.size() > (transmitter_ ? transmitter_->presses().room() : PressQueue::capacity)) {
    return fail(Errc::LimitExceeded, "at most 64 digits can wait to be sent");
  }
  if (!transmitter_) transmitter_ = std::make_unique<Transmitter>(context_.dsp);
  end_relayed_press();
  for (const std::uint8_t code : codes) {
    transmitter_->presses().push({code, digit_options.level,
                                  static_cast<std::uint16_t>(digit_options.duration / frame_time),
                                  static_cast<std::uint16_t>(digit_options.pause / frame_time)});
  }
  return {};
}

Result<> Session::send_video(const VideoPayload& payload) {
  Fork* fork = find(routing_.send);
  Fork::Video* video = fork != nullptr ? fork->video() : nullptr;
  if (video == nullptr || !video->link.may_send()) {
    return fail(Errc::InvalidState, "there is no peer to which video may be sent now");
  }
  if (payload.data.size() > video->link.max_payload()) {
    return fail(Errc::TooBig, "the video payload would make a packet over the size limit", "NET-4");
  }
  const std::uint32_t timestamp = video->link.first_timestamp() + payload.timestamp;
  video->link.set_timestamp(timestamp);
  return video->link.send(
      {.type = video->send, .marker = payload.marker, .timestamp = timestamp, .payload = payload.data});
}

Result<Statistics> Session::statistics(ForkId id, StreamKind stream) const {
  Fork* fork = find(id);
  if (fork == nullptr) return no_such_fork();
  const Link* link = fork->link(stream);
  if (link == nullptr) return fail(Errc::NotFound, "the fork has no video");
  return link->statistics();
}

void Session::attach() {
  playout_ = std::make_unique<Playout>(context_, *this);
  if (!transmitter_) transmitter_ = std::make_unique<Transmitter>(context_.dsp);
}

void Session::detach() {
  end_relayed_press();
  playout_.reset();
  if (!transmitter_->busy()) transmitter_.reset();
}

Frame Session::play(SampleRate rate, bool play_digits) {
  Fork* fork = played();
  if (fork == nullptr && is_clearmode() && rate == rate_of(Codec::Clearmode)) return idle_clearmode_frame();
  const Frame frame = fork != nullptr ? playout_->pull(*fork, rate, play_digits) : Frame(rate);
  played_quiet_ = carries_data() && frame.quiet();
  return frame;
}

void Session::send(const Frame& voice) {
  if (Fork* fork = fork_in_use()) fork->note_frame(played_quiet_ && voice.quiet());
  transmit(routing_.send ? &voice : nullptr);
}

void Session::tick_alone() {
  transmit(nullptr);
  if (!transmitter_->busy()) transmitter_.reset();
}

void Session::transmit(const Frame* voice) {
  Fork* fork = fork_in_use();
  if (fork != nullptr && fork->audio().may_send()) {
    transmitter_->step(*fork, voice);
  } else {
    transmitter_->restart();
  }
}

void Session::relay_key(char key) {
  if (std::exchange(relayed_key_, key) == key) return;
  end_relayed_press();
  PressQueue& presses = transmitter_->presses();
  const auto code = code_of_key(key);
  if (!code || presses.room() == 0) return;
  presses.push({*code, DigitOptions{}.level, longest_relayed_press, relayed_pause});
  relayed_press_open_ = true;
}

void Session::end_relayed_press() {
  if (std::exchange(relayed_press_open_, false)) transmitter_->presses().set_length(shortest_relayed_press);
}

void Session::note_local_tone(DataTone tone) {
  if (Fork* fork = fork_in_use()) fork->note_data_tone(tone, true);
}

bool Session::sends_events() const {
  const Fork* fork = fork_in_use();
  return fork != nullptr && fork->events();
}

bool Session::carries_data() const {
  const Fork* fork = fork_in_use();
  return fork != nullptr && fork->carries_data();
}

bool Session::is_clearmode() const {
  const Fork* fork = fork_in_use();
  return fork != nullptr && fork->send_format().codec == Codec::Clearmode;
}

}  // namespace gm::rtp::detail
