// RTP, RTCP and telephone events: each packet is parsed and written again, and then reaches a running
// session.
#include <algorithm>

#include "events/event_report.hpp"
#include "fuzz.hpp"
#include "gm/platform/simulation.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/spandsp.hpp"
#include "wire/packet.hpp"
#include "wire/rtcp.hpp"

namespace gm::fuzz {
namespace {

using namespace std::chrono_literals;
namespace wire = rtp::detail;

/// One call in the software engine, and the sockets of its far end.
class Listening : private rtp::AudioDevice {
 public:
  explicit Listening(std::uint8_t bits)
      : dsp_(bits & 1 ? rtp::make_spandsp() : nullptr),
        engine_(rtp::make_software_engine(simulation_.add_host("192.0.2.100"), {dsp_.get()})) {
    const Endpoint far = *Endpoint::parse("192.0.2.50:30000");
    Network& network = simulation_.add_host({far.address}).network();
    const auto learn_ssrc = [this](Bytes data, const Endpoint& /*from*/) {
      const auto packet = wire::parse_rtp(data);
      require(packet.has_value(), "the RTP that we send parses");
      ssrc = packet->ssrc;
    };
    const auto check_report = [](Bytes data, const Endpoint& /*from*/) {
      require(wire::parse_rtcp(data, 0).has_value(), "the RTCP that we send parses");
    };
    sockets_[0] = network.open_udp({far}, {learn_ssrc}).value();
    sockets_[1] = network.open_udp({{far.address, Port{30001}}}, {check_report}).value();

    session_ = engine_
                   ->open_session({.address = near_},
                                  [](const rtp::SessionEvent& event) {
                                    const auto* const digit = std::get_if<rtp::DigitReceived>(&event);
                                    require(!digit || wire::code_of_key(digit->key), "a digit is a key");
                                  })
                   .value();
    rtp::Negotiated negotiated{.path = {.rtp = far, .source = static_cast<rtp::SourcePolicy>(bits >> 1 & 3)},
                               .formats = {{}, {rtp::Codec::Pcma, {98}, {98}, true}},
                               .events = rtp::EventFormat{.clock_rate = bits & 8 ? 16000U : 8000U}};
    if (dsp_) negotiated.formats.push_back({rtp::Codec::G722, {9}, {9}});
    channel_ = engine_->add_channel(
        *this, {bits & 16 ? rtp::SampleRate::Wide : rtp::SampleRate::Narrow, rtp::ChannelClock::Driver});
    require(engine_->set_fork(session_.id, fork_, negotiated) &&
                engine_->route(session_.id, {fork_, fork_}) && engine_->connect(channel_, session_.id),
            "the session starts");
    pass(3);
  }

  ~Listening() override {
    const auto statistics = engine_->statistics(session_.id, fork_);
    require(statistics && statistics->packets_received <= delivered_, "no packet counts twice");
    require(statistics->buffer_delay <= 5s, "the jitter buffer's delay is bounded");
  }

  /// `when` chooses the time that passes after it: some frames, and perhaps a pause without any.
  void deliver(Bytes packet, bool to_rtcp_port, std::uint8_t when) {
    const Port port{static_cast<std::uint16_t>(session_.port.value + (to_rtcp_port ? 1 : 0))};
    (void)sockets_[to_rtcp_port ? 1 : 0]->send(packet, {near_, port});
    ++delivered_;
    simulation_.run_for(when >= 0xF0 ? 6s : 1ms);
    pass(when & 7);
  }

  std::uint32_t ssrc = 0;  ///< The engine's.

 private:
  void exchange(rtp::Samples /*earpiece*/, std::span<std::int16_t> /*microphone*/) override {}
  void pass(int frames) {
    for (; frames > 0; --frames) {
      (void)engine_->run_frame(channel_);
      simulation_.run_for(rtp::frame_time);
    }
  }

  const IpAddress near_ = *IpAddress::parse("192.0.2.100");
  const rtp::ForkId fork_{1};
  Simulation simulation_;
  std::unique_ptr<rtp::Dsp> dsp_;
  std::unique_ptr<rtp::SoftwareEngine> engine_;
  std::unique_ptr<UdpSocket> sockets_[2];
  rtp::OpenedSession session_;
  rtp::ChannelId channel_;
  std::uint64_t delivered_ = 0;
};

/// The input is a byte of settings, and steps that are each a byte of timing and a packet.
void for_each_packet(std::string_view input, void (*use)(Listening& call, Bytes packet, std::uint8_t when)) {
  Listening call(take_byte(input));
  for (std::string_view step : split(input, step_mark)) {
    const std::uint8_t when = take_byte(step);
    use(call, Exact(step).bytes(), when);
  }
}

std::string written(const wire::RtpPacket& packet) {
  std::vector<std::uint8_t> out(wire::rtp_header_size + packet.payload.size());
  return std::string(as_text(Bytes(out).first(wire::write_rtp(packet, out))));
}

std::string written(const wire::RtcpReport& report) {
  std::vector<std::uint8_t> out(76 + 5);
  return std::string(as_text(Bytes(out).first(wire::write_rtcp(report, "cname", out))));
}

void use_rtp(Listening& call, Bytes data, std::uint8_t when) {
  if (const auto packet = wire::parse_rtp(data)) {
    require(lies_in(as_text(packet->payload), as_text(data)), "a payload is in its packet");
    const std::string text = written(*packet);
    const auto again = wire::parse_rtp(as_bytes(text));
    require(again && written(*again) == text, "a written packet reads the same");
  }
  call.deliver(data, false, when);
}

void use_rtcp(Listening& call, Bytes data, std::uint8_t when) {
  call.deliver(data, (when & 8) == 0, when);
  // The input cannot know the engine's SSRC, so it says 1.
  auto report = wire::parse_rtcp(data, 1);
  if (!report) return;
  const std::string text = written(*report);
  const auto again = wire::parse_rtcp(as_bytes(text), 1);
  require(again && written(*again) == text, "a written report reads the same");
  if (!report->block) return;
  report->block->ssrc = call.ssrc;
  call.deliver(as_bytes(written(*report)), true, when);
}

/// Bytes for the flags, the sequence number and the timestamp, and then reports.
void use_events(Listening& call, Bytes data, std::uint8_t when) {
  if (data.size() < 4) return;
  const Bytes reports = data.subspan(4);
  if (reports.size() >= wire::EventReport::size) {
    const auto report = wire::EventReport::read(reports.data());
    require(wire::EventReport::read(report.write().data()).write() == report.write(),
            "a written event reads the same");
  }
  const wire::RtpPacket packet{{data[0] & 2 ? std::uint8_t{8} : std::uint8_t{101}},
                               (data[0] & 1) != 0,
                               data[1],
                               static_cast<std::uint32_t>(data[2] * 0xFFFF + data[3] * 80) + 0xFFFF0000,
                               data[0] >> 6U & 3U,
                               reports};
  call.deliver(as_bytes(written(packet)), false, when);
}

/// With each setting: twelve packets, 20 ms apart.
Inputs streams_of(std::string (*packet)(std::uint8_t number)) {
  Inputs seeds;
  for (const char settings : {'\x00', '\x11', '\x0f'}) {
    std::string& seed = seeds.emplace_back(1, settings);
    for (std::uint8_t i = 0; i < 12; ++i) seed += "\2" + packet(i) + std::string(step_mark);
  }
  return seeds;
}

std::string audio_packet(std::uint8_t number) {
  const std::vector<std::uint8_t> sound(160, 0x9a);
  const rtp::PayloadType type{number < 6 ? std::uint8_t{8} : number < 9 ? std::uint8_t{9} : std::uint8_t{98}};
  return written({type, number == 0, number, number * 160U, 7, sound});
}

std::string report_packet(std::uint8_t number) {
  if (number % 3 == 0) return audio_packet(number);
  return written(wire::RtcpReport{7, wire::SenderInfo{1ULL << 62, 160, 1, 160},
                                  wire::ReportBlock{1, 2, 3, 4, 5, 6, 7}, number == 11});
}

std::string event_packet(std::uint8_t number) {
  const auto press = static_cast<char>(number / 4);
  const auto step = static_cast<std::uint16_t>(number % 4);
  const wire::EventReport report{
      static_cast<std::uint8_t>(press * 16), step == 3, {-10}, static_cast<std::uint16_t>(160 * step + 160)};
  return std::string{step == 0 ? '\1' : '\0', static_cast<char>(number), '\0', static_cast<char>(press * 8)} +
         std::string(as_text(report.write()));
}

}  // namespace

Target rtp_target() {
  return {"rtp",
          [](std::string_view input) { for_each_packet(input, use_rtp); },
          [] { return streams_of(audio_packet); },
          {step_mark}};
}

Target rtcp_target() {
  return {"rtcp",
          [](std::string_view input) { for_each_packet(input, use_rtcp); },
          [] { return streams_of(report_packet); },
          {step_mark}};
}

Target events_target() {
  return {"events",
          [](std::string_view input) { for_each_packet(input, use_events); },
          [] { return streams_of(event_packet); },
          {step_mark}};
}

}  // namespace gm::fuzz
