// gm-check: holds SIP messages to the grammar and to a profile. Only this file includes CLI11.
#include <CLI/CLI.hpp>

#include "parse.hpp"

int main(int argc, char** argv) try {
  CLI::App app("Checks SIP messages.", "gm-check");
  app.require_subcommand(1);
  int status = 0;

  gm::check::ParseCommand parse;
  CLI::App* parse_app = app.add_subcommand("parse", "Parse one message and all its known headers");
  parse_app->add_flag("--strict", parse.strict, "Refuse what a receiver may forgive");
  parse_app->add_flag("--json", parse.json, "Print one JSON object");
  parse_app->add_option("FILE", parse.file, "The message, or - for standard input")->required();
  parse_app->footer("Exits with 0 if the message is well formed, else with 1.");
  parse_app->callback([&] { status = run(parse); });

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return status;
} catch (const std::exception& error) {
  std::cerr << "gm-check: " << error.what() << '\n';
  return 2;
}
