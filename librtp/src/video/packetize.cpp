#include "video/formats.hpp"

namespace gm::rtp {

std::optional<VideoFormat> video_format_named(std::string_view name) {
  if (iequals(name, "H261")) return VideoFormat::H261;
  if (iequals(name, "H263")) return VideoFormat::H263;
  if (iequals(name, "H263-1998") || iequals(name, "H263-2000")) return VideoFormat::H263Plus;
  if (iequals(name, "H264")) return VideoFormat::H264;
  return std::nullopt;
}

Result<> packetize(const PacketizerOptions& options, Bytes picture, std::uint32_t timestamp,
                   const VideoHandler& send) {
  if (options.max_payload < 16) return fail(Errc::InvalidArgument, "max_payload must be at least 16");
  if (!send) return fail(Errc::InvalidArgument, "there is no handler to send with");
  // No UDP packet holds more, and the sizes in a STAP-A have 16 bits.
  video::PayloadWriter out(std::min<std::size_t>(options.max_payload, 65535), timestamp, send);
  switch (options.format) {
    case VideoFormat::H261: return video::packetize_h261(picture, out);
    case VideoFormat::H263: return video::packetize_h263(picture, out);
    case VideoFormat::H263Plus: return video::packetize_h263_plus(picture, out);
    case VideoFormat::H264: return video::packetize_h264(picture, options.single_nal_units, out);
  }
  return fail(Errc::InvalidArgument, "unknown video format");
}

}  // namespace gm::rtp
