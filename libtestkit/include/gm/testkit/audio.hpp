/// @file
/// Audio for tests: a far end that speaks A-law, and a measure of what was heard.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gm/platform/platform.hpp"
#include "gm/rtp/dsp.hpp"
#include "gm/sip/message.hpp"

namespace gm::testkit {

/// The part of the energy, 0 to 1, that lies at `frequency`, taken in blocks of 20 ms. Silence gives 0.
double tone_share(rtp::Samples audio, rtp::Hertz frequency, rtp::SampleRate rate = rtp::SampleRate::Narrow);

/// Where the SDP of a message wants its audio.
Result<Endpoint> audio_endpoint(const sip::MessageView& message);

/// One RTP port of a far end or an announcement machine.
class MediaPeer {
 public:
  static Result<std::unique_ptr<MediaPeer>> open(Platform& host, const IpAddress& address);

  Endpoint local() const { return socket_->local(); }
  /// An offer or answer with A-law and telephone events. `attributes` is appended: "a=sendonly\n".
  /// The version rises whenever they change.
  std::string sdp(const std::string& attributes = {});

  /// Sends a steady tone in packets of 20 ms, until stop().
  void send_tone(rtp::Hertz frequency, const Endpoint& to);
  void stop() { timer_.stop(); }

  /// Hands over the A-law audio that has arrived since the last call; of a long wait, the last minute or two.
  std::vector<std::int16_t> take_heard() { return std::exchange(heard_, {}); }

 private:
  explicit MediaPeer(Platform& host);
  void send_packet(TimePoint due);
  void receive(Bytes packet);

  EventLoop& loop_;
  Timer timer_;
  std::unique_ptr<UdpSocket> socket_;
  std::optional<rtp::ToneGenerator> tone_;
  Endpoint to_;
  std::uint32_t ssrc_;
  std::uint16_t sequence_ = 0;
  unsigned version_ = 1;
  std::optional<std::string> attributes_;
  std::vector<std::int16_t> heard_;
};

}  // namespace gm::testkit
