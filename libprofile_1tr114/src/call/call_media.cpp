#include "call/call_media.hpp"

#include "call/media_plans.hpp"

namespace gm::tr114 {
namespace {

rtp::Direction engine_direction(sdp::Direction direction) {
  switch (direction) {
    case sdp::Direction::SendRecv: return rtp::Direction::SendRecv;
    case sdp::Direction::SendOnly: return rtp::Direction::SendOnly;
    case sdp::Direction::RecvOnly: return rtp::Direction::RecvOnly;
    case sdp::Direction::Inactive: break;
  }
  return rtp::Direction::Inactive;
}

rtp::SrtpKey engine_key(const sdp::MasterKey& key) {
  rtp::SrtpKey result{{key.key_and_salt.begin(), key.key_and_salt.end()}, {}};
  for (unsigned byte = key.mki_length; byte-- > 0;) {
    result.mki.push_back(byte < sizeof key.mki ? static_cast<std::uint8_t>(key.mki >> (8 * byte)) : 0);
  }
  return result;
}

rtp::Path engine_path(const sdp::Stream& stream, const CallRules& rules) {
  // No bandwidth for senders and none for receivers switches RTCP off (RFC 3556 2).
  rtp::Path path{.rtp = stream.remote_rtp,
                 .rtcp = stream.remote_rtcp,
                 .reports = stream.bandwidth.rs != 0U || stream.bandwidth.rr != 0U,
                 .direction = engine_direction(stream.direction),
                 .source = rules.media_source};
  if (const auto& keys = stream.srtp) {
    const bool long_tag = keys->suite == sdp::CryptoSuite::AesCm128HmacSha1Tag80;
    path.srtp = {long_tag ? rtp::SrtpSuite::AesCm128HmacSha1Tag80 : rtp::SrtpSuite::AesCm128HmacSha1Tag32,
                 engine_key(keys->send), engine_key(keys->receive.front())};
    for (const sdp::MasterKey& key : std::span(keys->receive).subspan(1)) {
      path.srtp->further_receive.push_back(engine_key(key));
    }
  }
  return path;
}

void add_format(rtp::Negotiated& negotiated, const sdp::Payload& payload, bool voice_band_data) {
  const auto codec = to_rtp_codec(payload.codec->name, payload.codec->clock_rate);
  if (!codec) return;
  // A peer may mark the payload type that also carries the voice.
  for (const rtp::AudioFormat& format : negotiated.formats) {
    if (format.receive.value == payload.receive.value) return;
  }
  negotiated.formats.push_back({*codec, {payload.send.value}, {payload.receive.value}, voice_band_data});
}

// The speech codecs have static payload types (RFC 3551 6).
constexpr std::array<rtp::ReceivedFormat, 3> static_formats{
    {{rtp::Codec::Pcmu, {0}}, {rtp::Codec::Pcma, {8}}, {rtp::Codec::G722, {9}}}};

void add_also_received(rtp::Negotiated& negotiated, const sdp::NamedType& named) {
  if (!named.codec) return negotiated.also_received_events.push_back({named.number.value});
  for (const rtp::ReceivedFormat& format : static_formats) {
    if (format.type.value == named.codec->value)
      negotiated.also_received.push_back({format.codec, {named.number.value}});
  }
}

rtp::SessionOptions session_options(const UserAgentConfig& config, const IpAddress& address) {
  const CallRules& rules = config.profile.calls;
  return {
      .address = address,
      .first_port = config.first_rtp_port,
      .last_port = config.last_rtp_port,
      .dscp = rules.media_dscp,
      .max_ip_packet = address.family() == Family::V4 ? rules.max_rtp_packet_ipv4 : rules.max_rtp_packet_ipv6,
      .keep_alive = rules.media_keep_alive,
      .keep_alive_interval = rules.media_keep_alive_interval,
      .max_forks = config.limits.early_dialogs + 2,
      .egress = config.network.egress};
}

rtp::Negotiated any_source(const sdp::Capabilities& offered, const CallRules& rules) {
  rtp::Negotiated result{.path = {.direction = rtp::Direction::RecvOnly, .source = rtp::SourcePolicy::Any},
                         .rtp_timeout = rules.early_rtp_watch};
  for (const sdp::Codec& listed : offered.audio) {
    const auto codec = to_rtp_codec(listed.name, listed.clock_rate);
    for (const rtp::ReceivedFormat& format : static_formats) {
      if (format.codec == codec) result.formats.push_back({format.codec, format.type, format.type});
    }
  }
  return result;
}

}  // namespace

rtp::Negotiated to_engine(const sdp::Negotiator& negotiator, const CallRules& rules) {
  const sdp::Stream& audio = *negotiator.audio();
  rtp::Negotiated result{
      .path = engine_path(audio, rules), .packet_time = audio.ptime, .rtp_timeout = rules.early_rtp_watch};
  for (const sdp::Payload& payload : audio.codecs) add_format(result, payload, false);
  if (audio.voice_band_data) add_format(result, *audio.voice_band_data, true);
  if (const auto& events = audio.events) {
    result.events = {{events->send.value}, {events->receive.value}, events->clock_rate};
  }
  for (const sdp::NamedType& named : audio.also_received.all()) add_also_received(result, named);
  if (const sdp::Stream* video = negotiator.video()) {
    const sdp::Payload& payload = video->codecs.front();
    result.video = {
        engine_path(*video, rules), {payload.send.value}, {payload.receive.value}, payload.codec->bit_rate};
  }
  return result;
}

Result<> CallMedia::open(const IpAddress& address, const rtp::SessionHandler& handler,
                         rtp::SessionId continues) {
  rtp::SessionOptions options = session_options(config_, address);
  options.continues = continues;
  const auto opened = engine_.open_session(options, handler);
  if (!opened) return fail(opened.error());
  close();
  session_ = opened->id;
  address_ = address;
  audio_port_ = opened->port;
  return {};
}

Result<CallMedia::Moved> CallMedia::move(const IpAddress& address, const rtp::SessionHandler& handler) {
  if (!session_) return fail(Errc::InvalidState, "the call has no media");
  const auto ports = engine_.move_session(session_, session_options(config_, address));
  if (ports) {
    address_ = address;
    audio_port_ = ports->audio;
    video_port_ = ports->video;
    return Moved::SameSession;
  }
  if (ports.error().code != Errc::Unsupported) return fail(ports.error());

  auto opened = open(address, handler, session_);
  if (!opened && opened.error().code == Errc::LimitExceeded) {
    // A chip may have no slot for the new session but the one that the old session holds.
    close();
    opened = open(address, handler, session_);
  }
  if (!opened) return fail(opened.error());
  // If video finds no ports, the next offer ends that stream and the call goes on.
  if (video_handler_) (void)open_video(*video_handler_);
  return Moved::NewSession;
}

Result<> CallMedia::open_video(const rtp::VideoHandler& handler) {
  const auto port = engine_.open_video(session_, handler);
  if (!port) return fail(port.error());
  video_port_ = *port;
  video_handler_ = std::make_unique<const rtp::VideoHandler>(handler);
  return {};
}

void CallMedia::close() {
  if (session_) engine_.close_session(std::exchange(session_, {}));
  routing_ = {};
  video_port_ = {};
}

Result<> CallMedia::set_fork(rtp::ForkId fork, const sdp::Negotiator& negotiator, bool voice_band_data) {
  rtp::Negotiated negotiated = to_engine(negotiator, config_.profile.calls);
  negotiated.voice_band_data = voice_band_data;
  return engine_.set_fork(session_, fork, negotiated);
}

Result<> CallMedia::set_unannounced_fork(const sdp::Capabilities& offered) {
  return engine_.set_fork(session_, unannounced_fork, any_source(offered, config_.profile.calls));
}

void CallMedia::route(rtp::Routing routing) {
  if (routing != routing_ && engine_.route(session_, routing)) routing_ = routing;
}

void CallMedia::remove_fork(rtp::ForkId fork) {
  if (!engine_.remove_fork(session_, fork)) return;
  if (routing_.play == fork) routing_.play = {};
  if (routing_.send == fork) routing_.send = {};
}

}  // namespace gm::tr114
