// gm-iad, the reference gateway: a user agent with software ports, driven from standard input.
#include <unistd.h>

#include <CLI/CLI.hpp>

#include "run.hpp"
#include "streams.hpp"

int main(int argc, char** argv) try {
  gm::iad::Arguments arguments;
  arguments.has_input = gm::iad::is_open(STDIN_FILENO);
  gm::iad::occupy_standard_descriptors();
  CLI::App app("A SIP gateway with software ports. It reads commands from standard input: type help.",
               "gm-iad");
  app.add_option("--config", arguments.config, "The configuration, in TOML")->required()->type_name("FILE");
  app.add_flag("--json", arguments.json, "Print each event as a line of JSON");
  app.add_option("--pcap", arguments.pcap, "Capture all packets, TLS as plain text")->type_name("FILE");
  app.add_flag("--verbose", arguments.verbose,
               "Log to standard error, with SIP messages but without their secrets");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : gm::iad::exit_bad_configuration;
  }
  return gm::iad::run(arguments);
} catch (const std::exception& error) {
  std::fprintf(stderr, "gm-iad: %s\n", error.what());
  return 1;
}
