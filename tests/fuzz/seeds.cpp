#include "seeds.hpp"

#include <filesystem>
#include <map>
#include <set>

#include "agent/play.hpp"
#include "gm/sip/body.hpp"
#include "sip/message/samples.hpp"

namespace gm::fuzz {
namespace {

/// In a file, the octets of an ISDN step are in hex.
std::string with_octets(std::string_view script) {
  std::string out;
  for (const std::string_view step : split(script, step_mark)) {
    if (!out.empty()) out += step_mark;
    const bool is_hex = !out.empty() && step.starts_with('i');
    out += is_hex ? step.substr(0, 2) : step;
    for (std::size_t at = 2; is_hex && (at = step.find_first_not_of(" \n", at)) != step.npos; at += 2)
      out += static_cast<char>(std::stoi(std::string(step.substr(at, 2)), nullptr, 16));
  }
  return out;
}

}  // namespace

Inputs scripts() {
  std::set<std::string> found;
  for (const auto& entry : std::filesystem::directory_iterator(GM_SOURCE_DIR "/tests/fuzz/scripts")) {
    const std::string text = sip::test::read_file(entry.path());
    // A line of hashes, with a title, begins each script.
    const auto parts = split(text, "#### ");
    for (std::size_t i = 1; i < parts.size(); ++i)
      found.insert(with_octets(parts[i].substr(parts[i].find('\n') + 1)));
  }
  return {found.begin(), found.end()};
}

Inputs messages() {
  std::map<std::string, std::string> by_kind;
  for (const std::string& script : scripts()) {
    play(script, [&](const Packet& packet) {
      const auto message = sip::parse(as_text(packet.data));
      if (!message) return;
      std::string kind = std::to_string(message->body().size());
      for (const sip::Field& field : message->fields()) kind += field.name;
      by_kind.emplace(kind, message->text());
    });
  }
  Inputs all = sip::test::project_messages();
  for (const auto& [kind, text] : by_kind) all.push_back(text);
  return all;
}

Inputs bodies(std::string_view subtype_end) {
  std::set<std::string> found;
  for (const std::string& text : messages()) {
    const auto parts =
        sip::parse(text).and_then([](const auto& message) { return sip::body_parts(message); });
    for (const sip::BodyPart& part : parts.value_or(std::vector<sip::BodyPart>())) {
      if (part.type.subtype.ends_with(subtype_end)) found.emplace(part.content);
    }
  }
  return {found.begin(), found.end()};
}

}  // namespace gm::fuzz
