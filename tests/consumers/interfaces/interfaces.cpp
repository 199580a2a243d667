// The least that a vendor must write for each interface. A new pure virtual function, or a changed one, fails
// here. Written against release 0.1. Every later release must compile it unchanged.
#include <gm/device/caller_id.hpp>
#include <gm/device/isdn_driver.hpp>
#include <gm/device/pots_driver.hpp>
#include <gm/platform/platform.hpp>
#include <gm/platform/state_store.hpp>
#include <gm/rtp/software_engine.hpp>
#include <gm/rtp/srtp.hpp>
#include <type_traits>
#include <typeinfo>

namespace vendor {

using namespace gm;

using Audio = std::span<std::int16_t>;
using Octets = std::span<std::uint8_t>;

struct Loop final : EventLoop {
  TimePoint now() const override;
  WallTime wall_time() const override;
  TimerId schedule(TimePoint, Task) override;
  void cancel(TimerId) override;
  void post(Task) override;
};

struct Udp final : UdpSocket {
  Endpoint local() const override;
  Result<> send(Bytes, const Endpoint&) override;
};

struct Tcp final : Stream {
  Endpoint local() const override;
  Endpoint remote() const override;
  void set_handlers(StreamHandlers) override;
  Result<> send(Bytes) override;
};

struct Sockets final : Network {
  Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions&, UdpHandlers) override;
  Result<std::unique_ptr<Stream>> connect(const Endpoint&, const StreamOptions&, StreamHandlers) override;
  Result<IpAddress> source_address_for(const IpAddress&) override;
};

struct Dns final : Resolver {
  std::unique_ptr<DnsQuery> query(std::string_view, DnsType, DnsHandler) override;
};

struct Entropy final : Random {
  void fill(Octets) override;
};

struct Digests final : Hashes {
  Result<std::vector<std::uint8_t>> hash(HashAlgorithm, Bytes) override;
  Result<std::vector<std::uint8_t>> hmac(HashAlgorithm, Bytes, Bytes) override;
};

struct System final : Platform {
  EventLoop& loop() override;
  Network& network() override;
  Random& random() override;
  Hashes& hashes() override;
  Log& log() override;
  Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint>) override;
};

struct Chip final : rtp::MediaEngine {
  rtp::Capabilities capabilities() const override;
  Result<rtp::OpenedSession> open_session(const rtp::SessionOptions&, rtp::SessionHandler) override;
  void close_session(rtp::SessionId) override;
  Result<> set_fork(rtp::SessionId, rtp::ForkId, const rtp::Negotiated&) override;
  Result<> remove_fork(rtp::SessionId, rtp::ForkId) override;
  Result<> route(rtp::SessionId, rtp::Routing) override;
  Result<> send_digits(rtp::SessionId, std::string_view, const rtp::DigitOptions&) override;
  Result<rtp::Statistics> statistics(rtp::SessionId, rtp::ForkId, rtp::StreamKind) const override;
  Result<> connect(rtp::ChannelId, rtp::SessionId, rtp::SessionId) override;
  Result<> play_tone(rtp::ChannelId, const rtp::Tone&, rtp::ToneMode) override;
  Result<> stop_tone(rtp::ChannelId) override;
  Result<> configure_channel(rtp::ChannelId, const rtp::ChannelSettings&) override;
  Result<> set_channel_handler(rtp::ChannelId, rtp::ChannelHandler) override;
};

struct Wideband final : rtp::G722Codec {
  void encode(rtp::Samples, Octets) override;
  void decode(Bytes, Audio) override;
};

struct Detector final : rtp::ToneDetector {
  rtp::Detection listen(rtp::Samples) override;
};

struct Filler final : rtp::Concealer {
  void heard(Audio) override;
  void conceal(Audio) override;
};

struct Converter final : rtp::Resampler {
  void up(rtp::Samples, Audio) override;
  void down(rtp::Samples, Audio) override;
};

struct Processor final : rtp::Dsp {
  std::unique_ptr<rtp::G722Codec> make_g722() override;
  std::unique_ptr<rtp::ToneDetector> make_tone_detector() override;
  std::unique_ptr<rtp::Concealer> make_concealer(rtp::SampleRate) override;
  std::unique_ptr<rtp::Resampler> make_resampler() override;
};

struct Cipher final : rtp::SrtpContext {
  std::optional<std::size_t> protect(rtp::PacketKind, Octets, std::size_t) override;
  std::optional<std::size_t> unprotect(rtp::PacketKind, Octets) override;
  void expect_rollover(std::uint32_t, std::uint32_t) override;
};

struct Ciphers final : rtp::Srtp {
  std::vector<rtp::SrtpSuite> suites() const override;
  Result<std::unique_ptr<rtp::SrtpContext>> make_sender(rtp::SrtpSuite, const rtp::SrtpKey&) override;
  Result<std::unique_ptr<rtp::SrtpContext>> make_receiver(rtp::SrtpSuite, const rtp::SrtpKey&) override;
};

struct TimeSlot final : rtp::OctetDevice {
  void exchange(Bytes, Octets) override;
};

struct Modem final : device::FskModem {
  std::vector<std::int16_t> modulate(Bytes) override;
};

struct Slic final : device::PotsDriver {
  rtp::ChannelId channel() const override;
  void attach(device::PotsInput*) override;
  void set_ringing(bool) override;
};

struct S0 final : device::IsdnDriver {
  rtp::ChannelId channel(device::BChannel) const override;
  void attach(device::IsdnInput*) override;
  void activate() override;
  void send(Bytes) override;
};

struct Lapd final : device::IsdnLinkDriver {
  rtp::ChannelId channel(device::BChannel) const override;
  void attach(device::IsdnLinkInput*) override;
  void establish(device::Tei) override;
  void send(device::Tei, Bytes) override;
  void broadcast(Bytes) override;
};

template <class... Classes>
constexpr bool complete = (!std::is_abstract_v<Classes> && ...);

static_assert(complete<Loop, Udp, Tcp, Sockets, Dns, DnsQuery, Entropy, Digests, System>);
static_assert(complete<Chip, Wideband, Detector, Filler, Converter, Processor, Cipher, Ciphers, TimeSlot>);
static_assert(complete<Modem, Slic, S0, Lapd>);

}  // namespace vendor

// A subclass in a program with RTTI needs the type information of its base, although the libraries have none.
template <class... Classes>
bool has_rtti() {
  return (*typeid(Classes).name() && ...);
}

int main() {
  using namespace gm;
  return !(has_rtti<EventLoop, UdpSocket, Stream, Listener, Network, Resolver, DnsQuery, Random, Hashes,
                    Platform>() &&
           has_rtti<rtp::MediaEngine, rtp::G722Codec, rtp::ToneDetector, rtp::Concealer, rtp::Resampler,
                    rtp::Dsp>() &&
           has_rtti<rtp::SrtpContext, rtp::Srtp, rtp::AudioDevice, rtp::OctetDevice>() &&
           has_rtti<StateStore, device::FskModem, device::PotsDriver, device::IsdnDriver,
                    device::IsdnLinkDriver>());
}
