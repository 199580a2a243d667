// A media engine that agrees to everything and keeps nothing, so that only signalling is measured.
#pragma once

#include "gm/rtp/media.hpp"

namespace gm::bench {

class NoMedia final : public rtp::MediaEngine {
 public:
  rtp::Capabilities capabilities() const override {
    return {
        .codecs = {rtp::Codec::Pcma, rtp::Codec::G722}, .telephone_events = true, .voice_band_data = true};
  }
  Result<rtp::OpenedSession> open_session(const rtp::SessionOptions& options, rtp::SessionHandler) override {
    return rtp::OpenedSession{{++last_id_}, options.first_port};
  }
  void close_session(rtp::SessionId) override {}
  Result<> set_fork(rtp::SessionId, rtp::ForkId, const rtp::Negotiated&) override { return {}; }
  Result<> remove_fork(rtp::SessionId, rtp::ForkId) override { return {}; }
  Result<> route(rtp::SessionId, rtp::Routing) override { return {}; }
  Result<> send_digits(rtp::SessionId, std::string_view, const rtp::DigitOptions&) override { return {}; }
  Result<> send_event(rtp::SessionId, std::uint8_t, const rtp::DigitOptions&) override { return {}; }
  Result<rtp::Statistics> statistics(rtp::SessionId, rtp::ForkId, rtp::StreamKind) const override {
    return {};
  }
  Result<Port> open_video(rtp::SessionId, rtp::VideoHandler) override { return {}; }
  Result<> send_video(rtp::SessionId, const rtp::VideoPayload&) override { return {}; }
  Result<> connect(rtp::ChannelId, rtp::SessionId, rtp::SessionId) override { return {}; }
  Result<> play_tone(rtp::ChannelId, const rtp::Tone&, rtp::ToneMode) override { return {}; }
  Result<> stop_tone(rtp::ChannelId) override { return {}; }
  Result<> configure_channel(rtp::ChannelId, const rtp::ChannelSettings&) override { return {}; }
  Result<> set_channel_handler(rtp::ChannelId, rtp::ChannelHandler) override { return {}; }

 private:
  std::uint64_t last_id_ = 0;
};

}  // namespace gm::bench
