#include "engine/checks.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

using namespace std::chrono_literals;

Result<> check_path(const Path& path, Family family) {
  for (const Endpoint& remote : {path.rtp, path.rtcp.value_or(path.rtp)}) {
    if (remote.address.is_unspecified()) continue;
    if (remote.address.family() != family) {
      return fail(Errc::InvalidArgument, "the peer's media address is not of the session's family");
    }
    if (remote.address.is_multicast())
      return fail(Errc::Unsupported, "media cannot be sent to a multicast group");
  }
  return {};
}

// With the marker bit, 72 to 76 would look like RTCP (RFC 3551 6).
template <class Format>
bool has_usable_types(const Format& format) {
  const auto usable = [](PayloadType type) {
    return type.value < 72 || (type.value > 76 && type.value < 128);
  };
  return usable(format.send) && usable(format.receive);
}

}  // namespace

Result<> check_options(const SessionOptions& options) {
  if (options.dscp.value > 63) return fail(Errc::InvalidArgument, "a DSCP is at most 63");
  if (options.max_ip_packet != 0 && (options.max_ip_packet < 200 || options.max_ip_packet > 1500)) {
    return fail(Errc::InvalidArgument, "the limit on IP packets must be from 200 to 1500 bytes");
  }
  if (options.keep_alive != KeepAlive::None &&
      (options.keep_alive_interval < 100ms || options.keep_alive_interval > 24h)) {
    return fail(Errc::InvalidArgument, "the keep-alive interval must be from 100 ms to a day");
  }
  return {};
}

Result<> check_negotiated(const Negotiated& negotiated, Family family, bool has_g722) {
  const auto& formats = negotiated.formats;
  if (formats.empty()) return fail(Errc::InvalidArgument, "a fork needs at least one audio format");
  const auto is_g722 = [](const auto& format) { return format.codec == Codec::G722; };
  if (!has_g722 &&
      (std::ranges::any_of(formats, is_g722) || std::ranges::any_of(negotiated.also_received, is_g722))) {
    return fail(Errc::Unsupported, "the media engine was made without a DSP that has G.722");
  }
  if (!std::ranges::all_of(formats, has_usable_types<AudioFormat>) ||
      (negotiated.events && !has_usable_types(*negotiated.events)) ||
      (negotiated.video && !has_usable_types(*negotiated.video))) {
    return fail(Errc::InvalidArgument, "a payload type must be from 0 to 71 or from 77 to 127");
  }
  if (negotiated.events &&
      (negotiated.events->clock_rate < 8000 || negotiated.events->clock_rate > 192'000)) {
    return fail(Errc::InvalidArgument, "the clock of telephone events must be from 8000 to 192000 Hz");
  }
  if (negotiated.rtp_timeout <= 0ms) return fail(Errc::InvalidArgument, "the RTP timeout must be above zero");
  if (negotiated.video) {
    if (auto checked = check_path(negotiated.video->path, family); !checked) return checked;
  }
  return check_path(negotiated.path, family);
}

Result<> check_digits(const DigitOptions& options) {
  if (std::min(options.duration, options.pause) < 40ms || std::max(options.duration, options.pause) > 60s) {
    return fail(Errc::InvalidArgument, "a digit and its pause must each last from 40 ms to 60 s");
  }
  return check(Tone{.level = options.level});
}

}  // namespace gm::rtp::detail
