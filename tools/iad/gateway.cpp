#include "gateway.hpp"

#include <fmt/core.h>

#include "events.hpp"
#include "gm/platform/build_info.hpp"
#include "gm/rtp/spandsp.hpp"

namespace gm::iad {

Result<std::unique_ptr<Gateway>> Gateway::start(Runtime& runtime, Config config, const Output& output) {
  std::unique_ptr<Gateway> gateway(new Gateway(output));
  return gateway->make_agent(runtime, config)
      .and_then([&] { return gateway->add_lines_and_ports(config); })
      .map([&] { return std::move(gateway); });
}

Result<> Gateway::make_agent(Runtime& runtime, Config& config) {
  Platform& platform = runtime.platform();
  auto store = open_state_file(config.state_file, platform.log());
  // A telephone that forgets its settings is better than none.
  if (!store) output_.error(store.error().cause + "; nothing will be stored");
  store_ = store ? std::move(*store) : std::make_unique<MemoryStateStore>();
  config.agent.store = store_.get();

  auto srtp = runtime.make_srtp();
  if (!srtp) return fail(srtp.error());
  srtp_ = std::move(*srtp);
#if GM_WITH_SPANDSP
  dsp_ = rtp::make_spandsp();
  modem_ = device::make_spandsp_modem();
#endif
  engine_ = rtp::make_software_engine(platform, {.dsp = dsp_.get(), .srtp = srtp_.get()});

  auto agent = tr114::UserAgent::create(platform, *engine_, std::move(config.agent));
  if (!agent) return fail(agent.error());
  agent_ = std::move(*agent);
  agent_->add_listener({
      .on_registration =
          [this](const tr114::RegistrationEvent& event) {
            output_.event("registration", registration_fields(numbers_.at(event.line), event));
          },
      .on_digit =
          [this](const tr114::DigitEvent& event) {
            output_.event("digit", {{"id", static_cast<std::int64_t>(event.call.value)},
                                    {"key", std::string(1, event.key)}});
          },
  });
  return {};
}

Result<> Gateway::add_lines_and_ports(Config& config) {
  std::vector<tr114::LineId> ids;
  for (const tr114::LineConfig& line : config.lines) {
    const auto id = agent_->add_line(line);
    if (!id) return fail(id.error());
    ids.push_back(*id);
    numbers_[*id] = line.number;
  }
  pots_.emplace(*agent_, port_handlers());
#if GM_WITH_ISDN
  isdn_.emplace(*agent_, *engine_, output_, std::move(config.d_channel_tap));
#endif
  for (auto& [number, port] : config.ports) {
    for (const std::size_t index : port.lines) port.pots.lines.push_back(ids[index]);
#if GM_WITH_ISDN
    if (port.isdn) {
      if (auto added = isdn_->add(number, std::move(*port.isdn), port.pots.lines); !added) return added;
      continue;
    }
#endif
    Handset& added =
        handsets_.try_emplace(number, agent_->platform().loop(), *engine_, output_).first->second;
    if (!port.alsa_playback.empty()) {
      auto card = SoundCard::open(port.alsa_playback, port.alsa_capture);
      if (!card) return fail(card.error().code, fmt::format("port {}: alsa: {}", number, card.error().cause));
      added.use(std::move(*card));
    }
    // A software phone never acknowledges the alert signal of a waiting call.
    if (port.caller_id) port.pots.caller_id = {.modem = modem_.get(), .for_waiting_calls = false};
    const auto id = pots_->add_port(added.phone(), std::move(port.pots));
    if (!id) return fail(id.error());
    port_numbers_[*id] = number;
  }
  return {};
}

device::PotsHandlers Gateway::port_handlers() {
  return {
      .on_ring =
          [this](const device::PortRingEvent& event) {
            output_.event("ring", ring_fields(port_numbers_.at(event.port), event.on, event.caller));
          },
      .on_hear =
          [this](const device::PortSoundEvent& event) {
            output_.event("hear", {{"port", port_numbers_.at(event.port)},
                                   {"what", std::string(to_string(event.sound))}});
          },
      .on_call =
          [this](const device::PortCallEvent& event) {
            output_.event("call", call_fields(port_numbers_.at(event.port), event.status));
          },
      .on_error =
          [this](const device::PortErrorEvent& event) {
            output_.error(fmt::format("port {}: {}", port_numbers_.at(event.port), event.error.cause));
          },
  };
}

Result<Handset*> Gateway::handset(int port) {
#if GM_WITH_ISDN
  if (isdn_->has(port)) return fail(Errc::InvalidArgument, "an ISDN port has no handset: connect a terminal");
#endif
  const auto found = handsets_.find(port);
  if (found == handsets_.end()) return fail(Errc::NotFound, fmt::format("there is no port {}", port));
  return &found->second;
}

void Gateway::print_status() const {
  for (const auto& [id, number] : numbers_) {
    if (const auto line = agent_->line_status(id)) {
      tr114::RegistrationEvent now = line->latest;
      if (now.retry_in && line->next_attempt)
        now.retry_in = *line->next_attempt - agent_->platform().loop().now();
      output_.event("status", registration_fields(number, now));
    }
  }
  for (const auto& [number, handset] : handsets_) {
    output_.event("status", {{"port", number},
                             {"off_hook", handset.phone().is_off_hook()},
                             {"ringing", handset.phone().is_ringing()}});
  }
#if GM_WITH_ISDN
  isdn_->print_status();
#endif
}

void Gateway::shutdown(std::function<void()> done) {
  for (auto& [number, handset] : handsets_) handset.finish_recording();
  agent_->shutdown(std::move(done));
}

}  // namespace gm::iad
