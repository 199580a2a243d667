#include "call/media_plans.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

template <class Values, class T>
bool holds(const Values& values, T value) {
  return std::ranges::find(values, value) != values.end();
}

sdp::Codec to_sdp_codec(rtp::Codec codec) {
  if (codec == rtp::Codec::Pcma) return sdp::Codec::pcma();
  return codec == rtp::Codec::G722 ? sdp::Codec::g722() : sdp::Codec::clearmode();
}

}  // namespace

std::optional<rtp::Codec> to_rtp_codec(std::string_view name, std::uint32_t clock_rate) {
  for (const auto codec : {rtp::Codec::Pcma, rtp::Codec::G722, rtp::Codec::Clearmode}) {
    // Some peers give G.722 its sampling rate in place of its clock.
    const bool clock_fits = clock_rate == 8000 || (codec == rtp::Codec::G722 && clock_rate == 16000);
    if (clock_fits && iequals(name, rtp::to_string(codec))) return codec;
  }
  return std::nullopt;
}

Result<> check_packet_time(std::chrono::milliseconds time) {
  if (time.count() == 10 || time.count() == 20 || time.count() == 30) return {};
  return fail(Errc::InvalidArgument, "the packet time is 10, 20 or 30 ms");
}

// 1TR114 8.4.1: 30 ms is chosen for want of bandwidth, so then the peer's wish for less does not count.
void use_packet_time(sdp::Capabilities& capabilities, std::chrono::milliseconds time) {
  capabilities.ptime = time;
  capabilities.min_send_ptime = time.count() == 30 ? time : std::chrono::milliseconds(10);
}

void CodecList::append(std::span<const rtp::Codec> candidates, std::span<const rtp::Codec> allowed) {
  for (const rtp::Codec codec : candidates) {
    if (size_ < codecs_.size() && holds(allowed, codec) && !holds(all(), codec)) codecs_[size_++] = codec;
  }
}

MediaPlans::MediaPlans(const UserAgentConfig& config, rtp::Capabilities engine)
    : config_(config),
      engine_(std::move(engine)),
      video_(config.profile.calls.video && engine_.video && !config.video_codecs.empty()) {
  CodecList usable;
  usable.append(config.profile.calls.codecs, engine_.codecs);
  for (const rtp::Codec codec : usable.all()) {
    if (codec != rtp::Codec::Clearmode) usual_.codecs.push_back(codec);
  }
  usual_.packet_time = config.profile.calls.packet_time;
  if (holds(engine_.srtp_suites, rtp::SrtpSuite::AesCm128HmacSha1Tag80)) {
    suites_.push_back(sdp::CryptoSuite::AesCm128HmacSha1Tag80);
  }
  if (holds(engine_.srtp_suites, rtp::SrtpSuite::AesCm128HmacSha1Tag32)) {
    suites_.push_back(sdp::CryptoSuite::AesCm128HmacSha1Tag32);
  }
}

Result<> MediaPlans::check() const {
  if (usual_.codecs.empty()) {
    return fail(Errc::InvalidArgument, "the media engine has none of the speech codecs in CallRules::codecs");
  }
  if (!config_.video_codecs.empty() && !engine_.video) {
    return fail(Errc::Unsupported, "video codecs are configured, and the media engine has no video");
  }
  const TransportChoice transport = config_.network.transport;
  const bool may_use_tls = transport == TransportChoice::Tls || transport == TransportChoice::Automatic;
  if (may_use_tls && config_.srtp != SrtpUse::Never && suites_.empty()) {
    return fail(Errc::InvalidArgument,
                "calls over TLS use SRTP, which the media engine lacks: add it, or choose SrtpUse::Never",
                "NET-8");
  }
  if (config_.network.mediasec && config_.srtp == SrtpUse::Never) {
    return fail(Errc::InvalidArgument, "mediasec needs SRTP", "NET-8");
  }
  return {};
}

Result<CodecList> MediaPlans::codecs(const MediaOptions& options, CodecFacts facts) const {
  const std::vector<rtp::Codec>& lines = media_of(facts.line).codecs;
  CodecList codecs;
  if (options.voice_band_data) {
    codecs.append(std::array{rtp::Codec::Pcma}, engine_.codecs);
  } else if (options.codecs.empty()) {
    codecs.append(lines, lines);
  } else {
    if (holds(options.codecs, rtp::Codec::Clearmode))
      codecs.append(std::array{rtp::Codec::Clearmode}, engine_.codecs);
    codecs.append(lines, options.codecs);
    // CALL-11: a port that has none of its line's codecs can still call for help.
    if (codecs.all().empty() && facts.outgoing && is_emergency_number(config_.profile.calls, facts.remote)) {
      codecs.append(usual_.codecs, options.codecs);
    }
  }
  if (codecs.all().empty()) return fail(Errc::Unsupported, "the agent has none of these codecs");
  if (!config_.policy.order_codecs) return codecs;

  facts.codecs = codecs.all();
  CodecList ordered;
  ordered.append(config_.policy.order_codecs(facts), codecs.all());
  ordered.append(codecs.all(), codecs.all());
  return ordered;
}

MediaPlan MediaPlans::plan(const CodecList& codecs, bool video, const LineRoute& route, bool outgoing) {
  const Key key{codecs, video, srtp_policy(route, outgoing), route.mediasec,
                media_of(route.line).packet_time};
  for (const auto& [known, plan] : plans_) {
    if (known == key) return plan;
  }
  auto plan = std::make_shared<const sdp::Capabilities>(capabilities(key));
  plans_.emplace_back(key, plan);
  return plan;
}

// NET-8: the keys stand in the SDP, so they need TLS.
sdp::SrtpPolicy MediaPlans::srtp_policy(const LineRoute& route, bool outgoing) const {
  if (config_.srtp == SrtpUse::Never || route.flow.protocol() != WireProtocol::Tls)
    return sdp::SrtpPolicy::Off;
  return outgoing || config_.srtp == SrtpUse::WithTls ? sdp::SrtpPolicy::Required : sdp::SrtpPolicy::Accept;
}

sdp::Capabilities MediaPlans::capabilities(const Key& key) const {
  const CallRules& rules = config_.profile.calls;
  sdp::Capabilities result;
  result.audio.clear();
  for (const rtp::Codec codec : key.codecs.all()) result.audio.push_back(to_sdp_codec(codec));
  if (key.video) result.video = config_.video_codecs;
  result.prefer_own_order = rules.prefer_own_codec_order || config_.policy.order_codecs;
  for (const std::uint8_t code : rules.further_events) result.events.set(code);
  if (!rules.telephone_events || !engine_.telephone_events) result.events.reset();
  result.event_payload_type = {rules.event_payload_type.value};
  result.voice_band_data = rules.voice_band_data && engine_.voice_band_data;
  use_packet_time(result, key.packet_time);
  result.bandwidth_lines = sdp::BandwidthLines::OnHold;  // 1TR114 C.2.6
  result.srtp = key.srtp;
  result.crypto_suites = suites_;
  result.request_e2ae = key.mediasec;
  return result;
}

const LineMedia& MediaPlans::media_of(LineId line) const {
  const auto own = line_media_.find(line);
  return own != line_media_.end() ? own->second : usual_;
}

std::vector<rtp::Codec> MediaPlans::common_codecs(const sdp::Description& offer, LineId line) const {
  const std::vector<rtp::Codec>& speech = media_of(line).codecs;
  std::vector<rtp::Codec> common;
  for (const sdp::Media& media : offer.media()) {
    if (media.type != sdp::MediaType::Audio || media.port == Port{}) continue;
    for (const sdp::Format& format : media.formats) {
      const auto codec = to_rtp_codec(format.encoding, format.clock_rate);
      if (!codec || holds(common, *codec)) continue;
      const bool data = codec == rtp::Codec::Clearmode && config_.profile.features.isdn;
      if (holds(data ? engine_.codecs : speech, *codec)) common.push_back(*codec);
    }
  }
  return common;
}

}  // namespace gm::tr114
