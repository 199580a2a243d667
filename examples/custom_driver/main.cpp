// Runs the conformance suite on the driver of slic_driver.hpp, in virtual time.
#include <cstdio>

#include "gm/platform/simulation.hpp"
#include "gm/rtp/spandsp.hpp"
#include "slic_driver.hpp"

int main() {
  gm::Simulation simulation;
  const auto dsp = gm::rtp::make_spandsp();
  const auto engine = gm::rtp::make_software_engine(simulation.add_host("192.0.2.100"), {.dsp = dsp.get()});
  gm::example::Slic chip;
  gm::example::SlicDriver driver(chip, *engine);

  int status = 0;
  for (const auto& check :
       gm::testkit::check_driver(driver, chip, *engine, gm::testkit::runner(simulation))) {
    std::printf("%-12s %s\n", check.name.c_str(), check.passed() ? "passed" : check.fault.c_str());
    if (!check.passed()) status = 1;
  }
  return status;
}
