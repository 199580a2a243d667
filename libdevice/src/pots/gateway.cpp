#include "pots/port.hpp"

namespace gm::device {

PotsGateway::PotsGateway(tr114::UserAgent& agent, PotsHandlers handlers)
    : agent_(agent),
      switchboard_(detail::Switchboard::for_gateway(agent, {{.on_ring = std::move(handlers.on_ring),
                                                             .on_hear = std::move(handlers.on_hear),
                                                             .on_error = std::move(handlers.on_error)},
                                                            std::move(handlers.on_call)})) {}

PotsGateway::~PotsGateway() = default;

Result<PortId> PotsGateway::add_port(PotsDriver& driver, PotsPortConfig config) {
  if (config.lines.empty()) return fail(Errc::InvalidArgument, "a port needs a line");
  Extension extension;
  for (const tr114::LineId line : config.lines) extension.lines.emplace_back(agent_, line);
  config.caller_id.message_waiting = false;
  return add_pots_port(*switchboard_, driver, std::move(extension), std::move(config));
}

Result<> PotsGateway::remove_port(PortId port) {
  return switchboard_->remove_port_and_its_lines(port);
}

}  // namespace gm::device
