#include "call/media_plans.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

template <class Values, class T>
bool holds(const Values& values, T value) {
  return std::ranges::find(values, value) != values.end();
}

sdp::Codec to_sdp_codec(rtp::Codec codec) {
  return {.name = std::string(rtp::to_string(codec))};
}

}  // namespace

std::optional<rtp::Codec> to_rtp_codec(std::string_view name, std::uint32_t clock_rate) {
  for (const auto codec : {rtp::Codec::Pcma, rtp::Codec::G722, rtp::Codec::Pcmu, rtp::Codec::Clearmode}) {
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

// Shorter packets need more bandwidth than the line may have, so the peer's wish for them does not count.
// Only its `maxptime` does (MED-1, 1TR114 8.4.1).
void use_packet_time(sdp::Capabilities& capabilities, std::chrono::milliseconds time) {
  capabilities.ptime = time;
  capabilities.min_send_ptime = time;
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
  for (const rtp::Codec codec : config.profile.calls.fallback_codecs) {
    if (codec != rtp::Codec::Clearmode) fallbacks_.append({&codec, 1}, engine_.codecs);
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
    if (holds(lines, rtp::Codec::Pcmu)) codecs.append(std::array{rtp::Codec::Pcmu}, lines);
  } else if (options.codecs.empty()) {
    codecs.append(lines, lines);
  } else {
    if (holds(options.codecs, rtp::Codec::Clearmode))
      codecs.append(std::array{rtp::Codec::Clearmode}, engine_.codecs);
    codecs.append(lines, options.codecs);
    // A port may ask for a fallback codec alone, having seen it in IncomingCall::codecs.
    if (codecs.all().empty() && holds(lines, rtp::Codec::Pcma))
      codecs.append(fallbacks_.all(), options.codecs);
    // A port that has none of its line's codecs can still call for help (CALL-11).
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

// The keys stand in the SDP, so SRTP needs TLS (NET-8).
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
  const CodecList fallbacks = fallbacks_for(key.codecs.all());
  for (const rtp::Codec codec : fallbacks.all()) result.fallback_audio.push_back(to_sdp_codec(codec));
  for (const rtp::Codec codec : engine_.codecs) {
    if (codec != rtp::Codec::Clearmode) result.decodable_audio.push_back(to_sdp_codec(codec));
  }
  result.require_audio_at_once = true;
  if (key.video) result.video = config_.video_codecs;
  result.prefer_own_order = rules.prefer_own_codec_order || config_.policy.order_codecs;
  result.send_in_own_order = rules.prefer_own_codec_order;
  for (const std::uint8_t code : rules.further_events) result.events.set(code);
  // An application that lists its own events has chosen all that it acts on.
  if (rules.further_events.empty()) {
    for (const std::uint8_t code : rules.answered_events) result.answered_events.set(code);
  }
  if (!rules.telephone_events || !engine_.telephone_events) result.events.reset();
  result.event_payload_type = {rules.event_payload_type.value};
  result.voice_band_data = rules.voice_band_data && engine_.voice_band_data;
  use_packet_time(result, key.packet_time);
  // `min_send_ptime` wins over this, so that the peer's wish changes nothing.
  if (!rules.follow_peer_packet_time) result.max_send_ptime = {};
  // Hold is offered as 3GPP TS 24.610 says, and with bandwidth lines (SVC-3, 1TR114 C.2.6).
  result.hold_mirrors_peer = true;
  result.bandwidth_lines = sdp::BandwidthLines::OnHold;
  result.srtp = key.srtp;
  result.crypto_suites = suites_;
  result.request_e2ae = key.mediasec;
  return result;
}

// A fallback codec stands in for A-law: whatever can carry the one can carry the other (MED-1).
CodecList MediaPlans::fallbacks_for(std::span<const rtp::Codec> codecs) const {
  CodecList fallbacks;
  for (const rtp::Codec codec : fallbacks_.all()) {
    if (holds(codecs, rtp::Codec::Pcma) && !holds(codecs, codec))
      fallbacks.append({&codec, 1}, engine_.codecs);
  }
  return fallbacks;
}

const LineMedia& MediaPlans::media_of(LineId line) const {
  const auto own = line_media_.find(line);
  return own != line_media_.end() ? own->second : usual_;
}

std::vector<rtp::Codec> MediaPlans::common_codecs(const sdp::Description& offer, LineId line) const {
  const std::vector<rtp::Codec>& speech = media_of(line).codecs;
  const CodecList fallbacks = fallbacks_for(speech);
  std::vector<rtp::Codec> common;
  for (const sdp::Media& media : offer.media()) {
    if (media.type != sdp::MediaType::Audio || media.port == Port{}) continue;
    for (const sdp::Format& format : media.formats) {
      const auto codec = to_rtp_codec(format.encoding, format.clock_rate);
      if (!codec || holds(common, *codec)) continue;
      const bool data = codec == rtp::Codec::Clearmode && config_.profile.features.isdn;
      if (holds(data ? engine_.codecs : speech, *codec) || holds(fallbacks.all(), *codec))
        common.push_back(*codec);
    }
  }
  if (holds(common, rtp::Codec::Pcma)) {
    std::erase_if(common, [&](rtp::Codec codec) { return holds(fallbacks.all(), codec); });
  }
  return common;
}

}  // namespace gm::tr114
