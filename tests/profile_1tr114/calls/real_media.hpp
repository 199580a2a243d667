// A user agent on the software engine, and a far end whose audio is made and measured sample by sample.
#pragma once

#include "fixture.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/srtp.hpp"

namespace gm::test {

/// Hums, and keeps what it hears.
struct Handset final : rtp::AudioDevice {
  static constexpr double hertz = 600;
  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override;

  std::size_t spoken = 0;
  std::vector<std::int16_t> heard;
};

/// A payload type of the far end's.
struct FarFormat {
  Codec codec = Codec::Pcma;
  int type = 8;
};

/// Hums into RTP packets of 20 ms, and decodes those that it gets.
class FarPhone {
 public:
  static constexpr double hertz = 1000;

  struct Settings {
    Endpoint local{};
    Endpoint device{};
    FarFormat sent{};
    std::vector<FarFormat> received = {{}};
    /// The keys as they stand in SDP. If they are empty, the RTP is clear.
    std::string own_key{};
    std::string device_key{};
  };

  FarPhone(Platform& host, Settings settings);

  /// Sends the reports of one press as events of that type.
  void press(std::uint8_t code, int type);
  void forget();
  /// How strong the handset's hum is in all that has come since forget(), where 1 is as it was spoken.
  double hears() const;
  const std::vector<std::size_t>& payload_sizes() const { return payload_sizes_; }
  const std::vector<int>& types() const { return types_; }

 private:
  void hum();
  void send(int type, Bytes payload, std::uint32_t timestamp, bool marker);
  void receive(Bytes data);

  const Settings settings_;
  std::unique_ptr<UdpSocket> socket_;
  std::unique_ptr<rtp::G722Codec> g722_;
  std::unique_ptr<rtp::SrtpContext> sender_;
  std::unique_ptr<rtp::SrtpContext> receiver_;
  Timer timer_;
  std::uint32_t ssrc_;
  std::uint32_t timestamp_ = 0;
  std::uint16_t sequence_ = 0;
  std::vector<std::int16_t> heard_;
  double heard_rate_ = 8000;
  std::vector<std::size_t> payload_sizes_;
  std::vector<int> types_;
};

/// Where a description of the device's asks for audio, and its first key.
Endpoint audio_endpoint_in(std::string_view description);
std::string key_in(std::string_view description);

/// One device with one line and one handset. The far ends have 192.0.2.50 and 192.0.2.51.
struct RealMedia : SimulatedNetwork {
  explicit RealMedia(std::uint64_t seed = 1);

  /// Makes the agent from `config`, and waits for its registration.
  void start();
  /// How strong the far end's hum is in the next 200 ms, once the jitter buffer has settled.
  double handset_hears();
  testing::AssertionResult has_audio_both_ways(FarPhone& phone);

  SimulatedHost& far_host = simulation.add_host("192.0.2.50", "192.0.2.51");
  UserAgentConfig config{.network = {.domain = "ims.test", .proxy = "192.0.2.1"}};
  Handset handset;
  std::unique_ptr<rtp::SoftwareEngine> engine;
  rtp::ChannelId channel;
  Recorder seen;
  std::optional<UserAgent> agent;
  LineId line;
};

}  // namespace gm::test
