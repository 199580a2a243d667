#include "crowd.hpp"

#include <fmt/format.h>

#include <deque>

#include "carrier.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::bench {

CrowdResult run_crowd(const CrowdOptions& options) {
  using namespace std::chrono_literals;
  CrowdResult result;
  Carrier carrier(1, result.failures);
  Simulation& simulation = carrier.simulation;

  struct Device {
    std::unique_ptr<rtp::SoftwareEngine> media;
    tr114::UserAgent agent;
  };
  std::vector<Device> devices;
  std::size_t successes = 0;
  const tr114::UserAgentConfig config{.network = {std::string(Carrier::domain), options.transport},
                                      .srtp = tr114::SrtpUse::Never};
  for (std::size_t n = 0; n < options.devices; ++n) {
    SimulatedHost& host = simulation.add_host(fmt::format("10.{}.{}.{}", n >> 16, (n >> 8) & 255, n & 255));
    auto media = rtp::make_software_engine(host);
    tr114::UserAgent agent = tr114::UserAgent::create(host, *media, config).value();
    agent.add_listener({.on_registration = [&successes](const tr114::RegistrationEvent& event) {
      if (event.state == tr114::RegistrationState::Registered) ++successes;
    }});
    agent.add_line({fmt::format("+4930{:07}", n)}).value();
    devices.push_back({std::move(media), std::move(agent)});
    simulation.run_for(Duration(2min) / options.devices);
  }
  simulation.run_for(2min);
  if (successes != options.devices) result.failures.emplace_back("not all devices registered at the start");

  std::deque<TimePoint> last_second;
  carrier.network.on_request([&](const testkit::Received& request) {
    if (request->method() != sip::Method::Register) return false;
    last_second.push_back(request.time());
    while (last_second.front() <= request.time() - 1s) last_second.pop_front();
    result.peak_per_second = std::max(result.peak_per_second, last_second.size());
    return false;
  });

  successes = 0;
  carrier.set_running(0, false);
  if (options.blackout > Duration{0}) {
    carrier.set_running(1, false);
    simulation.run_for(options.blackout);
    for (const std::size_t proxy : {0, 1}) carrier.set_running(proxy, true);
  }
  const TimePoint start = simulation.now();
  if (!simulation.run_until([&] { return successes == options.devices; }, 31min)) {
    result.failures.push_back(fmt::format("only {} devices registered again", successes));
  }
  result.all_back = simulation.now() - start;
  return result;
}

}  // namespace gm::bench
