#include "run.hpp"

#include <fmt/format.h>

#include <cstring>
#include <stdexcept>

#include "capture_file.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "last_writes.hpp"
#include "losses.hpp"
#include "text_file.hpp"

namespace gm::iad {
namespace {

constexpr std::size_t longest_command = 8192;

/// Feeds the gateway its commands, one in each turn of the loop, and ends it.
class Session {
 public:
  Session(Runtime& runtime, Gateway& gateway, const Output& output)
      : runtime_(runtime),
        gateway_(gateway),
        output_(output),
        pause_(runtime.platform().loop()),
        console_(
            runtime.platform().loop(), [this](const std::string& text) { take_input(text); },
            [this] { take_signal(); }) {}

  void read_commands() { console_.read_more(); }
  bool was_signalled() const { return signalled_; }

 private:
  void take_signal() {
    signalled_ = true;
    quit();
  }

  void take_input(const std::string& text) {
    at_end_ = text.empty();
    const Result<std::string> decoded = decoder_.decode(text);
    if (!decoded) {
      // What is missing from a script could turn the rest into other commands.
      output_.error("the input: " + decoded.error().cause);
      return quit();
    }
    unread_ += at_end_ ? *decoded + "\n" : *decoded;
    next_command();
  }

  void next_command() {
    if (quitting_) return;
    const std::size_t end = unread_.find_first_of("\r\n");
    if (end == std::string::npos) {
      unread_.resize(std::min(unread_.size(), longest_command + 1));
      return at_end_ ? quit() : console_.read_more();
    }
    const Result<Next> next = end > longest_command ? fail(Errc::LimitExceeded, "the command is too long")
                                                    : run_command(unread_.substr(0, end), gateway_, output_);
    unread_.erase(0, end + 1);
    if (!next) output_.error(next.error().cause);
    if (next && next->quit) return quit();
    pause_.start(next ? next->wait : Duration{}, [this] { next_command(); });
  }

  void quit() {
    if (std::exchange(quitting_, true)) return;
    // One more turn, for the ports' last events.
    gateway_.shutdown([this] { pause_.start({}, [this] { runtime_.stop(); }); });
  }

  Runtime& runtime_;
  Gateway& gateway_;
  const Output& output_;
  Timer pause_;
  TextDecoder decoder_;
  std::string unread_;
  bool at_end_ = false;
  bool quitting_ = false;
  bool signalled_ = false;
  Console console_;
};

void log_to_stderr(Platform& platform, Config& config, const Output& output, bool verbose) {
  platform.log().set_sink(
      [&output](LogLevel /*level*/, std::string_view component, std::string_view text) {
        output.log(fmt::format("{}: {}", component, text));
      },
      verbose ? LogLevel::Debug : LogLevel::Warning);
  if (!verbose) return;
  for (NetworkSettings& network : config.networks) {
    network.agent.policy.on_message = [&output](const tr114::ObservedMessage& message) {
      output.log_message(message.way == tr114::Way::Sending ? "sent" : "received", message.redacted());
    };
  }
}

struct Ending {
  int status = 0;
  bool signalled = false;
};

Ending run_gateway(Runtime& runtime, Config config, const Output& output, const Arguments& arguments) {
  const auto gateway = Gateway::start(runtime, std::move(config), output);
  if (!gateway) {
    output.log(gateway.error().cause);
    return {.status = exit_bad_configuration};
  }
  Session session(runtime, **gateway, output);
  if (arguments.has_input) session.read_commands();
  runtime.run();
  return {.signalled = session.was_signalled()};
}

}  // namespace

int run(const Arguments& arguments) {
  Result<Config> config = load_config(arguments.config);
  Console::block_signals();
  Streams streams;
  const auto runtime = make_runtime();
  if (!runtime) throw std::runtime_error(runtime.error().cause);
  Platform& platform = (*runtime)->platform();
  const Output output(platform.loop(), streams, arguments.json);

  Result<std::unique_ptr<files::CaptureFile>> capture;
  if (config && !arguments.pcap.empty()) capture = files::CaptureFile::create(arguments.pcap);
  if (!config || !capture) {
    output.log(config ? capture.error().cause : config.error().cause);
    LastWrites(false).wait_for(streams.errors());
    return exit_bad_configuration;
  }
  files::QueuedWriter* const packets = *capture ? &(*capture)->writer() : nullptr;
  if (*capture) {
    config->d_channel_tap = [file = capture->get()](const Packet& packet) { file->write(packet); };
    (*runtime)->add_tap(config->d_channel_tap);
  }
  log_to_stderr(platform, *config, output, arguments.verbose);
  Losses losses(platform.loop(), output, streams, packets);

  const Ending ending = run_gateway(**runtime, std::move(*config), output, arguments);

  platform.log().set_sink({}, LogLevel::Error);
  LastWrites last_writes(ending.signalled);
  if (packets != nullptr) last_writes.wait_for(*packets);
  const int capture_error = packets != nullptr ? packets->status().error : 0;
  if (capture_error != 0)
    output.error(fmt::format("cannot write {}: {}", arguments.pcap, std::strerror(capture_error)));
  losses.report_totals();
  // Giving up on one stream adds to the totals, which the other then has to tell.
  for (files::QueuedWriter* stream : {&streams.events(), &streams.errors(), &streams.events()}) {
    last_writes.wait_for(*stream);
    losses.report_totals();
  }
  return ending.status == 0 && capture_error != 0 ? 1 : ending.status;
}

}  // namespace gm::iad
