// An S0 bus in virtual time, with terminals that a test speaks for in hex.
#pragma once

#include <cmath>
#include <cstdlib>
#include <deque>
#include <fstream>

#include "gm/platform/build_info.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/spandsp.hpp"
#include "isdn/codec/message.hpp"
#include "isdn/link/data_link.hpp"
#include "octets.hpp"
#include "support/party.hpp"

namespace gm::test {

using device::BChannel;
using dss1::MessageType;
using enum MessageType;  // In a test, GoogleTest hides Setup.

/// An information element with its length.
inline std::string element(std::string_view id, std::string_view contents) {
  const std::uint8_t size = dss1::octet(octets(contents).size());
  return std::string(id) + to_hex({&size, 1}) + hex(contents);
}

/// A message with its elements, as Phone::news() shows it.
inline std::string said(MessageType type, std::string_view elements = {}) {
  const std::uint8_t code = dss1::octet(type);
  return "[" + to_hex({&code, 1}) + " " + hex(elements) + "]";
}

/// The part of the sound, from 0 to 1, that is 425 Hz.
inline double share_of_425_hz(Bytes alaw) {
  std::vector<std::int16_t> samples(alaw.size());
  rtp::decode_alaw(alaw, samples);
  double real = 0, imaginary = 0, total = 1;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const double angle = 2 * 3.14159265 * 425 * static_cast<double>(i) / 8000;
    real += samples[i] * std::cos(angle);
    imaginary += samples[i] * std::sin(angle);
    total += 1.0 * samples[i] * samples[i];
  }
  return 2 * (real * real + imaginary * imaginary) / static_cast<double>(samples.size()) / total;
}

/// A-law of those frequencies together.
inline std::vector<std::uint8_t> alaw_tone(std::initializer_list<int> frequencies, std::size_t count) {
  std::vector<std::int16_t> samples(count);
  for (std::size_t i = 0; i < count; ++i) {
    double sum = 0;
    for (const int hertz : frequencies)
      sum += std::sin(2 * 3.14159265 * hertz * static_cast<double>(i) / 8000);
    samples[i] = static_cast<std::int16_t>(6000 * sum);
  }
  std::vector<std::uint8_t> alaw(count);
  rtp::encode_alaw(samples, alaw);
  return alaw;
}

/// tests/interop/test_isdn_frames.py shows these to tshark.
inline void keep_for_tshark(Bytes frame) {
  static const char* const path = std::getenv("GM_ISDN_FRAMES");
  if (path != nullptr) std::ofstream(path, std::ios::app) << to_hex(frame) << '\n';
}

struct Bus final : device::IsdnDriver {
  struct Lane final : rtp::OctetDevice {
    void exchange(Bytes to_line, std::span<std::uint8_t> from_line) override {
      heard.insert(heard.end(), to_line.begin(), to_line.end());
      for (std::size_t i = 0; i < from_line.size() && next < spoken.size(); ++i)
        from_line[i] = spoken[next++];
    }

    rtp::ChannelId id;
    device::ChannelUse use = device::ChannelUse::Free;
    std::vector<std::uint8_t> heard;
    std::vector<std::uint8_t> spoken;
    std::size_t next = 0;
  };

  Bus(EventLoop& its_loop, rtp::SoftwareEngine& engine) : loop(its_loop) {
    for (Lane& lane : lanes) lane.id = engine.add_channel(lane);
  }

  rtp::ChannelId channel(BChannel which) const override { return lanes[dss1::octet(which)].id; }
  void set_use(BChannel which, device::ChannelUse use) override { lanes[dss1::octet(which)].use = use; }
  void attach(device::IsdnInput* to) override { input = to; }
  void activate() override {
    later([this] {
      if (input != nullptr && plugged) input->activation(true);
    });
  }
  void send(Bytes frame) override {
    keep_for_tshark(frame);
    sent.push_back(to_hex(frame));
    if (loses && loses()) return;
    later([this, copy = dss1::Octets(frame)] {
      for (const auto& terminal : terminals) terminal(dss1::parse_frame(copy, dss1::Side::Network).value());
    });
  }

  void from_terminal(Bytes frame) {
    if (loses && loses()) return;
    later([this, copy = dss1::Octets(frame)] {
      if (input != nullptr && plugged) input->frame(copy);
    });
  }
  void later(Task task) { loop.schedule(loop.now() + 1ms, std::move(task)); }
  bool is_free() const { return lanes[0].use == device::ChannelUse::Free && lanes[1].use == lanes[0].use; }

  EventLoop& loop;
  device::IsdnInput* input = nullptr;
  bool plugged = true;
  std::function<bool()> loses;
  std::array<Lane, 2> lanes;
  std::vector<std::string> sent;
  std::vector<std::function<void(const dss1::Frame&)>> terminals;
};

/// Its layer 2 is ours, turned round. Its layer 3 is the test.
struct Phone final : dss1::LinkOwner {
  Phone(Simulation& its_simulation, Bus& its_bus, device::Tei its_tei)
      : simulation(its_simulation), bus(its_bus), tei(its_tei), link(bus.loop, timing, tei, *this) {
    bus.terminals.emplace_back([this](const dss1::Frame& frame) {
      if (gone) return;
      if (frame.tei == tei) return link.receive(frame);
      if (frame.tei != dss1::all_terminals) return;
      if (frame.sapi == 0) return message(tei, frame.information);
      if (frame.information[3] != 4 || frame.information[4] >> 1 != tei) return;
      bus.from_terminal(dss1::Octets{0xfc, 0xff, 0x03, 0x0f, 0, 1, 5, tei << 1 | 1});
    });
  }

  /// `reference` is the octet: below 0x80 for a call of the terminal's own.
  void send(int reference, MessageType type, std::string_view elements = {}) {
    link.send(dss1::Octets{0x08, 1, reference, dss1::octet(type)}.add(octets(elements)));
  }
  /// All messages since the last call, once things have settled.
  std::string news(Duration after = 50ms) {
    simulation.run_for(after);
    return std::exchange(inbox, {});
  }
  std::string ask(int reference, MessageType type, std::string_view elements = {}) {
    send(reference, type, elements);
    return news();
  }

  void message(device::Tei /*from*/, Bytes all) override {
    const dss1::Message message = dss1::parse_message(all).value();
    inbox += said(message.type, to_hex(message.elements));
    if (message.type == MessageType::Setup) offered = 0x80 | message.reference.value;
    if (reacts) reacts(all[2] ^ 0x80, message);
  }
  void transmit(const dss1::Frame& frame) override {
    if (!gone) bus.from_terminal(write_frame(frame, dss1::Side::Terminal));
  }
  void established(device::Tei /*tei*/) override {}
  void released(device::Tei /*tei*/) override {}
  void doubt(device::Tei /*tei*/) override {}

  Simulation& simulation;
  Bus& bus;
  device::Tei tei;
  device::IsdnTiming timing;
  dss1::DataLink link;
  std::string inbox;
  int offered = 0;  ///< The reference of the last SETUP, for answering it.
  bool gone = false;
  std::function<void(int reference, const dss1::Message&)> reacts;
};

inline const std::string speech = "04 03 8090a3";
inline const std::string on_b1 = "18 01 89";
inline const std::string on_b2 = "18 01 8a";
inline const std::string in_band = "1e 02 8288";
inline const std::string hung_up = "08 02 8090";

/// Of the port's own, or from the SIP side.
inline std::string cause(int value, bool remote = false) {
  return element("08", to_hex(dss1::Octets{remote ? 0x8a : 0x82, 0x80 | value}));
}

/// A device with an ISDN port and two MSNs, +49305550177 and +49305550178, and parties to talk to.
struct Office : Exchange {
  explicit Office(device::IsdnPortConfig port = {}, std::uint64_t seed = 1,
                  const tr114::Profile& profile = tr114::telekom())
      : Exchange(seed) {
    config.network.transport = tr114::TransportChoice::Tcp;
    config.profile.features.incoming_refer = config.profile.features.isdn = true;
    bob = &add_party();
    carol = &add_party();
    dave = &add_party();
    config.profile = profile;
    config.profile.features.isdn = true;
    network.options().profile = config.profile;
    network.options().profile.features.incoming_refer = true;
    user.number = "+49305550177";
    start(user, device_host, *engine);
    second_line = add_line(user, "+49305550178");
    gateway.emplace(*user.agent, device::IsdnHandlers{.on_channel = [this](const auto& event) {
      sounds[dss1::octet(event.channel)] = event.sound;
    }});
    port.msns = {{user.line}, {second_line, "78"}};
    id = gateway->add_port(bus, port).value();
    settle();
  }

  static std::string called(const std::string& keys) { return element("70", "80'" + keys + "'"); }
  std::string dial(int reference, const std::string& keys, const std::string& before = speech) {
    return phone.ask(reference, MessageType::Setup, before + called(keys) + "a1");
  }
  tr114::CallId talk_to(Party& party, int reference) {
    dial(reference, party.number);
    const tr114::CallId call = answer(party);
    phone.news();
    return call;
  }
  void leave(Party& party) {
    for (const tr114::CallId call : party.agent->calls()) (void)party.agent->hang_up(call);
    settle();
  }

  /// What is heard on B1 and B2, and a letter each for bob, carol and dave: no call (-), unanswered (u), held
  /// (h) or active (A).
  std::string picture() {
    settle();
    std::string text;
    for (const auto& sound : sounds) text.append(sound ? to_string(*sound) : "free").append(" ");
    for (const Party* party : {bob, carol, dave}) text += party->letter();
    return text;
  }
  bool is_idle() { return picture() == "free free ---" && bus.is_free() && user.agent->calls().empty(); }

#if GM_WITH_SPANDSP
  std::unique_ptr<rtp::Dsp> dsp = rtp::make_spandsp();
#else  // In a cross build.
  std::unique_ptr<rtp::Dsp> dsp;
#endif
  std::unique_ptr<rtp::SoftwareEngine> engine = rtp::make_software_engine(device_host, {.dsp = dsp.get()});
  Party user;
  Party *bob, *carol, *dave;
  tr114::LineId second_line;
  Bus bus{simulation.loop(), *engine};
  Bus second_bus{simulation.loop(), *engine};
  Phone phone{simulation, bus, 0};
  Phone other_phone{simulation, bus, 70};
  std::array<std::optional<device::Sound>, 2> sounds;
  std::optional<device::IsdnGateway> gateway;
  device::PortId id;
};

struct IsdnBus : testing::Test, Office {};
struct IsdnPbx : testing::Test, Office {
  IsdnPbx() : Office({.mode = device::IsdnMode::PointToPoint}) {}
};

}  // namespace gm::test
