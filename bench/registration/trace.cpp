#include "trace.hpp"

#include <fmt/format.h>

#include "gm/sip/flow.hpp"

namespace gm::bench {
namespace {

std::string summary(const sip::MessageView& message) {
  const bool is_register = message.method() == sip::Method::Register;
  return fmt::format("{} [{} {}, {}]", message.start_line().substr(0, 48), message.cseq().number,
                     message.method_name(),
                     is_register ? message.to().uri.user : message.call_id().substr(0, 6));
}

}  // namespace

void Trace::note(std::string_view text) const {
  if (on_ && failures_.empty())
    fmt::print("{:11.3f} {}\n", std::chrono::duration<double>(loop_.now().time_since_epoch()).count(), text);
}

void Trace::follow(Simulation& simulation, testkit::Network& network, tr114::UserAgent& agent) const {
  if (!on_) return;
  simulation.add_tap([this](const Packet& packet) {
    const auto message = sip::parse(as_text(packet.data));
    if (!message) return;
    note(fmt::format("{} {} > {}  {}", sip::via_transport(packet.protocol), packet.from.to_string(),
                     packet.to.to_string(), summary(*message)));
  });
  network.observe([this](const testkit::Flow& flow, bool from_device, const sip::MessageView& message) {
    if (from_device) note(fmt::format("    arrived from {}: {}", flow.device.to_string(), summary(message)));
  });
  agent.platform().log().set_sink(
      [this](LogLevel /*level*/, std::string_view component, std::string_view text) {
        note(fmt::format("log: {}: {}", component, text));
      },
      LogLevel::Debug);
  agent.add_listener({
      .on_registration =
          [this](const tr114::RegistrationEvent& event) {
            note(fmt::format("line {}: {} {}", event.line.value, to_string(event.state), event.detail));
          },
      .on_call =
          [this](const tr114::CallStatus& call) {
            note(fmt::format("call {}: {}{} {}", call.call.value, to_string(call.state),
                             call.held_by_peer ? ", held by the peer" : "",
                             call.end ? call.end->detail : ""));
          },
      .on_hearing =
          [this](const tr114::HearingEvent& event) {
            note(fmt::format("call {}: hears {}", event.call.value, to_string(event.hearing)));
          },
      .on_media =
          [this](const tr114::MediaEvent& event) {
            if (event.change == tr114::MediaChange::RtpStopped)
              note(fmt::format("call {}: no RTP", event.call.value));
          },
  });
}

}  // namespace gm::bench
