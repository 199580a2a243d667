#include <map>

#include "common/sounds.hpp"
#include "pots/port.hpp"

namespace gm::device {
namespace {

Result<> check_timing(const PotsTiming& timing) {
  const std::pair<const char*, PotsTiming::Ms> times[] = {
      {"debounce", timing.debounce},     {"shortest_flash", timing.shortest_flash},
      {"pulse_gap", timing.pulse_gap},   {"first_digit", timing.first_digit},
      {"interdigit", timing.interdigit}, {"command", timing.command},
      {"final_tone", timing.final_tone}, {"recall", timing.recall},
      {"bell_on", timing.bell_on},       {"bell_off", timing.bell_off},
      {"refusal", timing.refusal}};
  for (const auto& [name, time] : times) {
    if (time.count() <= 0) return fail(Errc::InvalidArgument, std::string(name) + " must be above zero");
  }
  if (timing.longest_flash < timing.shortest_flash)
    return fail(Errc::InvalidArgument, "longest_flash must be at least shortest_flash");
  return {};
}

}  // namespace

struct PotsGateway::State {
  State(tr114::UserAgent& user_agent, PotsHandlers handlers)
      : agent(user_agent), reports(agent.platform().loop(), std::move(handlers)) {}

  /// A handler for the agent that shows the event to every port.
  template <class Event>
  std::function<void(const Event&)> to_ports(void (PotsPort::*handler)(const Event&)) {
    return [this, handler](const Event& event) {
      for (const auto& [id, port] : ports) (*port.*handler)(event);
    };
  }

  tr114::UserAgent& agent;
  Reports<PotsHandlers> reports;
  tr114::ListenerId listener;
  PortId last_port;
  std::map<PortId, std::unique_ptr<PotsPort>> ports;
};

PotsGateway::PotsGateway(tr114::UserAgent& agent, PotsHandlers handlers)
    : state_(std::make_unique<State>(agent, std::move(handlers))) {
  state_->listener = agent.add_listener({.on_incoming_call = state_->to_ports(&PotsPort::on_incoming_call),
                                         .on_call = state_->to_ports(&PotsPort::on_call),
                                         .on_hearing = state_->to_ports(&PotsPort::on_hearing),
                                         .on_media = state_->to_ports(&PotsPort::on_media),
                                         .on_transfer = state_->to_ports(&PotsPort::on_transfer),
                                         .on_referral = state_->to_ports(&PotsPort::on_referral)});
}

PotsGateway::~PotsGateway() {
  state_->agent.remove_listener(state_->listener);
}

Result<PortId> PotsGateway::add_port(PotsDriver& driver, PotsPortConfig config) {
  tr114::UserAgent& agent = state_->agent;
  if (config.lines.empty()) return fail(Errc::InvalidArgument, "a port needs a line");
  for (const tr114::LineId line : config.lines) {
    if (const auto status = agent.line_status(line); !status) return fail(status.error());
  }
  if (const auto checked = check_tones(config.tones); !checked) return fail(checked.error());
  if (const auto checked = check_timing(config.timing); !checked) return fail(checked.error());
  if (!driver.features().digit_detection && !agent.media().capabilities().tone_detection) {
    return fail(Errc::Unsupported, "neither the driver nor the media engine detects key tones");
  }
  for (const auto& [id, port] : state_->ports) {
    if (&port->driver() == &driver) return fail(Errc::InvalidArgument, "the driver already has a port");
  }
  if (const auto found = agent.media().connect(driver.channel()); !found) {
    return fail(found.error());
  }
  if (config.caller_id.modem != nullptr && !driver.features().caller_id) {
    if (config.caller_id.acknowledgement.count() < 0 || config.caller_id.acknowledgement.count() > 1000) {
      return fail(Errc::InvalidArgument, "the wait for caller id's acknowledgement is 0 to 1000 ms");
    }
    if (const auto played = agent.media().play_signal(driver.channel(), {}); !played)
      return fail(played.error());
  }
  const PortId id{++state_->last_port.value};
  state_->ports[id] = std::make_unique<PotsPort>(id, agent, driver, std::move(config), state_->reports);
  return id;
}

Result<> PotsGateway::remove_port(PortId port) {
  if (state_->ports.erase(port) == 0) return fail(Errc::NotFound, "no such port");
  return {};
}

}  // namespace gm::device
