#include "exchange.hpp"

namespace gm::capi {

using namespace std::chrono_literals;

gm_cadence cadence_of(device::Cadence cadence) {
  return static_cast<gm_cadence>(static_cast<int>(cadence) + GM_CADENCE_STANDARD);
}

gm_line handle_of(const gm_stack& stack, const device::Line& line) {
  const gm_agent agent = stack.handle_of(line.agent);
  return agent.id != 0 ? gm_line{agent, line.id.value} : gm_line{};
}

void show_record(const gm_stack& stack, const device::CallRecord& record,
                 const std::function<void(const gm_record*)>& see) {
  const EndView end(record.end);
  const gm_record view{.direction = static_cast<gm_direction>(record.direction),
                       .line = handle_of(stack, record.line),
                       .own_number = record.own_number.c_str(),
                       .port = {record.port.value},
                       .other_port = {record.other_port.value},
                       .number = record.number.c_str(),
                       .name = record.name.c_str(),
                       .presentation = static_cast<gm_presentation>(record.presentation),
                       .emergency = record.emergency,
                       .started_ms = record.started.time_since_epoch() / 1ms,
                       .duration_ms = record.duration / 1ms,
                       .outcome = static_cast<gm_outcome>(record.outcome),
                       .end = end.get(),
                       .codec = codec_of(record.codec)};
  see(&view);
}

device::ExchangeHandlers handlers_of(gm_stack& stack, const gm_exchange_config& given) {
  void* const user = given.user;
  device::ExchangeHandlers handlers;
  if (const auto on = given.on_ring) {
    handlers.on_ring = [=](const device::PortRingEvent& event) {
      const gm_identity caller = view_of(event.caller);
      on(user, {event.port.value}, event.on, &caller, cadence_of(event.cadence));
    };
  }
  if (const auto on = given.on_hear) {
    handlers.on_hear = [=](const device::PortSoundEvent& event) {
      on(user, {event.port.value}, static_cast<gm_sound>(event.sound));
    };
  }
  if (const auto on = given.on_call) {
    handlers.on_call = [=, &stack](const device::PortCall& call) {
      const CallView status(stack.handle_of(call.line.agent), call.status);
      const gm_port_call view{
          call.id.value, {call.port.value}, {call.other_port.value}, call.number.c_str(), status.get()};
      on(user, &view);
    };
  }
  if (const auto on = given.on_messages) {
    handlers.on_messages = [=](const device::PortMessagesEvent& event) {
      on(user, {event.port.value}, event.waiting, event.count);
    };
  }
  if (const auto on = given.on_error) {
    handlers.on_error = [=](const device::PortErrorEvent& event) {
      on(user, {event.port.value}, result_of(event.error.code), event.error.cause.c_str());
    };
  }
  if (const auto on = given.on_screening) {
    handlers.on_screening = [=, &stack](const device::Screening& screening) {
      on(user, screening.id.value, IncomingView(stack.handle_of(screening.line.agent), screening.call).get());
    };
  }
  if (const auto on = given.on_record) {
    handlers.on_record = [=, &stack](const device::CallRecord& record) {
      show_record(stack, record, std::bind_front(on, user));
    };
  }
  return handlers;
}

}  // namespace gm::capi
