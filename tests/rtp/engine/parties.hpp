// The cast of the engine's tests: whole engines, and a peer whose packets are written out byte by byte.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <deque>

#include "gm/platform/simulation.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/spandsp.hpp"
#include "gm/rtp/srtp.hpp"
#include "support/signals.hpp"

namespace gm::rtp {

using namespace std::chrono_literals;
using Octets = std::vector<std::uint8_t>;

inline constexpr ForkId first_fork{1};
inline constexpr ForkId second_fork{2};
inline constexpr AudioFormat pcma{Codec::Pcma, {8}, {8}};
inline constexpr AudioFormat pcmu{Codec::Pcmu, {0}, {0}};
inline constexpr AudioFormat g722{Codec::G722, {9}, {9}};
inline constexpr AudioFormat clearmode{Codec::Clearmode, {97}, {97}};
inline constexpr AudioFormat vbd{Codec::Pcma, {96}, {96}, true};
inline constexpr double voice_peak = 5000;

inline void must(const Result<>& result) {
  EXPECT_TRUE(result) << result.error().cause;
}

template <class T>
std::optional<Errc> error_of(const Result<T>& result) {
  return result ? std::nullopt : std::optional(result.error().code);
}

/// Hums, or says what is queued, and records what it hears.
struct Telephone final : AudioDevice {
  void exchange(Samples earpiece, std::span<std::int16_t> microphone) override {
    rate = static_cast<double>(earpiece.size()) * 100;
    for (std::int16_t& sample : microphone) {
      if (hum != 0) sample = test::sine_sample(hum, voice_peak, spoken++, rate);
      if (queued.empty()) continue;
      sample = queued.front();
      queued.pop_front();
    }
    heard.insert(heard.end(), earpiece.begin(), earpiece.end());
    if (on_frame) on_frame();
  }

  Samples last(std::chrono::milliseconds time) const {
    return Samples(heard).last(static_cast<std::size_t>(rate) / 1000 * time.count());
  }
  /// How strong `hertz` was in the last 200 ms, where 1 is a hum as it was sent.
  double hears(double hertz) const { return test::peak_at(last(200ms), hertz, rate) / voice_peak; }

  void say(std::initializer_list<double> frequencies, std::chrono::milliseconds time) {
    for (std::size_t i = 0; i < static_cast<std::size_t>(time.count()) * 8; ++i) {
      int sum = 0;
      for (const double hertz : frequencies) sum += test::sine_sample(hertz, voice_peak, i, 8000);
      queued.push_back(static_cast<std::int16_t>(sum));
    }
  }

  double hum = 0;
  double rate = 8000;
  std::size_t spoken = 0;
  std::deque<std::int16_t> queued;
  std::vector<std::int16_t> heard;
  std::function<void()> on_frame;
};

/// libsrtp runs its self-tests each time that it is started.
inline Srtp* shared_srtp() {
  static const std::unique_ptr<Srtp> srtp = make_libsrtp().value();
  return srtp.get();
}

struct PartyOptions {
  SessionOptions session;
  ChannelOptions channel;
  bool dsp = true;
  EchoCancellerFactory make_echo_canceller;
};

/// An engine with one session, connected to a telephone.
struct Party {
  Party(Simulation& simulation, std::string_view address, const PartyOptions& options = {})
      : host(simulation.add_host(address)),
        engine(make_software_engine(host, {.dsp = options.dsp ? dsp.get() : nullptr,
                                           .srtp = srtp,
                                           .make_echo_canceller = options.make_echo_canceller})),
        session_options(options.session) {
    session_options.address = IpAddress::parse(address).value();
    const OpenedSession opened = open();
    session = opened.id;
    endpoint = {session_options.address, opened.port};
    channel = engine->add_channel(phone, options.channel);
    must(engine->connect(channel, session));
  }

  OpenedSession open() {
    return engine
        ->open_session(session_options, [this](const SessionEvent& event) { events.push_back(event); })
        .value();
  }

  /// Sets the first fork, and routes both ways to it.
  void talk_to(const Endpoint& remote, Negotiated negotiated = {}) {
    negotiated.path.rtp = remote;
    if (negotiated.formats.empty()) negotiated.formats = {pcma};
    must(engine->set_fork(session, first_fork, negotiated));
    must(engine->route(session, {first_fork, first_fork}));
  }

  template <class Event>
  std::vector<Event> all() const {
    std::vector<Event> found;
    for (const SessionEvent& event : events) {
      if (const auto* one = std::get_if<Event>(&event)) found.push_back(*one);
    }
    return found;
  }

  std::string digits() const {
    std::string keys;
    for (const DigitReceived& digit : all<DigitReceived>()) keys += digit.key;
    return keys;
  }

  Statistics statistics(ForkId fork = first_fork) const { return engine->statistics(session, fork).value(); }

  SimulatedHost& host;
  std::unique_ptr<Dsp> dsp = make_spandsp();
  Srtp* srtp = shared_srtp();
  Telephone phone;
  std::vector<SessionEvent> events;
  std::unique_ptr<SoftwareEngine> engine;
  SessionOptions session_options;
  SessionId session;
  ChannelId channel;
  Endpoint endpoint;
};

/// A datagram as it went over the wire.
struct Captured {
  std::uint32_t number(std::size_t at, std::size_t size) const {
    std::uint32_t value = 0;
    for (std::size_t i = 0; i < size; ++i) value = value << 8 | data.at(at + i);
    return value;
  }
  int type() const { return data.at(1) & 0x7F; }
  bool marker() const { return data.at(1) >= 0x80; }
  std::uint16_t sequence() const { return static_cast<std::uint16_t>(number(2, 2)); }
  std::uint32_t timestamp() const { return number(4, 4); }
  std::uint32_t ssrc() const { return number(8, 4); }

  TimePoint time;
  Endpoint from;
  Endpoint to;
  Dscp dscp;
  bool dont_fragment = false;
  Octets data;
};

struct ScriptedPeer {
  ScriptedPeer(SimulatedHost& host, std::string_view where)
      : endpoint(Endpoint::parse(where).value()),
        socket(host.network().open_udp({endpoint}, {}).value()),
        timer(host.loop()) {}

  Octets packet(int type, const Octets& payload, std::uint32_t at, bool marker = false) {
    Octets data{0x80, static_cast<std::uint8_t>(type | (marker ? 0x80 : 0))};
    const auto append = [&](std::uint32_t value, int size) {
      while (size-- > 0) data.push_back(static_cast<std::uint8_t>(value >> 8 * size));
    };
    append(sequence++, 2);
    append(at, 4);
    append(ssrc, 4);
    data.insert(data.end(), payload.begin(), payload.end());
    return data;
  }

  void send(const Octets& data, const Endpoint& to) const { must(socket->send(data, to)); }

  /// Sends A-law every 20 ms, until the timer is stopped.
  void hum(double hertz, const Endpoint& to) {
    std::vector<std::int16_t> audio(160);
    for (std::int16_t& sample : audio) sample = test::sine_sample(hertz, voice_peak, spoken++, 8000);
    Octets payload(audio.size());
    encode_alaw(audio, payload);
    send(packet(8, payload, std::exchange(timestamp, timestamp + 160)), to);
    timer.start(20ms, [this, hertz, to] { hum(hertz, to); });
  }

  Endpoint endpoint;
  std::unique_ptr<UdpSocket> socket;
  Timer timer;
  std::uint16_t sequence = 1000;
  std::uint32_t timestamp = 5000;
  std::uint32_t ssrc = 0x11223344;
  std::size_t spoken = 0;
};

class MediaTest : public testing::Test {
 protected:
  MediaTest() {
    simulation.add_tap([this](const Packet& packet) {
      if (!capturing) return;
      wire.push_back({simulation.now(), packet.from, packet.to, packet.dscp, packet.dont_fragment,
                      Octets(packet.data.begin(), packet.data.end())});
    });
  }

  static void call(Party& one, Party& other, const Negotiated& negotiated = {}) {
    one.talk_to(other.endpoint, negotiated);
    other.talk_to(one.endpoint, negotiated);
  }

  static Endpoint rtcp_of(Endpoint endpoint) {
    ++endpoint.port.value;
    return endpoint;
  }

  std::vector<Captured> sent_from(const Endpoint& from, std::optional<int> type = {}) const {
    std::vector<Captured> found;
    std::copy_if(wire.begin(), wire.end(), std::back_inserter(found),
                 [&](const Captured& one) { return one.from == from && (!type || one.type() == *type); });
    return found;
  }

  void run(Duration span) { simulation.run_for(span); }

  std::vector<Captured> wire;
  bool capturing = true;
  Simulation simulation;
  SimulatedHost& far_host = simulation.add_host("198.51.100.1", "198.51.100.2");
  ScriptedPeer peer{far_host, "198.51.100.1:4000"};
  Party alice{simulation, "192.0.2.1"};
  Party bob{simulation, "192.0.2.2"};
};

}  // namespace gm::rtp
