#include "output.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "ladder.hpp"

namespace gm::iad {
namespace {

/// Each with a line end, the last too.
std::vector<std::string> lines_of(std::string_view text) {
  std::vector<std::string> lines(1);
  for (const char c : text) {
    lines.back() += c;
    if (c == '\n') lines.emplace_back();
  }
  lines.back() += '\n';
  return lines;
}

/// In quotes if it could be taken for more than one value.
std::string plain_value(const Value& value) {
  std::string text =
      ladder::printable(std::visit([](const auto& any) { return fmt::format("{}", any); }, value));
  if (text.find_first_of(" =\"'\\") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + '"';
}

/// JSON allows invisible characters as they are. A line that has one is written in ASCII, with escapes.
std::string json_line(const nlohmann::ordered_json& object) {
  constexpr auto bad_bytes = nlohmann::json::error_handler_t::replace;
  const std::string line = object.dump(-1, ' ', false, bad_bytes);
  return ladder::printable(line) == line ? line : object.dump(-1, ' ', true, bad_bytes);
}

/// Whether a line of a SIP message begins as a heading, a log line or an event does.
bool looks_like_our_own(std::string_view line) {
  const std::size_t after_digits = line.find_first_not_of("0123456789");
  const bool is_time =
      after_digits != 0 && after_digits != std::string_view::npos && line[after_digits] == '.';
  return is_time || line.starts_with("--- ") || line.starts_with("gm-iad:") || line.starts_with('{');
}

}  // namespace

void Output::event(std::string_view name, const Fields& fields) const {
  const auto elapsed = std::chrono::duration_cast<std::chrono::milliseconds>(loop_.now() - start_).count();
  if (json_) {
    nlohmann::ordered_json object{{"t", elapsed}, {"event", name}};
    for (const auto& [key, value] : fields) {
      nlohmann::ordered_json& slot = object[std::string(key)];
      std::visit([&](const auto& plain) { slot = plain; }, value);
    }
    return streams_.events().write(json_line(object) + '\n');
  }
  std::string line = fmt::format("{:8.3f}  {:<12}", static_cast<double>(elapsed) / 1000, name);
  for (const auto& [key, value] : fields) line += fmt::format(" {}={}", key, plain_value(value));
  streams_.events().write(line + '\n');
}

void Output::error(const std::string& message) const {
  log(message);
  if (json_) event("error", {{"message", message}});
}

void Output::text(std::string_view name, const std::string& lines) const {
  if (json_) return event(name, {{"text", lines}});
  for (std::string& line : lines_of(lines)) streams_.events().write(std::move(line));
}

void Output::log(const std::string& message) const {
  streams_.errors().write("gm-iad: " + ladder::printable(message) + '\n');
}

void Output::log_message(std::string_view heading, std::string_view message) const {
  streams_.errors().write(fmt::format("--- {}\n", heading));
  for (std::string& line : lines_of(ladder::printable(message, true))) {
    const std::size_t start = line.find_first_not_of(" \t");
    if (looks_like_our_own(std::string_view(line).substr(start))) line[start] = '?';
    streams_.errors().write(std::move(line));
  }
}

}  // namespace gm::iad
