#include "run.hpp"

#include <fmt/core.h>

#include <cstdio>

#include "capture_file.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "gm/platform/asio.hpp"
#include "ladder.hpp"
#include "text_file.hpp"

namespace gm::iad {
namespace {

constexpr std::size_t longest_command = 8192;

/// Feeds the gateway its commands, one in each turn of the loop, and ends it.
class Session {
 public:
  Session(AsioPlatform& platform, Gateway& gateway, const Output& output)
      : platform_(platform),
        gateway_(gateway),
        output_(output),
        pause_(platform.loop()),
        console_(platform.loop(), [this](const std::string& text) { take_input(text); }, [this] { quit(); }) {
    console_.read_more();
  }

 private:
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
    gateway_.shutdown([this] { pause_.start({}, [this] { platform_.stop(); }); });
  }

  AsioPlatform& platform_;
  Gateway& gateway_;
  const Output& output_;
  Timer pause_;
  TextDecoder decoder_;
  std::string unread_;
  bool at_end_ = false;
  bool quitting_ = false;
  Console console_;
};

void log_to_stderr(Platform& platform, Config& config, bool verbose) {
  platform.log().set_sink(
      [](LogLevel /*level*/, std::string_view component, std::string_view text) {
        std::fputs(fmt::format("gm-iad: {}: {}\n", component, ladder::printable(text)).c_str(), stderr);
      },
      verbose ? LogLevel::Debug : LogLevel::Warning);
  if (!verbose) return;
  config.agent.policy.on_message = [](const tr114::ObservedMessage& message) {
    const char* const way = message.way == tr114::Way::Sending ? "sent" : "received";
    std::fputs(fmt::format("--- {}\n{}\n", way, ladder::printable(message.redacted(), true)).c_str(), stderr);
  };
}

int refuse_to_start(const Error& error) {
  std::fprintf(stderr, "gm-iad: %s\n", ladder::printable(error.cause).c_str());
  return exit_bad_configuration;
}

}  // namespace

int run(const Arguments& arguments) {
  Result<Config> config = load_config(arguments.config);
  if (!config) return refuse_to_start(config.error());
  Result<std::unique_ptr<files::CaptureFile>> capture;
  if (!arguments.pcap.empty()) capture = files::CaptureFile::create(arguments.pcap);
  if (!capture) return refuse_to_start(capture.error());

  Console::block_signals();
  AsioPlatform platform;
  const Output output(platform.loop(), arguments.json);
  log_to_stderr(platform, *config, arguments.verbose);
  // Flushed packet by packet, so that it can be read while we run. A failure is reported at the end.
  if (*capture) {
    const PacketTap tap = [file = capture->get()](const Packet& packet) {
      file->write(packet);
      (void)file->flush();
    };
    platform.add_tap(tap);
    config->d_channel_tap = tap;
  }
  {
    const auto gateway = Gateway::start(platform, std::move(*config), output);
    if (!gateway)
      return refuse_to_start({gateway.error().code, arguments.config + ": " + gateway.error().cause});
    Session session(platform, **gateway, output);
    platform.run();
  }
  const Result<> captured = *capture ? (*capture)->flush() : Result<>{};
  if (!captured) output.error(captured.error().cause);
  return captured ? 0 : 1;
}

}  // namespace gm::iad
