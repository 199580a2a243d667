/// @file
/// Between coded pictures and RTP payloads (target gm::rtp_video). The codec is the vendor's.
#pragma once

#include <memory>
#include <vector>

#include "gm/rtp/media.hpp"

namespace gm::rtp {

enum class VideoFormat : std::uint8_t {
  H261,      ///< RFC 4587.
  H263,      ///< RFC 2190.
  H263Plus,  ///< RFC 4629: H263-1998 and H263-2000.
  H264,      ///< RFC 6184, packetization modes 0 and 1. A picture is an access unit with start codes.
};

/// By the encoding name of an rtpmap, in any case.
std::optional<VideoFormat> video_format_named(std::string_view name);

struct PacketizerOptions {
  VideoFormat format = VideoFormat::H264;
  std::size_t max_payload = 1200;  ///< Bytes after the RTP header: at least 16.
  bool single_nal_units = false;   ///< H.264's packetization-mode=0: no STAP-A and no FU-A.
};

/// Gives `send` the payloads of one picture, the last with its marker set; or sends nothing and fails:
/// Errc::Malformed if it is not a picture of the format, Errc::TooBig if a part that cannot be split (a
/// macroblock, a NAL unit in mode 0, a GOB of H.263 with optional modes) is over `max_payload`.
Result<> packetize(const PacketizerOptions& options, Bytes picture, std::uint32_t timestamp,
                   const VideoHandler& send);

/// `data` is valid during the call only.
struct Picture {
  Bytes data{};
  std::uint32_t timestamp = 0;
  /// If not, `data` has the parts at which a decoder can resume: whole NAL units, or GOBs from their start.
  bool complete = true;
  /// Something was lost since the last picture was delivered, or within this one: time for a key frame.
  bool after_loss = false;
};

struct DepacketizerOptions {
  VideoFormat format = VideoFormat::H264;
  std::size_t max_picture_bytes = 512 * 1024;  ///< A larger picture is dropped, and counts as loss.
  /// A missing packet is given up when more than this many wait behind it,
  std::size_t reorder_packets = 64;
  /// or when those that wait span more than this much of the RTP clock.
  std::chrono::milliseconds reorder_time{100};
};

/// Puts packets in order and joins them. It follows a new SSRC and a jump in the sequence.
class Depacketizer {
 public:
  /// `deliver` runs inside push() and flush(). It must not call or destroy this object.
  Depacketizer(const DepacketizerOptions& options, std::function<void(const Picture&)> deliver);
  Depacketizer(Depacketizer&&) noexcept;
  Depacketizer& operator=(Depacketizer&&) noexcept;
  ~Depacketizer();

  /// Takes packets in the order of their arrival. One that is malformed counts as lost.
  void push(const VideoPayload& payload);
  /// Stops waiting and delivers what there is: for when the stream has paused or ended.
  void flush();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace gm::rtp
