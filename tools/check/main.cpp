// gm-check: holds SIP messages to the grammar and to a profile. Only this file includes CLI11.
#include <CLI/CLI.hpp>

#include "parse.hpp"
#include "trace/trace.hpp"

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

  gm::check::TraceCommand trace;
  CLI::App* trace_app =
      app.add_subcommand("trace", "Hold the devices in a capture or a text log to a profile");
  trace_app->add_option("--profile", trace.profile, "telekom, netcologne or generic")->capture_default_str();
  trace_app
      ->add_option("--device", trace.devices,
                   "A device's HOST or HOST:PORT; may be repeated. Default: work it out")
      ->allow_extra_args(false);
  trace_app->add_flag("--json", trace.json, "Print one JSON object");
  trace_app->add_option("--html", trace.html, "Also write a page with the ladders")->type_name("FILE");
  trace_app->add_option("FILE", trace.file, "pcap, pcapng or text, or - for standard input")->required();
  trace_app->footer(
      "Exits with 0 if the trace is clean, 1 if it has violations, and 2 if it cannot be read.");
  trace_app->callback([&] { status = run(trace); });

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
