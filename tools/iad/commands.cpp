#include "commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "text_file.hpp"

namespace gm::iad {
namespace {

struct PortCommand {
  std::string_view name;
  std::string_view argument;
  std::string_view meaning;
  Result<> (*run)(Handset& handset, const std::string& argument);
};

Result<> dial_keys(Handset& handset, const std::string& argument) {
  return handset.phone().dial(without_separators(argument));
}

constexpr std::array<PortCommand, 6> port_commands{{
    {"offhook", "", "lift the receiver", [](Handset& h, const std::string&) { return h.phone().off_hook(); }},
    {"onhook", "", "hang up", [](Handset& h, const std::string&) { return h.phone().on_hook(); }},
    {"flash", "", "press the flash key (R)",
     [](Handset& h, const std::string&) { return h.phone().flash(); }},
    {"dial", "KEYS", "press digits, * and #, or + first; also in a call", dial_keys},
    {"play", "FILE.wav", "speak into the microphone",
     [](Handset& h, const std::string& path) { return h.play(path); }},
    {"record", "FILE.wav", "record the earpiece",
     [](Handset& h, const std::string& path) { return h.record(path); }},
}};

std::string usage_of(const PortCommand& command) {
  return std::string(trim(fmt::format("{} PORT {}", command.name, command.argument)));
}

std::string help_text() {
  std::string text;
  for (const PortCommand& command : port_commands)
    text += fmt::format("{:<22}{}\n", usage_of(command), command.meaning);
  return text +
         "decide TICKET WHAT    for a screened call: ring [NAME], reject, or forward NUMBER\n"
         "calls                 show the call list\n"
         "wait MS               pause before the next command\n"
         "status                show the lines and the ports\n"
         "help                  show this\n"
         "quit                  end the calls, deregister and exit";
}

std::string_view take_word(std::string_view& text) {
  const std::string_view word = text.substr(0, text.find_first_of(" \t"));
  text = trim(text.substr(word.size()));
  return word;
}

std::optional<int> whole_number(std::string_view word) {
  int value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || end != word.data() + word.size() || value < 0) return std::nullopt;
  return value;
}

Result<> run_port_command(const PortCommand& command, std::string_view rest, Gateway& gateway) {
  const std::optional<int> port = whole_number(take_word(rest));
  if (!port || rest.empty() != command.argument.empty())
    return fail(Errc::InvalidArgument, "usage: " + usage_of(command));
  if (rest.size() > 1 && rest.front() == '"' && rest.back() == '"') rest = rest.substr(1, rest.size() - 2);
  return gateway.handset(*port)
      .and_then([&](Handset* handset) { return command.run(*handset, std::string(rest)); })
      .map_error([&](Error error) {
        error.cause = fmt::format("{} {}: {}", command.name, *port, error.cause);
        return error;
      });
}

Result<> decide(std::string_view rest, Gateway& gateway) {
  const std::optional<int> ticket = whole_number(take_word(rest));
  const std::string_view what = take_word(rest);
  std::optional<device::IncomingDecision> decision;
  if (iequals(what, "ring")) decision = device::IncomingDecision{.name = std::string(rest)};
  if (iequals(what, "reject") && rest.empty()) decision = device::IncomingDecision::reject();
  if (iequals(what, "forward") && !rest.empty())
    decision = device::IncomingDecision::forward(plain_punctuation(rest));
  if (!ticket || !decision)
    return fail(Errc::InvalidArgument, "usage: decide TICKET ring [NAME] | reject | forward NUMBER");
  return gateway.decide(device::ScreeningId{static_cast<unsigned>(*ticket)}, *decision);
}

Result<Next> unknown_command(std::string_view word) {
  std::vector<std::string_view> names{"decide", "calls", "wait", "status", "help", "quit"};
  for (const PortCommand& command : port_commands) names.push_back(command.name);
  // Keys typed without `dial` may hold a PIN, so only letters are repeated.
  const auto letters =
      std::find_if(word.begin(), word.end(), [](unsigned char c) { return std::isalpha(c) == 0; });
  word = word.substr(0, std::min<std::size_t>(letters - word.begin(), 20));
  const std::string quoted = word.empty() ? "" : fmt::format(" \"{}\"", word);
  return fail(Errc::InvalidArgument, "unknown command" + quoted + suggest(word, names));
}

}  // namespace

Result<Next> run_command(std::string_view line, Gateway& gateway, const Output& output) {
  if (line.starts_with("\xef\xbb\xbf")) line.remove_prefix(3);
  if (line.find('\0') != std::string_view::npos)
    return fail(Errc::Malformed, "a command is text, and this holds a zero byte");
  std::string_view rest = trim(line);
  if (rest.empty() || rest.starts_with('#')) return Next{};
  const std::string_view name = take_word(rest);

  for (const PortCommand& command : port_commands) {
    if (iequals(name, command.name))
      return run_port_command(command, rest, gateway).map([] { return Next{}; });
  }
  if (iequals(name, "decide")) return decide(rest, gateway).map([] { return Next{}; });
  if (iequals(name, "wait")) {
    const std::optional<int> time = whole_number(rest);
    if (!time) return fail(Errc::InvalidArgument, "usage: wait MS");
    return Next{.wait = std::chrono::milliseconds(*time)};
  }
  if (std::ranges::none_of(words("calls", "status", "help", "quit"),
                           [&](auto word) { return iequals(name, word); })) {
    return unknown_command(name);
  }
  if (!rest.empty()) return fail(Errc::InvalidArgument, fmt::format("{} takes no argument", name));
  if (iequals(name, "status")) gateway.print_status();
  if (iequals(name, "calls")) gateway.print_call_list();
  if (iequals(name, "help")) output.text("help", help_text());
  return Next{.quit = iequals(name, "quit")};
}

}  // namespace gm::iad
