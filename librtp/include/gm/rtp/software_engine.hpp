/// @file
/// The default media engine: RTP, RTCP, jitter buffer, mixer and tones in software, on the platform's
/// sockets.
#pragma once

#include <memory>

#include "gm/platform/platform.hpp"
#include "gm/rtp/dsp.hpp"
#include "gm/rtp/jitter_options.hpp"
#include "gm/rtp/media.hpp"
#include "gm/rtp/packet_device.hpp"

namespace gm::rtp {

class Srtp;

/// Audio moves in frames of this length: 80 samples or octets, or 160 samples at 16 kHz.
inline constexpr std::chrono::milliseconds frame_time{10};

/// The application's end of a channel.
class AudioDevice {
 public:
  virtual ~AudioDevice() = default;
  /// Plays one frame and captures one. `microphone` comes filled with silence. It may call the engine, but
  /// may not destroy it.
  virtual void exchange(Samples earpiece, std::span<std::int16_t> microphone) = 0;
};

/// The same for an ISDN B channel. The octets are coded as ChannelSettings::coding says, with the first bit
/// on the line as the most significant (RFC 4040 3). Those of a CLEARMODE session pass unchanged.
class OctetDevice {
 public:
  virtual ~OctetDevice() = default;
  /// `from_line` comes filled with the idle pattern.
  virtual void exchange(Bytes to_line, std::span<std::uint8_t> from_line) = 0;
};

enum class ChannelClock : std::uint8_t {
  /// A timer that does not drift. It runs only while the channel has a session or a tone, listens for digits,
  /// or is set to keep running.
  Engine,
  /// The driver calls SoftwareEngine::run_frame for each frame of its hardware's clock.
  Driver,
};

struct ChannelOptions {
  SampleRate rate = SampleRate::Narrow;  ///< Of an AudioDevice.
  ChannelClock clock = ChannelClock::Engine;
  /// The least time that a sample takes through the driver's buffers, to the line and back. The echo
  /// canceller looks for the echo from then on.
  Duration echo_delay{0};
};

/// It may give null.
using EchoCancellerFactory = std::function<std::unique_ptr<EchoCanceller>(SampleRate)>;

/// What the pointers name must outlive the engine.
struct SoftwareEngineOptions {
  Dsp* dsp = nullptr;    ///< Without one there is no G.722 and no tone detection.
  Srtp* srtp = nullptr;  ///< Without one there is no SRTP.
  JitterOptions jitter{};
  EchoCancellerFactory make_echo_canceller{};  ///< Without one, ChannelSettings::cancel_echo does nothing.
};

class SoftwareEngine : public MediaEngine {
 public:
  /// `device` must stay until the channel is removed or the engine destroyed.
  virtual ChannelId add_channel(AudioDevice& device, const ChannelOptions& options = {}) = 0;
  virtual ChannelId add_channel(OctetDevice& device, const ChannelOptions& options = {}) = 0;
  /// Its sessions stay open. A stale id is ignored.
  virtual void remove_channel(ChannelId channel) = 0;

  /// For ChannelClock::Driver: calls the device's exchange() once, and sends what is due.
  virtual Result<> run_frame(ChannelId channel) = 0;

  /// A channel for a chip that makes its own RTP. It takes one session at a time. Tones, signals, key
  /// detection, conferences and joining need the samples, and give Errc::Unsupported on it.
  virtual Result<ChannelId> add_packet_channel(PacketDevice& /*device*/) {
    return fail(Errc::Unsupported, "the media engine has no packet channels");
  }
  /// An RTP packet from that channel's chip. One that the call has no use for now is dropped without an
  /// error.
  virtual Result<> send_packet(ChannelId /*channel*/, Bytes /*packet*/) {
    return fail(Errc::Unsupported, "the media engine has no packet channels");
  }
};

/// `auto media = rtp::make_software_engine(platform);`
std::unique_ptr<SoftwareEngine> make_software_engine(Platform& platform,
                                                     const SoftwareEngineOptions& options = {});

}  // namespace gm::rtp
