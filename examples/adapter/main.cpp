// A telephone adapter with an analogue port for each number, on the firmware's own io_context. SIGTERM ends
// its calls and deregisters it.
#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <iostream>
#include <list>

#include "gm/device/pots.hpp"
#include "gm/device/software_phone.hpp"
#include "gm/platform/asio.hpp"

using namespace gm;

static void report(std::string_view what, std::string_view value) {
  std::cout << what << ": " << value << '\n' << std::flush;
}

static int refuse(std::string_view cause) {
  std::cerr << cause << '\n';
  return 2;
}

int main(int argc, char** argv) try {
  if (argc < 5) return refuse("usage: example_adapter DOMAIN PROXY PASSWORD NUMBER...");

  // Each of these outlives those below it.
  boost::asio::io_context context;
  AsioPlatform platform(context);
  const auto media = rtp::make_software_engine(platform);
  const auto store = open_state_file("adapter.state", platform.log());
  if (!store) return refuse(store.error().cause);
  auto agent = tr114::UserAgent::create(
      platform, *media, {.network = {.domain = argv[1], .proxy = argv[2]}, .store = store->get()});
  if (!agent) return refuse(agent.error().cause);
  // Put your line chip's driver in place of these: examples/custom_driver has a whole one.
  std::list<device::SoftwarePhone> drivers;
  // The gateway does all that a phone expects of its exchange. These events are only for a log or a lamp.
  device::PotsGateway ports(*agent,
                            {.on_ring = [](const auto& event) { report("bell", event.on ? "on" : "off"); },
                             .on_error = [](const auto& event) { report("error", event.error.cause); }});
  agent->add_listener({.on_registration = [](const auto& event) { report("line", to_string(event.state)); }});

  for (const char* number : std::span(argv + 4, argv + argc)) {
    const auto line = agent->add_line({.number = number, .password = argv[3]});
    if (!line) return refuse(line.error().cause);
    const auto port = ports.add_port(drivers.emplace_back(*media), {.lines = {*line}});
    if (!port) return refuse(port.error().cause);
  }

  boost::asio::signal_set signals(context, SIGINT, SIGTERM);
  signals.async_wait([&](auto /*error*/, int /*signal*/) { agent->shutdown([&] { context.stop(); }); });
  context.run();
  return 0;
} catch (const std::exception& error) {
  return refuse(error.what());
}
