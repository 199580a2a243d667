// Runs the household and prints its call list. On a device, the drivers of its line interfaces take the place
// of the software phones and of the S0 socket.
#include <cstdio>

#include "gm/device/isdn_socket.hpp"
#include "gm/device/software_phone.hpp"
#include "gm/platform/asio.hpp"
#include "household.hpp"

using namespace gm;

static int refuse(const std::string& cause) {
  std::fprintf(stderr, "%s\n", cause.c_str());
  return 2;
}

static void print(const device::CallRecord& record) {
  std::printf("%s %s %s\n", std::string(to_string(record.direction)).c_str(),
              std::string(to_string(record.outcome)).c_str(), record.own_number.c_str());
  std::fflush(stdout);
}

int main(int argc, char** argv) {
  if (argc != 9 && argc != 11) {
    return refuse(
        "usage: example_router S0_SOCKET DOMAIN HOME OFFICE PASSWORD "
        "DOMAIN2 ACCOUNT2 PASSWORD2 [PROXY PROXY2]");
  }
  AsioPlatform platform;
  const auto media = rtp::make_software_engine(platform);
  tr114::UserAgentConfig access{.network = {.domain = argv[2], .proxy = argc > 9 ? argv[9] : ""}};
  access.profile.features.isdn = true;
  auto first = tr114::UserAgent::create(platform, *media, access);
  if (!first) return refuse(first.error().cause);
  auto second = tr114::UserAgent::create(
      platform, *media,
      {.profile = tr114::generic(), .network = {.domain = argv[6], .proxy = argc > 9 ? argv[10] : ""}});
  if (!second) return refuse(second.error().cause);

  const auto home = first->add_line({.number = argv[3], .password = argv[5]});
  const auto office = first->add_line({.number = argv[4], .password = argv[5]});
  const auto abroad = second->add_line({.number = argv[7], .password = argv[8]});
  for (const auto* line : {&home, &office, &abroad}) {
    if (!*line) return refuse(line->error().cause);
  }

  device::SoftwarePhone hall(*media);
  device::SoftwarePhone study(*media);
  const auto s0 = device::open_isdn_socket(platform.loop(), *media, {.path = argv[1]});
  if (!s0) return refuse(s0.error().cause);
  example::Household household(platform, *media,
                               {{*first, *home}, {*first, *office}, {*second, *abroad}, hall, study, **s0});
  if (const auto started = household.start(print); !started) return refuse(started.error().cause);
  platform.run();
}
