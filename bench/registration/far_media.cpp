#include "far_media.hpp"

#include <fmt/format.h>

#include "gm/testkit/audio.hpp"

namespace gm::bench {
namespace {

constexpr std::size_t rtp_header_bytes = 12;
constexpr std::uint8_t alaw = 8;

}  // namespace

FarMedia::FarMedia(Platform& host, std::array<IpAddress, 2> addresses, Latching latching)
    : host_(host),
      addresses_(addresses),
      latching_(latching),
      timer_(host.loop()),
      ssrc_(static_cast<std::uint32_t>(host.random().next())) {}

void FarMedia::take_description(const sip::MessageView& message) {
  const auto endpoint = testkit::audio_endpoint(message);
  if (!endpoint) return;
  if (std::exchange(announced_, *endpoint) != *endpoint) destination_ = *endpoint;
  latched_ = false;
  const auto says = [&](std::string_view line) {
    return message.body().find(line) != std::string_view::npos;
  };
  device_sends_ = !says("a=recvonly") && !says("a=inactive");
  device_receives_ = !says("a=sendonly") && !says("a=inactive");
}

std::string FarMedia::offer(Family family, std::string_view wanted) {
  return describe(family, wanted != "inactive", wanted == "sendrecv");
}

std::string FarMedia::answer(std::string_view wanted) {
  return describe(announced_.address.family(), wanted != "inactive" && device_receives_,
                  wanted == "sendrecv" && device_sends_);
}

std::string FarMedia::describe(Family family, bool send, bool receive_too) {
  const IpAddress& address = addresses_[family == Family::V4 ? 0 : 1];
  if (!socket_ || socket_->local().address != address) socket_.reset();
  // RTP takes an even port, so that the device's RTCP reaches no other call.
  while (!socket_) {
    const Port port{static_cast<std::uint16_t>(10000 + 2 * host_.random().below(10000))};
    auto opened = host_.network().open_udp(
        {{address, port}}, {[this](Bytes packet, const Endpoint& from) { receive(packet, from); }});
    if (opened) socket_ = std::move(*opened);
  }
  we_send_ = send;
  const char* direction =
      send ? (receive_too ? "sendrecv" : "sendonly") : (receive_too ? "recvonly" : "inactive");
  return fmt::format(
      "v=0\r\no=- {0} {1} IN {2} {3}\r\ns=-\r\nc=IN {2} {3}\r\nt=0 0\r\nm=audio {4} RTP/AVP 8\r\na={5}\r\n",
      ssrc_, ++version_, family == Family::V4 ? "IP4" : "IP6", address.to_string(),
      socket_->local().port.value, direction);
}

void FarMedia::start() {
  if (!timer_.running()) send_packet();
}

void FarMedia::close() {
  timer_.stop();
  socket_.reset();
}

void FarMedia::send_packet() {
  timer_.start(packet_interval, [this] { send_packet(); });
  if (!is_sending()) return;
  std::array<std::uint8_t, rtp_header_bytes + 160> packet{0x80, alaw};
  const auto put = [&](std::size_t at, std::size_t size, std::uint64_t value) {
    for (; size > 0; --size, value >>= 8) packet[at + size - 1] = static_cast<std::uint8_t>(value);
  };
  put(2, 2, ++sequence_);
  put(4, 4,
      static_cast<std::uint64_t>(host_.loop().now().time_since_epoch() / std::chrono::microseconds(125)));
  put(8, 4, ssrc_);
  (void)socket_->send(packet, destination_);
}

void FarMedia::receive(Bytes packet, const Endpoint& from) {
  if (!std::exchange(latched_, true) || latching_ == Latching::Always) destination_ = from;
  const bool is_voice = packet.size() > rtp_header_bytes && (packet[1] & 0x7f) == alaw;
  if (is_voice && from == destination_) last_heard_ = host_.loop().now();
}

}  // namespace gm::bench
