// A stack's exchange, and the ports that C has added to it.
#pragma once

#include "gm/c/exchange.h"
#include "gm/device/exchange.hpp"
#include "stack.hpp"

namespace gm::capi {

/// The library's side of a port's driver.
struct VendorPort {
  enum class Kind : std::uint8_t { Application, Pots, IsdnFrames, IsdnLinks };

  virtual ~VendorPort() = default;
  virtual Kind kind() const = 0;
};

struct ExchangePart final : Part {
  ExchangePart(device::Exchange made, const gm_exchange_config& given)
      : config(given), exchange(std::move(made)) {}
  void on_agent_gone(tr114::UserAgent& agent) override { (void)exchange.remove_agent(agent); }

  /// Keeps the driver of a port that has been added, and gives C its handle.
  Result<> keep(const Result<device::PortId>& added, std::unique_ptr<VendorPort> driver, gm_port* port);

  gm_exchange_config config;  ///< Only its callbacks are used: its strings are gone.
  std::unique_ptr<device::FskModem> modem;
  std::map<device::PortId, std::unique_ptr<VendorPort>> ports;
  device::Exchange exchange;  ///< Last, as the drivers must outlive it.
};

gm_cadence cadence_of(device::Cadence cadence);
Result<device::Line> read_line(gm_stack& stack, gm_line line);
Result<device::Extension> read_extension(gm_stack& stack, const gm_extension* extension);
device::ExchangeHandlers handlers_of(gm_stack& stack, const gm_exchange_config& given);
void show_record(const gm_stack& stack, const device::CallRecord& record,
                 const std::function<void(const gm_record*)>& see);
gm_line handle_of(const gm_stack& stack, const device::Line& line);

/// As run(), with the exchange as the argument of `action`.
template <class Action>
gm_result run_on_exchange(gm_stack* stack, const Action& action) {
  return run(stack, [&]() -> Result<> {
    if (!stack->exchange) return fail(Errc::InvalidState, "gm_exchange_start has not been called");
    return action(static_cast<ExchangePart&>(*stack->exchange));
  });
}

/// The same with a port, which must be of the kind that `Port` is.
template <class Port, class Action>
gm_result run_on_port(gm_stack* stack, gm_port port, const Action& action) {
  return run_on_exchange(stack, [&](ExchangePart& part) -> Result<> {
    const auto found = part.ports.find({port.id});
    if (found == part.ports.end()) return fail(Errc::NotFound, "no such port");
    if (found->second->kind() != Port::own_kind)
      return fail(Errc::InvalidArgument, "the port is of another kind");
    return action(static_cast<Port&>(*found->second));
  });
}

}  // namespace gm::capi
