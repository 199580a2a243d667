#include "engine/session.hpp"

namespace gm::rtp::detail {

Session::Session(Context& context, const SessionOptions& options, SessionHandler handler)
    : srtp_(context.srtp),
      handler_(std::make_shared<SessionHandler>(std::move(handler))),
      session_(context.platform, options,
               [this, &context](const SessionEvent& event) { context.notifier.post(handler_, event); }),
      forks_(session_, local_),
      receiver_(context, session_, forks_),
      sender_(context.dsp, forks_) {}

void Session::share_peer_keys_with(const Session& earlier) {
  local_.audio.peer_keys = earlier.local_.audio.peer_keys;
  local_.video.peer_keys = earlier.local_.video.peer_keys;
}

Result<Port> Session::open(LocalEnd& local) {
  if (!local.ports.rtp) {
    auto opened = receiver_.open_ports(local.kind, session_.options);
    if (!opened) return fail(opened.error());
    local.ports = std::move(*opened);
  }
  return local.ports.port();
}

Result<Port> Session::open_video(VideoHandler handler) {
  auto port = open(local_.video);
  if (port) receiver_.set_video_handler(std::move(handler));
  return port;
}

Result<SessionPorts> Session::move(const SessionOptions& options) {
  auto audio = receiver_.open_ports(StreamKind::Audio, options);
  if (!audio) return fail(audio.error());
  auto video = local_.video.ports.rtp ? receiver_.open_ports(StreamKind::Video, options) : PortPair{};
  if (!video) return fail(video.error());

  session_.options = options;
  local_.audio.ports = std::move(*audio);
  local_.video.ports = std::move(*video);
  for (const auto& fork : forks_.all()) fork->on_moved();
  return SessionPorts{local_.audio.ports.port(), local_.video.ports.port()};
}

Result<> Session::set_fork(ForkId id, const Negotiated& negotiated) {
  const Parties before = parties();
  return forks_.set(id, negotiated, srtp_).map([&] { restart_if_changed(before); });
}

Result<> Session::remove_fork(ForkId id) {
  const Parties before = parties();
  return forks_.remove(id).map([&] { restart_if_changed(before); });
}

Result<> Session::route(Routing routing) {
  const Parties before = parties();
  return forks_.route(routing).map([&] { restart_if_changed(before); });
}

Session::Parties Session::parties() const {
  const auto id_of = [](const Fork* fork) { return fork != nullptr ? fork->id() : ForkId{}; };
  return {id_of(forks_.played()), id_of(forks_.in_use())};
}

void Session::restart_if_changed(const Parties& before) {
  const Parties now = parties();
  if (now.played != before.played) receiver_.restart();
  if (now.in_use != before.in_use) sender_.restart();
}

void Session::attach() {
  receiver_.start_playing();
  sender_.start_voice();
}

void Session::detach() {
  receiver_.stop_playing();
  sender_.stop_voice();
}

Frame Session::play(SampleRate rate, bool play_digits) {
  if (is_clearmode() && forks_.played() == nullptr && rate == rate_of(Codec::Clearmode))
    return idle_clearmode_frame();
  const Frame frame = receiver_.play(rate, play_digits);
  played_quiet_ = carries_data() && frame.quiet();
  return frame;
}

void Session::send(const Frame& voice) {
  if (Fork* fork = forks_.in_use()) fork->note_frame(played_quiet_ && voice.quiet());
  sender_.send_voice(voice);
}

void Session::note_local_tone(DataTone tone) {
  if (Fork* fork = forks_.in_use()) fork->note_data_tone(tone, true);
}

bool Session::sends_events() const {
  const Fork* fork = forks_.in_use();
  return fork != nullptr && fork->formats().events();
}

bool Session::carries_data() const {
  const Fork* fork = forks_.in_use();
  return fork != nullptr && fork->carries_data();
}

bool Session::is_clearmode() const {
  const Fork* fork = forks_.in_use();
  return fork != nullptr && fork->is_clearmode();
}

}  // namespace gm::rtp::detail
