// A router with an S0 port leaves the factory blank, and is set up by TR-104 names. In virtual time.
// Written against release 0.1. Every later release must compile it unchanged.
#include <array>
#include <cstdio>
#include <gm/device/isdn.hpp>
#include <gm/platform/simulation.hpp>
#include <gm/rtp/software_engine.hpp>
#include <gm/testkit/network.hpp>
#include <gm/tr114/provisioning.hpp>
#include <stdexcept>

using namespace std::chrono_literals;

namespace {

void expect(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
  std::printf("ok: %s\n", what.c_str());
}

/// A chip that does layer 1. Its B channels are silent.
class S0 final : public gm::device::IsdnDriver, private gm::rtp::OctetDevice {
 public:
  explicit S0(gm::rtp::SoftwareEngine& media) : slots_{media.add_channel(*this), media.add_channel(*this)} {}

  gm::rtp::ChannelId channel(gm::device::BChannel which) const override {
    return slots_[which == gm::device::BChannel::B1 ? 0 : 1];
  }
  void attach(gm::device::IsdnInput* to) override { input = to; }
  void activate() override {}
  void send(gm::Bytes frame) override { last_frame.assign(frame.begin(), frame.end()); }

  gm::device::IsdnInput* input = nullptr;
  std::vector<std::uint8_t> last_frame;

 private:
  void exchange(gm::Bytes /*to_terminal*/, std::span<std::uint8_t> /*from_terminal*/) override {}

  std::array<gm::rtp::ChannelId, 2> slots_;
};

void provision(gm::tr114::Provisioning& voice, gm::Simulation& simulation) {
  const std::string client = "Device.Services.VoiceService.1.SIP.Client.1.";
  const auto refused = voice.set({{client + "Enable", "true"}, {client + "Colour", "red"}});
  expect(!refused && refused.error().parameters.at(0).code == gm::tr114::FaultCode::InvalidName,
         "an unknown name is refused");
  const auto done = voice.set({{"Device.Services.VoiceService.1.SIP.Network.1.OutboundProxy", "192.0.2.1"},
                               {client + "RegisterURI", "sip:+49305550100@ims.test"},
                               {client + "AuthPassword", "secret"},
                               {client + "Enable", "true"}});
  expect(done && *done == gm::tr114::SetStatus::Applied && !voice.pending(), "the batch is applied");
  simulation.run_for(10s);
  expect(voice.get(client + "Status").value().at(0).value == "Up", "the line is up");
  expect(voice.get(client + "AuthPassword").value().at(0).value.empty(), "the password cannot be read");
}

void plug_in_a_pbx(gm::tr114::UserAgent& agent, S0& bus, gm::tr114::LineId line, gm::Simulation& simulation) {
  bool up = false;
  gm::device::IsdnGateway ports(agent, {.on_link = [&](const auto& event) { up = event.up; }});
  const auto port =
      ports.add_port(bus, {.msns = {{.line = line}}, .mode = gm::device::IsdnMode::PointToPoint});
  expect(port.has_value(), "the port is added");
  const std::vector<std::uint8_t> sabme{0x02, 0x01, 0x7f}, ua{0x02, 0x01, 0x73};
  bus.input->activation(true);
  simulation.run_for(100ms);
  expect(bus.last_frame == sabme, "the port asks for the data link");
  bus.input->frame(ua);
  simulation.run_for(100ms);
  expect(up, "the data link is up");
}

}  // namespace

int main() try {
  gm::Simulation simulation;
  gm::testkit::Network network(simulation.loop(), gm::testkit::runner(simulation),
                               [](const std::string& text) { std::printf("FAILED: %s\n", text.c_str()); },
                               {.services = {.registrar = true}});
  network.add_proxy(simulation.add_host("192.0.2.1"), {.address = *gm::Endpoint::parse("192.0.2.1:5060")})
      .value();
  network.add_account("+49305550100", "secret");

  auto& host = simulation.add_host("192.0.2.100");
  const auto media = gm::rtp::make_software_engine(host);
  S0 bus(*media);
  gm::tr114::UserAgentConfig config;
  config.awaits_provisioning = true;
  config.profile.features.isdn = true;
  auto agent = gm::tr114::UserAgent::create(host, *media, config).value();
  auto voice = gm::tr114::Provisioning::create(agent, {.lines = {gm::tr114::LineConfig{}}}).value();
  provision(voice, simulation);
  plug_in_a_pbx(agent, bus, voice.lines().at(0), simulation);
} catch (const std::exception& error) {
  std::printf("FAILED: %s\n", error.what());
  return 1;
}
