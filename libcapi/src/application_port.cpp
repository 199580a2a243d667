// The functions of gm/c/exchange.h for an application port.
#include "arguments.hpp"
#include "exchange.hpp"

using namespace gm;
using namespace gm::capi;

namespace {

struct VendorApplication final : VendorPort {
  static constexpr Kind own_kind = Kind::Application;

  explicit VendorApplication(device::ApplicationPort added) : port(std::move(added)) {}
  Kind kind() const override { return own_kind; }

  device::ApplicationPort port;
};

gm_result tell(gm_stack* stack, gm_port port, Result<> (device::ApplicationPort::*request)()) {
  return run_on_port<VendorApplication>(stack, port,
                                        [&](VendorApplication& found) { return (found.port.*request)(); });
}

gm_result tell(gm_stack* stack, gm_port port, Result<> (device::ApplicationPort::*request)(std::string_view),
               const char* keys) {
  return run_on_port<VendorApplication>(stack, port, [&](VendorApplication& found) {
    return keys != nullptr ? (found.port.*request)(keys) : is_null("keys");
  });
}

}  // namespace

gm_result gm_application_port_add(gm_stack* stack, gm_channel channel, const gm_extension* extension,
                                  gm_port* port) {
  return run_on_exchange(stack, [&](ExchangePart& part) -> Result<> {
    if (port == nullptr) return is_null("port");
    auto place = read_extension(*stack, extension);
    if (!place) return fail(place.error());
    device::ApplicationHandlers handlers;
    if (const auto on = part.config.on_key) {
      handlers.on_key = [on, user = part.config.user](const device::PortKeyEvent& event) {
        on(user, {event.port.value}, event.key);
      };
    }
    const auto added =
        part.exchange.add_application_port({channel.id}, std::move(*place), std::move(handlers));
    if (!added) return fail(added.error());
    return part.keep(added->id(), std::make_unique<VendorApplication>(*added), port);
  });
}

gm_result gm_port_dial(gm_stack* stack, gm_port port, const char* keys) {
  return tell(stack, port, &device::ApplicationPort::dial, keys);
}

gm_result gm_port_press(gm_stack* stack, gm_port port, const char* keys) {
  return tell(stack, port, &device::ApplicationPort::press, keys);
}

gm_result gm_port_answer(gm_stack* stack, gm_port port) {
  return tell(stack, port, &device::ApplicationPort::answer);
}

gm_result gm_port_reject(gm_stack* stack, gm_port port) {
  return tell(stack, port, &device::ApplicationPort::reject);
}

gm_result gm_port_hang_up(gm_stack* stack, gm_port port) {
  return tell(stack, port, &device::ApplicationPort::hang_up);
}

gm_result gm_port_hold(gm_stack* stack, gm_port port) {
  return tell(stack, port, &device::ApplicationPort::hold);
}

gm_result gm_port_command(gm_stack* stack, gm_port port, gm_command command) {
  return run_on_port<VendorApplication>(stack, port, [&](VendorApplication& found) {
    return read_enum<device::CallCommand>(command, GM_TRANSFER, "command")
        .and_then([&](device::CallCommand read) { return found.port.run(read); });
  });
}
