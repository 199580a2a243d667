#include "gateway.hpp"

#include <fmt/format.h>

#include "events.hpp"
#include "gm/device/dahdi.hpp"
#include "gm/rtp/spandsp.hpp"
#include "gm/rtp/speexdsp.hpp"

namespace gm::iad {

Result<std::unique_ptr<Gateway>> Gateway::start(Runtime& runtime, Config config, const Output& output) {
  std::unique_ptr<Gateway> made(new Gateway(output, config.rules));
  Gateway& gateway = *made;
  Platform& platform = runtime.platform();
  gateway.open_store(config.state_file, platform.log());
  return gateway.make_media(runtime)
      .and_then([&] { return gateway.make_exchange(platform, config); })
      .and_then([&] { return gateway.add_ports(platform.loop(), config); })
      .map([&] { return std::move(made); });
}

void Gateway::open_store(const std::string& path, const Log& log) {
  auto store = open_state_file(path, log);
  // A telephone that forgets its settings is better than none.
  if (!store) output_.error(store.error().cause + "; nothing will be stored");
  store_ = store ? std::move(*store) : std::make_unique<MemoryStateStore>();
}

Result<> Gateway::make_media(Runtime& runtime) {
  auto srtp = runtime.make_srtp();
  if (!srtp) return fail(srtp.error());
  srtp_ = std::move(*srtp);
#if GM_WITH_SPANDSP
  dsp_ = rtp::make_spandsp();
  modem_ = device::make_spandsp_modem();
#endif
  rtp::SoftwareEngineOptions options{.dsp = dsp_.get(), .srtp = srtp_.get()};
#if GM_WITH_SPEEXDSP
  options.make_echo_canceller = rtp::make_speexdsp_echo_canceller;
#endif
  engine_ = rtp::make_software_engine(runtime.platform(), options);
  return {};
}

Result<> Gateway::make_exchange(Platform& platform, const Config& config) {
  device::ExchangeConfig settings = config.exchange;
  settings.route_outgoing = [this](const auto& call) {
    return route(call, rules_.outgoing, networks_, port_ids_);
  };
  device::ExchangeHandlers handlers = event_handlers();
  if (rules_.asks_script || !rules_.incoming.empty()) {
    handlers.on_screening = [this](const auto& screening) { screen_call(screening); };
  }
  if (config.reports_records) handlers.on_record = [this](const auto& record) { print_record(record); };
  auto exchange = device::Exchange::create(platform, *engine_, std::move(settings), std::move(handlers));
  if (!exchange) {
    const bool map_is_sound =
        device::Exchange::create(platform, *engine_, {.digit_map = config.exchange.digit_map}).has_value();
    const std::string key = map_is_sound ? config.internal_prefix_place + ": internal_prefix"
                                         : config.digit_map_place + ": digit_map";
    return fail(exchange.error().code, key + ": " + exchange.error().cause);
  }
  exchange_ = std::move(*exchange);
  return networks_.start(platform, *engine_, *store_, config, *exchange_);
}

Result<> Gateway::add_ports(EventLoop& loop, Config& config) {
#if GM_WITH_ISDN
  isdn_.emplace(loop, *engine_, output_, std::move(config.d_channel_tap));
#endif
  for (auto& [number, port] : config.ports) {
    const std::string place = port.place;
    const auto id = add_port(loop, number, std::move(port));
    if (!id) return fail(id.error().code, fmt::format("{}: port {}: {}", place, number, id.error().cause));
    port_ids_[number] = *id;
  }
  return {};
}

Result<device::PortId> Gateway::add_port(EventLoop& loop, int number, PortConfig port) {
  port.extension.lines = networks_.lines(port.lines);
  port.extension.outgoing = networks_.lines(port.outgoing);
  if (port.extension.number.empty()) port.extension.number = std::to_string(number);
#if GM_WITH_ISDN
  if (port.isdn) return isdn_->add(*exchange_, number, std::move(*port.isdn), std::move(port.extension));
#endif
  if (port.dahdi_channel) {
    auto card = device::open_dahdi(
        loop, *engine_, {.channel = *port.dahdi_channel, .on_card = card_printer(output_, number)});
    if (!card) return fail(card.error());
    if (port.caller_id) port.pots.caller_id.modem = modem_.get();
    return exchange_->add_port(*cards_.emplace_back(std::move(*card)), std::move(port.extension),
                               std::move(port.pots));
  }
  Handset& added = handsets_.try_emplace(number, loop, *engine_, output_).first->second;
  if (!port.alsa_playback.empty()) {
    auto card = SoundCard::open(port.alsa_playback, port.alsa_capture);
    if (!card) return fail(card.error().code, "alsa: " + card.error().cause);
    added.use(std::move(*card));
  }
  // A software phone never acknowledges the alert signal of a waiting call.
  if (port.caller_id) port.pots.caller_id = {.modem = modem_.get(), .for_waiting_calls = false};
  return exchange_->add_port(added.phone(), std::move(port.extension), std::move(port.pots));
}

device::ExchangeHandlers Gateway::event_handlers() {
  device::ExchangeHandlers handlers;
  handlers.on_ring = [this](const device::PortRingEvent& event) {
    output_.event("ring", port_field(event.port) + ring_fields(event));
  };
  handlers.on_hear = [this](const device::PortSoundEvent& event) {
    output_.event("hear", port_field(event.port) + Fields{{"what", std::string(to_string(event.sound))}});
  };
  handlers.on_call = [this](const device::PortCall& call) {
    output_.event("call", port_field(call.port) + call_fields(networks_.id_of(call), call) +
                              networks_.fields_of(call.line) + port_field(call.other_port, "other_port"));
  };
  handlers.on_error = [this](const device::PortErrorEvent& event) {
    for (const auto& [number, id] : port_ids_) {
      if (id == event.port) output_.error(fmt::format("port {}: {}", number, event.error.cause));
    }
  };
  handlers.on_messages = [this](const device::PortMessagesEvent& event) {
    output_.event("messages", port_field(event.port) +
                                  Fields{{"waiting", event.waiting}, {"count", std::int64_t{event.count}}});
  };
#if GM_WITH_ISDN
  handlers.on_link = [this](const device::IsdnLinkEvent& event) { isdn_->report(event); };
  handlers.on_channel = [this](const device::IsdnChannelEvent& event) { isdn_->report(event); };
#endif
  return handlers;
}

Fields Gateway::port_field(device::PortId id, std::string_view key) const {
  for (const auto& [number, known] : port_ids_) {
    if (known == id) return {{key, number}};
  }
  return {};
}

void Gateway::screen_call(const device::Screening& screening) {
  const auto decision = screen(screening, rules_.incoming, networks_, port_ids_);
  if (!decision && rules_.asks_script) {
    return output_.event("screening", screening_fields(screening) + networks_.fields_of(screening.line));
  }
  // After a failure the call rings at the end of the exchange's time limit.
  const Result<> decided = decide(screening.id, decision.value_or(device::IncomingDecision{}));
  if (!decided && decided.error().code != Errc::NotFound)
    output_.error("[[incoming]]: " + decided.error().cause);
}

Result<> Gateway::decide(device::ScreeningId call, const device::IncomingDecision& decision) {
  return exchange_->decide(call, decision);
}

Result<Handset*> Gateway::handset(int port) {
  if (!port_ids_.contains(port)) return fail(Errc::NotFound, fmt::format("there is no port {}", port));
  const auto found = handsets_.find(port);
  if (found == handsets_.end())
    return fail(Errc::InvalidArgument, "a port on a card or an ISDN port has no handset: connect a terminal");
  return &found->second;
}

void Gateway::print_status() const {
  networks_.print_status();
  for (const auto& [number, handset] : handsets_) {
    output_.event("status", {{"port", number},
                             {"off_hook", handset.phone().is_off_hook()},
                             {"ringing", handset.phone().is_ringing()}});
  }
#if GM_WITH_ISDN
  isdn_->print_status();
#endif
}

void Gateway::print_call_list() const {
  for (const device::CallRecord& record : exchange_->records()) print_record(record);
}

void Gateway::print_record(const device::CallRecord& record) const {
  output_.event("call_record", port_field(record.port) + port_field(record.other_port, "other_port") +
                                   networks_.fields_of(record.line) + record_fields(record));
}

void Gateway::shutdown(std::function<void()> done) {
  for (auto& [number, handset] : handsets_) handset.finish_recording();
  networks_.shutdown(std::move(done));
}

}  // namespace gm::iad
