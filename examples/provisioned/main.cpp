// A router that leaves the factory blank, is set up by TR-104 names, and remembers its settings. Standard
// input stands for its TR-069 client: a line is a name to read, or a batch of NAME=VALUE words to set.
#include <iostream>
#include <sstream>
#include <thread>

#include "gm/device/pots.hpp"
#include "gm/device/software_phone.hpp"
#include "gm/platform/asio.hpp"
#include "gm/tr114/provisioning.hpp"

using namespace gm;

namespace {

void print(const tr114::Fault& fault) {
  std::cout << "fault " << static_cast<int>(fault.code) << ": " << fault.cause << '\n';
  for (const auto& parameter : fault.parameters)
    std::cout << parameter.name << ": " << parameter.cause << '\n';
}

void get_parameter_values(const tr114::Provisioning& voice, const std::string& path) {
  const auto parameters = voice.get(path);
  if (!parameters) return print(parameters.error());
  for (const auto& parameter : *parameters) std::cout << parameter.name << '=' << parameter.value << '\n';
}

void set_parameter_values(tr114::Provisioning& voice, const std::string& batch) {
  std::vector<tr114::ParameterValue> values;
  std::istringstream words(batch);
  for (std::string name, value; std::getline(words >> std::ws, name, '='); value.clear()) {
    std::getline(words, value, ' ');
    values.push_back({name, value});
  }
  const auto status = voice.set(values);
  if (!status) return print(status.error());
  std::cout << (*status == tr114::SetStatus::Applied ? "applied" : "pending until the call ends") << '\n';
}

int refuse(std::string_view cause) {
  std::cerr << cause << '\n';
  return 2;
}

}  // namespace

int main() {
  AsioPlatform platform;
  const auto media = rtp::make_software_engine(platform);
  const auto store = open_state_file("provisioned.state", platform.log());
  if (!store) return refuse(store.error().cause);
  auto agent =
      tr114::UserAgent::create(platform, *media, {.store = store->get(), .awaits_provisioning = true});
  if (!agent) return refuse(agent.error().cause);
  auto voice = tr114::Provisioning::create(*agent, {.lines = {tr114::LineConfig{}}});
  if (!voice) return refuse(voice.error().cause);

  // The lines keep their ids whatever is set, so the port is added once. Put your driver in its place.
  device::SoftwarePhone driver(*media);
  device::PotsGateway ports(*agent, {});
  if (const auto port = ports.add_port(driver, {.lines = voice->lines()}); !port)
    return refuse(port.error().cause);

  // Another thread reaches the agent only through the loop.
  const std::jthread client([&] {
    for (std::string request; std::getline(std::cin, request);) {
      platform.loop().post([&voice, request] {
        const bool sets = request.find('=') != std::string::npos;
        sets ? set_parameter_values(*voice, request) : get_parameter_values(*voice, request);
        std::cout << std::flush;
      });
    }
    platform.loop().post([&] { agent->shutdown([&] { platform.stop(); }); });
  });
  platform.run();
  return 0;
}
