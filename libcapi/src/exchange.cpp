// The functions of gm/c/exchange.h that concern the whole exchange, or any kind of port.
#include "exchange.hpp"

#include "arguments.hpp"

namespace gm::capi {
namespace {

Result<std::vector<device::Line>> read_lines(gm_stack& stack, const gm_line* handles, std::size_t count,
                                             const char* name) {
  const auto given = read_array(handles, count, name);
  if (!given) return fail(given.error());
  std::vector<device::Line> lines;
  for (const gm_line handle : *given) {
    const auto line = read_line(stack, handle);
    if (!line) return fail(line.error());
    lines.push_back(*line);
  }
  return lines;
}

device::OutgoingDecision ask_for_route(gm_stack& stack, const gm_exchange_config& given,
                                       const device::OutgoingCall& call) {
  const std::string keys(call.keys);
  const std::string destination(call.destination);
  const gm_outgoing_call view{{call.port.value},
                              keys.c_str(),
                              static_cast<gm_privacy>(call.privacy),
                              destination.c_str(),
                              handle_of(stack, call.line)};
  gm_routing routing{};
  stack.call_back(Freedom::AskForStatus, given.route_outgoing, given.user, &view, &routing);
  if (routing.barred != nullptr) return device::OutgoingDecision::bar(routing.barred);
  if (routing.line.id == 0) return device::OutgoingDecision::allow();
  const auto line = read_line(stack, routing.line);
  return line ? device::OutgoingDecision::use(*line)
              : device::OutgoingDecision::bar("route_outgoing: " + line.error().cause);
}

Result<device::IncomingDecision> decision_of(const gm_screening_decision& given) {
  if (given.reject_status != 0) return device::IncomingDecision::reject(given.reject_status);
  if (!text(given.forward_to).empty()) return device::IncomingDecision::forward(given.forward_to);
  const auto cadence = read_enum<int>(given.cadence, GM_CADENCE_LONG, "cadence");
  if (!cadence) return fail(cadence.error());
  return read_array(given.ports, given.port_count, "ports").map([&](std::span<const gm_port> ports) {
    device::IncomingDecision decision{.name = std::string(text(given.name))};
    for (const gm_port port : ports) decision.ports.push_back({port.id});
    if (*cadence != GM_CADENCE_DEFAULT)
      decision.cadence = static_cast<device::Cadence>(*cadence - GM_CADENCE_STANDARD);
    return decision;
  });
}

}  // namespace

Result<device::Line> read_line(gm_stack& stack, gm_line line) {
  return stack.find(line.agent).map([&](tr114::UserAgent* agent) { return device::Line(*agent, {line.id}); });
}

Result<device::Extension> read_extension(gm_stack& stack, const gm_extension* extension) {
  const auto given = read_optional(extension, "gm_extension");
  if (!given) return fail(given.error());
  auto lines = read_lines(stack, given->lines, given->line_count, "lines");
  if (!lines) return fail(lines.error());
  auto outgoing = read_lines(stack, given->outgoing, given->outgoing_count, "outgoing");
  if (!outgoing) return fail(outgoing.error());
  return device::Extension{std::move(*lines), std::move(*outgoing), std::string(text(given->number)),
                           std::string(text(given->name)), !given->not_in_all_ports};
}

Result<> ExchangePart::keep(const Result<device::PortId>& added, std::unique_ptr<VendorPort> driver,
                            gm_port* port) {
  return added.map([&](device::PortId id) {
    ports.emplace(id, std::move(driver));
    *port = {id.value};
  });
}

}  // namespace gm::capi

using namespace gm;
using namespace gm::capi;

gm_result gm_exchange_start(gm_stack* stack, const gm_exchange_config* config) {
  return run(stack, [&]() -> Result<> {
    if (stack->exchange) return fail(Errc::InvalidState, "the stack has an exchange already");
    const auto given = read_optional(config, "gm_exchange_config");
    if (!given) return fail(given.error());
    device::ExchangeConfig settings{.internal_prefix = std::string(text(given->internal_prefix)),
                                    .digit_map = std::string(text(given->digit_map))};
    set_if_given(settings.screening_limit, given->screening_limit_ms);
    set_if_given(settings.kept_records, given->kept_records);
    if (given->route_outgoing)
      settings.route_outgoing = std::bind_front(ask_for_route, std::ref(*stack), *given);
    return device::Exchange::create(*stack->platform, *stack->engine, std::move(settings),
                                    handlers_of(*stack, *given))
        .map([&](device::Exchange made) {
          stack->exchange = std::make_unique<ExchangePart>(std::move(made), *given);
        });
  });
}

gm_result gm_exchange_set_line(gm_stack* stack, gm_line line, const char* prefix, const char* area_code) {
  return run_on_exchange(stack, [&](ExchangePart& part) {
    return read_line(*stack, line).and_then([&](device::Line found) {
      return part.exchange.add_line(found, {std::string(text(prefix)), std::string(text(area_code))});
    });
  });
}

gm_result gm_exchange_allow_emergency_calls(gm_stack* stack, gm_agent agent, bool allowed) {
  return run_on_exchange(stack, [&](ExchangePart& part) {
    return stack->find(agent).and_then(
        [&](tr114::UserAgent* found) { return part.exchange.allow_emergency_calls(*found, allowed); });
  });
}

gm_result gm_exchange_decide(gm_stack* stack, uint64_t screening, const gm_screening_decision* decision) {
  return run_on_exchange(stack, [&](ExchangePart& part) {
    return read_optional(decision, "gm_screening_decision")
        .and_then(decision_of)
        .and_then(
            [&](const device::IncomingDecision& read) { return part.exchange.decide({screening}, read); });
  });
}

gm_result gm_exchange_list_records(gm_stack* stack, void (*see)(void*, const gm_record*), void* user) {
  return run_on_exchange(stack, [&](ExchangePart& part) -> Result<> {
    if (see == nullptr) return is_null("see");
    for (const device::CallRecord& record : part.exchange.records())
      show_record(*stack, record,
                  [&](const gm_record* view) { stack->call_back(Freedom::AskForStatus, see, user, view); });
    return {};
  });
}

gm_result gm_exchange_clear_records(gm_stack* stack) {
  return run_on_exchange(stack, [](ExchangePart& part) -> Result<> {
    part.exchange.clear_records();
    return {};
  });
}

gm_result gm_port_update(gm_stack* stack, gm_port port, const gm_extension* extension) {
  return run_on_exchange(stack, [&](ExchangePart& part) {
    return read_extension(*stack, extension).and_then([&](device::Extension read) {
      return part.exchange.update_port({port.id}, std::move(read));
    });
  });
}

gm_result gm_port_remove(gm_stack* stack, gm_port port) {
  return run_on_exchange(stack, [&](ExchangePart& part) {
    return part.exchange.remove_port({port.id}).map([&] { part.ports.erase({port.id}); });
  });
}

gm_result gm_port_set_messages(gm_stack* stack, gm_port port, unsigned count) {
  return run_on_exchange(
      stack, [&](ExchangePart& part) { return part.exchange.set_local_messages({port.id}, count); });
}
