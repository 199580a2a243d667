#include "real_media.hpp"

#include "gm/rtp/spandsp.hpp"
#include "gm/sdp/description.hpp"
#include "support/signals.hpp"

namespace gm::test {
namespace {

constexpr double hum_peak = 5000;
constexpr std::size_t rtp_header_size = 12;

rtp::Dsp& shared_dsp() {
  static const auto dsp = rtp::make_spandsp();
  return *dsp;
}

rtp::Srtp& shared_cipher() {
  static const auto srtp = rtp::make_libsrtp().value();
  return *srtp;
}

rtp::SrtpKey decoded_key(const std::string& key) {
  const sdp::MasterKey master = sdp::parse_keys("inline:" + key).value().front();
  return {{master.key_and_salt.begin(), master.key_and_salt.end()}};
}

}  // namespace

void Handset::exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) {
  for (std::int16_t& sample : microphone) sample = sine_sample(hertz, hum_peak, spoken++, 8000);
  heard.insert(heard.end(), earpiece.begin(), earpiece.end());
}

FarPhone::FarPhone(Platform& host, Settings settings)
    : settings_(std::move(settings)),
      socket_(host.network()
                  .open_udp({settings_.local}, {[this](Bytes data, const Endpoint&) { receive(data); }})
                  .value()),
      g722_(shared_dsp().make_g722()),
      timer_(host.loop()),
      ssrc_(static_cast<std::uint32_t>(host.random().next())) {
  if (!settings_.own_key.empty()) {
    constexpr auto suite = rtp::SrtpSuite::AesCm128HmacSha1Tag80;
    sender_ = shared_cipher().make_sender(suite, decoded_key(settings_.own_key)).value();
    receiver_ = shared_cipher().make_receiver(suite, decoded_key(settings_.device_key)).value();
  }
  hum();
}

void FarPhone::hum() {
  const Codec codec = settings_.sent.codec;
  const std::size_t oversampling = codec == Codec::G722 ? 2 : 1;
  std::vector<std::int16_t> audio(160 * oversampling);
  for (std::size_t i = 0; i < audio.size(); ++i) {
    audio[i] = sine_sample(hertz, hum_peak, timestamp_ * oversampling + i,
                           8000.0 * static_cast<double>(oversampling));
  }
  std::array<std::uint8_t, 160> payload{};
  if (codec == Codec::G722) g722_->encode(audio, payload);
  if (codec == Codec::Pcma) rtp::encode_alaw(audio, payload);
  if (codec == Codec::Pcmu) rtp::encode_ulaw(audio, payload);
  send(settings_.sent.type, payload, timestamp_, false);
  timestamp_ += 160;
  timer_.start(20ms, [this] { hum(); });
}

void FarPhone::press(std::uint8_t code, int type) {
  send(type, std::array<std::uint8_t, 4>{code, 0x0A, 0, 160}, timestamp_, true);
  for (int i = 0; i < 3; ++i) send(type, std::array<std::uint8_t, 4>{code, 0x8A, 1, 64}, timestamp_, false);
}

void FarPhone::send(int type, Bytes payload, std::uint32_t timestamp, bool marker) {
  std::vector<std::uint8_t> packet{0x80, static_cast<std::uint8_t>(type | (marker ? 0x80 : 0))};
  for (const auto& [value, bytes] :
       {std::pair<std::uint32_t, int>{sequence_++, 2}, {timestamp, 4}, {ssrc_, 4}}) {
    for (int byte = bytes - 1; byte >= 0; --byte)
      packet.push_back(static_cast<std::uint8_t>(value >> 8 * byte));
  }
  packet.insert(packet.end(), payload.begin(), payload.end());
  if (sender_) {
    const std::size_t size = packet.size();
    packet.resize(size + rtp::SrtpContext::max_trailer);
    packet.resize(sender_->protect(rtp::PacketKind::Rtp, packet, size).value());
  }
  EXPECT_TRUE(socket_->send(packet, settings_.device));
}

void FarPhone::receive(Bytes data) {
  std::vector<std::uint8_t> packet(data.begin(), data.end());
  if (receiver_) packet.resize(receiver_->unprotect(rtp::PacketKind::Rtp, packet).value_or(0));
  if (packet.size() <= rtp_header_size) return;
  const Bytes payload = Bytes(packet).subspan(rtp_header_size);
  payload_sizes_.push_back(payload.size());
  types_.push_back(packet[1] & 0x7F);

  const auto format = std::ranges::find(settings_.received, types_.back(), &FarFormat::type);
  if (format == settings_.received.end()) return;
  heard_rate_ = format->codec == Codec::G722 ? 16000 : 8000;
  std::vector<std::int16_t> audio(payload.size() * (format->codec == Codec::G722 ? 2 : 1));
  if (format->codec == Codec::G722) g722_->decode(payload, audio);
  if (format->codec == Codec::Pcma) rtp::decode_alaw(payload, audio);
  if (format->codec == Codec::Pcmu) rtp::decode_ulaw(payload, audio);
  heard_.insert(heard_.end(), audio.begin(), audio.end());
}

void FarPhone::forget() {
  heard_.clear();
  payload_sizes_.clear();
  types_.clear();
}

double FarPhone::hears() const {
  return heard_.empty() ? 0 : peak_at(heard_, Handset::hertz, heard_rate_) / hum_peak;
}

Endpoint audio_endpoint_in(std::string_view description) {
  const sdp::Description parsed = sdp::parse(description).value();
  return {parsed.media().front().connection.address.value(), parsed.media().front().port};
}

std::string key_in(std::string_view description) {
  constexpr std::string_view before = "inline:";
  const std::size_t at = description.find(before);
  return at == std::string_view::npos ? "" : std::string(description.substr(at + before.size(), 40));
}

RealMedia::RealMedia(std::uint64_t seed)
    : SimulatedNetwork(seed),
      engine(rtp::make_software_engine(device_host, {.dsp = &shared_dsp(), .srtp = &shared_cipher()})),
      channel(engine->add_channel(handset)) {}

void RealMedia::start() {
  network.options().services.registrar = true;
  network.options().profile = config.profile;
  agent = UserAgent::create(device_host, *engine, config).value();
  agent->add_listener(seen.handlers());
  line = agent->add_line({.number = own_number, .password = "secret"}).value();
  EXPECT_TRUE(simulation.run_until([&] { return agent->is_registered(line); }, 10s));
}

double RealMedia::handset_hears() {
  simulation.run_for(400ms);
  handset.heard.clear();
  simulation.run_for(200ms);
  return handset.heard.empty() ? 0 : peak_at(handset.heard, FarPhone::hertz) / hum_peak;
}

testing::AssertionResult RealMedia::has_audio_both_ways(FarPhone& phone) {
  const double here = handset_hears();
  phone.forget();
  simulation.run_for(200ms);
  const double there = phone.hears();
  return testing::AssertionResult(std::abs(here - 1) < 0.1 && std::abs(there - 1) < 0.1)
         << "the handset hears " << here << " of the hum, and the far end " << there;
}

}  // namespace gm::test
