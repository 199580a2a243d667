#include "output.hpp"

#include <fmt/core.h>

#include <cstdio>
#include <nlohmann/json.hpp>

#include "ladder.hpp"

namespace gm::iad {
namespace {

void write_line(FILE* stream, const std::string& line) {
  std::fprintf(stream, "%s\n", line.c_str());
  std::fflush(stream);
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
    return write_line(stdout, object.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  }
  std::string line = fmt::format("{:8.3f}  {:<12}", static_cast<double>(elapsed) / 1000, name);
  for (const auto& [key, value] : fields) {
    const std::string plain = std::visit([](const auto& any) { return fmt::format("{}", any); }, value);
    line += plain.find(' ') == std::string::npos ? fmt::format(" {}={}", key, plain)
                                                 : fmt::format(" {}=\"{}\"", key, plain);
  }
  write_line(stdout, ladder::printable(line));
}

void Output::error(const std::string& message) const {
  write_line(stderr, "gm-iad: " + ladder::printable(message));
  if (json_) event("error", {{"message", message}});
}

void Output::text(std::string_view name, const std::string& lines) const {
  json_ ? event(name, {{"text", lines}}) : write_line(stdout, lines);
}

}  // namespace gm::iad
