// From a port's MediaOptions to what its SDP offers and accepts (MED-1 to MED-5, NET-8).
#pragma once

#include <array>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "gm/sdp/description.hpp"
#include "gm/tr114/user_agent.hpp"
#include "registration/route.hpp"

namespace gm::tr114 {

// Equal plans are one object, so plans are compared, and shared between calls, as pointers.
using MediaPlan = std::shared_ptr<const sdp::Capabilities>;

std::optional<rtp::Codec> to_rtp_codec(std::string_view name, std::uint32_t clock_rate);

Result<> check_packet_time(std::chrono::milliseconds time);
void use_packet_time(sdp::Capabilities& capabilities, std::chrono::milliseconds time);

// A line's choice among the agent's speech codecs, best first (SVC-13).
struct LineMedia {
  std::vector<rtp::Codec> codecs;
  std::chrono::milliseconds packet_time{};
  friend bool operator==(const LineMedia&, const LineMedia&) = default;
};

// Codecs, best first and each once.
class CodecList {
 public:
  // Appends those of `candidates` that are `allowed` and not yet there.
  void append(std::span<const rtp::Codec> candidates, std::span<const rtp::Codec> allowed);
  std::span<const rtp::Codec> all() const { return {codecs_.data(), size_}; }
  friend bool operator==(const CodecList&, const CodecList&) = default;

 private:
  std::array<rtp::Codec, 7> codecs_{};  // This is more than there are.
  std::uint8_t size_ = 0;
};

class MediaPlans {
 public:
  MediaPlans(const UserAgentConfig& config, rtp::Capabilities engine);

  // Why this configuration can make no call with this engine, if so.
  Result<> check() const;

  // The codecs for these options in the policy's order. `facts.codecs` is filled in here.
  Result<CodecList> codecs(const MediaOptions& options, CodecFacts facts) const;
  MediaPlan plan(const CodecList& codecs, bool video, const LineRoute& route, bool outgoing);

  bool wants_video(const MediaOptions& options) const { return options.on_video && video_; }
  // Those of the offer's codecs that the line has, for IncomingCall::codecs.
  std::vector<rtp::Codec> common_codecs(const sdp::Description& offer, LineId line) const;

  // The line's own choice of codecs, or else the agent's.
  const LineMedia& media_of(LineId line) const;
  void set_media(LineId line, const LineMedia& media) { line_media_[line] = media; }
  // Drops the plans that were made, as the configuration has changed.
  void forget() { plans_.clear(); }

 private:
  struct Key {
    CodecList codecs;
    bool video = false;
    sdp::SrtpPolicy srtp = sdp::SrtpPolicy::Off;
    bool mediasec = false;
    std::chrono::milliseconds packet_time{};
    friend bool operator==(const Key&, const Key&) = default;
  };

  sdp::SrtpPolicy srtp_policy(const LineRoute& route, bool outgoing) const;
  sdp::Capabilities capabilities(const Key& key) const;
  CodecList fallbacks_for(std::span<const rtp::Codec> codecs) const;

  const UserAgentConfig& config_;
  rtp::Capabilities engine_;
  LineMedia usual_;
  CodecList fallbacks_;
  std::map<LineId, LineMedia> line_media_;
  std::vector<sdp::CryptoSuite> suites_;
  bool video_;
  std::vector<std::pair<Key, MediaPlan>> plans_;  // A few at most: there are only so many keys.
};

}  // namespace gm::tr114
