// What a media engine answers for the parts of its interface that it leaves out.
#include "gm/rtp/media.hpp"

namespace gm::rtp {

Result<> MediaEngine::send_event(SessionId /*session*/, std::uint8_t /*code*/,
                                 const DigitOptions& /*options*/) {
  return fail(Errc::Unsupported, "the media engine sends no events other than keys");
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): those that override it keep the handler.
Result<Port> MediaEngine::open_video(SessionId /*session*/, VideoHandler /*handler*/) {
  return fail(Errc::Unsupported, "the media engine has no video");
}

Result<> MediaEngine::send_video(SessionId /*session*/, const VideoPayload& /*payload*/) {
  return fail(Errc::Unsupported, "the media engine has no video");
}

Result<> MediaEngine::play_signal(ChannelId /*channel*/, std::span<const std::int16_t> /*signal*/) {
  return fail(Errc::Unsupported, "the media engine plays no recorded signals");
}

}  // namespace gm::rtp
